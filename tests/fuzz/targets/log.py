"""A FIX log through all of `import-log`: the survey, derived settings, the run and the verdicts.

The first byte says whether lengths and checksums are repaired, and how the file is saved. A refusal
is an InputError, and must leave no folder.
"""

import gzip
import re

from gateways.errors import InputError
from gateways.fix.dialect import DIALECTS
from gateways.fix_log.importer import import_logs, read_verdicts
from tests.fix_log.logs import STOCK, Log, a_morning
from tests.fuzz.exchange import scratch
from tests.fuzz.fix_fields import changed, framed
from tests.fuzz.script import variant_of
from tests.fuzz.target import Target
from tests.fuzz.targets import fix
from tests.fuzz.targets.journal import recorded

_MESSAGE = re.compile(rb"8=FIX\.4\.2\x019=\d*\x01(.*\x01)10=\d*\x01")


def _repaired(log):
    return _MESSAGE.sub(lambda found: framed(found[1]), log)


_FORMS = (
    _repaired,
    bytes,
    lambda log: _repaired(log).replace(b"\x01", b"|").replace(b"\n", b"\r\n"),
    lambda log: _repaired(log).decode("latin-1").encode("utf-16"),
)


def read(data):
    with scratch() as path:
        (path / "log").write_bytes(variant_of(data, _FORMS)(data[1:]))
        try:
            import_logs([path / "log"], path / "run", None, stages=data[:1] < b"\x80")
        except InputError:
            assert not (path / "run").exists()
            raise
        return list(read_verdicts(path / "run"))


def mutate(data, chance):
    lines = data[1:].split(b"\n")
    at = chance.randrange(len(lines))
    if chance.random() < 0.2:
        lines[at : at + 1] = chance.choices(lines, k=chance.randrange(3))
    else:
        dialect = chance.choice(list(DIALECTS.values()))
        lines[at] = _MESSAGE.sub(lambda each: framed(changed(each[1], chance, dialect)), lines[at])
    return data[:1] + b"\n".join(lines)


def seeds():
    stock = Log()
    stock.rest("A", 100, "400.00", what=STOCK)
    stock.fill("A", 40, "400.00")
    stock.report("A", 4)
    stock.rest("B", 100, None, what=STOCK)
    stock.fill("B", 100, "400.05", "R")
    morning = a_morning().bytes()
    ours = [
        recorded("fix", fix.scripts("options")[each], "fix.log") for each in (4, -5, -3, -2, -1)
    ]
    return [
        *(b"\0" + each for each in (morning, stock.bytes(), *ours)),
        b"\1" + gzip.compress(morning),
        b"\2" + morning,
        b"\3" + morning,
    ]


TARGET = Target(read, (InputError,), seeds, mutate)
