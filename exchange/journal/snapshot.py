"""The snapshot file: a run's state at one place in its journal. It is only ever a cache.

The state is pickled, and run folders get passed around. So loading one can build the exchange's own
classes, which do no I/O, and call nothing else.
"""

import copyreg
import errno
import os
import pickle
import shutil
import struct
import sys
from collections import Counter, OrderedDict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import partial
from io import BytesIO
from pathlib import Path
from types import FunctionType, MethodDescriptorType, MethodType
from typing import Any

from sortedcontainers import SortedList
from zlib_ng.zlib_ng import crc32

from exchange.equities.hours import Phase
from exchange.journal.file import JournalReader, Mark
from exchange.venue import Venue

FILE_NAME = "snapshot"
DRAFTS = f"{FILE_NAME}.*.new"

_SIGNATURE = b"EDGXSIMS"
_PREAMBLE = struct.Struct("<8sI")  # the signature, and a checksum of all that follows
_HEADER = struct.Struct("<32sQI")  # the fingerprint, and the Mark

_PURE_PACKAGES = tuple(
    f"exchange.{name}." for name in ("book", "equities", "model", "options", "settings", "venue")
)
_CONTAINERS = (Counter, OrderedDict, SortedList, date, datetime, time, partial)


class SnapshotError(Exception):
    """Why a snapshot cannot be used."""


@dataclass(frozen=True)
class Snapshot:
    mark: Mark
    venue: Venue
    parts: dict[str, Any]  # what each gateway saved


def encode(snapshot: Snapshot, fingerprint: bytes) -> bytes:
    body = BytesIO()
    body.write(_HEADER.pack(fingerprint, *snapshot.mark))
    pickler = pickle.Pickler(body, protocol=5)
    # Some versions of Python would pickle a member of an enum with `getattr`.
    pickler.dispatch_table = {**copyreg.dispatch_table, Phase: lambda each: (Phase, (each.value,))}
    pickler.dump((snapshot.venue, snapshot.parts))
    return _PREAMBLE.pack(_SIGNATURE, crc32(body.getbuffer())) + body.getbuffer()


def write_snapshot(path: Path, data: bytes) -> None:
    """The file is replaced whole or not at all, and never takes the last of the journal's room."""
    if shutil.disk_usage(path.parent).free < 2 * len(data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    draft = path.with_name(DRAFTS.replace("*", str(os.getpid())))
    try:
        with draft.open("xb") as file:
            file.write(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_snapshot(
    path: Path, journal: JournalReader, fingerprint: bytes, also_allowed: Collection[Any] = ()
) -> Snapshot:
    """`also_allowed` holds the classes and functions, free of I/O, that rebuild the parts."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SnapshotError(f"it cannot be read: {error.strerror}") from error
    start = _PREAMBLE.size + _HEADER.size
    checksum = crc32(memoryview(data)[_PREAMBLE.size :])
    if len(data) < start or _PREAMBLE.unpack_from(data) != (_SIGNATURE, checksum):
        raise SnapshotError("it is damaged")
    made_by, *place = _HEADER.unpack_from(data, _PREAMBLE.size)
    if made_by != fingerprint:
        raise SnapshotError("it was made by other code, or with other settings for gap requests")
    if journal.mark_at((mark := Mark(*place)).offset) != mark:
        raise SnapshotError("the journal is not the one that it was made from")
    try:
        venue, parts = _Unpickler(data[start:], also_allowed).load()
    except Exception as error:  # a bad pickle can raise nearly anything
        raise SnapshotError(f"it does not load: {error!r}") from error
    if type(venue) is not Venue or type(parts) is not dict:
        raise SnapshotError("it holds no exchange")
    return Snapshot(mark, venue, parts)


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, also_allowed: Collection[Any]) -> None:
        super().__init__(BytesIO(data))
        named = (*_CONTAINERS, *also_allowed)
        self._allowed = {(each.__module__, each.__name__): each for each in named}
        self._allowed |= {
            (module_name, name): each
            for module_name, module in list(sys.modules.items())
            if module_name.startswith(_PURE_PACKAGES)
            for name, each in vars(module).items()
            if isinstance(each, type) and each.__module__ == module_name
        }
        self._allowed["builtins", "getattr"] = partial(_method, set(self._allowed.values()))
        self._allowed["msgspec._utils", "rebuild"] = _with_keywords
        self._allowed["types", "GenericAlias"] = lambda kind, _: kind  # only ever an annotation

    def find_class(self, module_name: str, name: str) -> Any:
        if (found := self._allowed.get((module_name, name))) is None:
            raise pickle.UnpicklingError(f"{module_name}.{name} is not allowed")
        return found


def _method(classes: set[Any], owner: object, name: str) -> MethodType:
    """Stands in for the `getattr` that bound methods are pickled with. The real one would lead
    from any method to its globals, and so to everything."""
    kind = type(owner)
    function = getattr(kind, name, None) if kind in classes and not name.startswith("__") else None
    is_compiled = hasattr(kind, "__mypyc_attrs__") and type(function) is MethodDescriptorType
    if function is None or not (is_compiled or type(function) is FunctionType):
        raise pickle.UnpicklingError(f"{kind.__name__}.{name} is not allowed")
    return MethodType(function, owner)


def _with_keywords(kind: type, fields: dict[str, object]) -> object:
    """How msgspec pickles a keyword-only Struct."""
    return kind(**fields)
