"""FIX messages without their length and checksum, and changes to them a field at a time."""

from tests.support.fix_client import flattened

SOH = b"\x01"
_NUMBERS = ("0", "1", "2", "5", "100", "-1", "999999", "4294967296", "9" * 20, "1.0", "\xb2")
_TIMES = (
    "20270104-15:00:01", "20270105-23:59:60.999", "20261231-05:00:00", "20270314-07:30:00",
    "00010101-00:00:00", "19691231-23:59:59", "99991231-23:59:59.999999999", "20270230-15:00:00",
)  # fmt: skip
_BY_TYPE = {
    "INT": _NUMBERS,
    "QTY": _NUMBERS,
    "PRICE": (*_NUMBERS, "0.01", "0.0001", "-0.05", "1.15", "1.25", "50.05", "99999.99", "1e3"),
    "UTCTIMESTAMP": _TIMES,
}
_TEXTS = (*"ABCEFLMNOPRSXY12", "", "XYZ", "AAAA", "BBBB", "NF", "dM1", '\xff\n"', "W" * 70)


def body(msg_type, fields=None):
    pairs = [(35, msg_type), *flattened(fields or {})]
    return "".join(f"{tag}={value}\x01" for tag, value in pairs if value is not None).encode()


def framed(fields):
    head = b"8=FIX.4.2\x019=%d\x01%b" % (len(fields), fields)
    return head + b"10=%03d\x01" % (sum(head) % 256)


def changed(message, chance, dialect):
    """One field is removed, or given a value: most often a field and a value of the dialect."""
    fields = message.rstrip(SOH).split(SOH)
    at = chance.randrange(len(fields))
    present = [each.partition(b"=")[0] for each in fields]
    if (roll := chance.random()) < 0.1:
        del fields[at]
        return SOH.join(fields) + SOH
    if roll < 0.55:
        layout = dialect.messages.get(fields[0][3:].decode("latin-1"))
        own = [tag for tag in layout.optional if isinstance(tag, int)] if layout else []
        tag = b"%d" % chance.choice(own if own and roll < 0.45 else list(dialect.fields))
        at = present.index(tag) if tag in present else len(fields)
    else:
        tag = present[at]
    values = _TEXTS
    if tag.isdigit() and len(tag) < 9 and (field := dialect.fields.get(int(tag))):
        values = list(field.values) or _BY_TYPE.get(field.type, _TEXTS)
    values = list(dialect.messages) if tag == b"35" else values
    fields[at : at + 1] = [tag + b"=" + chance.choice(values).encode("latin-1")]
    return SOH.join(fields) + SOH
