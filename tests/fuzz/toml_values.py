"""Changes to a TOML file that leave it TOML, which changes to bytes rarely do."""

import re

_VALUE = re.compile(rb"""(?<== )("[^"\n]*"|[\w.:+-]+|\[[^][\n]*\]|\{[^{}\n]*\})""")
_ODD = (
    b"0", b"-1", b"1e400", b"nan", b"inf", b"0.00001", b"99999999999999999999", b"true", b'""',
    b'"{x}"', b'"\\u0000"', b"[]", b"[[]]", b"[1, 1]", b"{}", b"{ a = 1 }", b"[{}]", b"0001-01-01",
    b"9999-12-31T23:59:59-23:59", b"2027-03-14T02:30:00", b"23:59:59",
)  # fmt: skip


def mutate(data, chance):
    """A value becomes an odd one, or another of the file's."""
    if not (values := list(_VALUE.finditer(data))):
        return data
    old = chance.choice(values)
    new = chance.choice([chance.choice(_ODD), chance.choice(values)[0]])
    return data[: old.start()] + new + data[old.end() :]
