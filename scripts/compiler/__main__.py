"""`python -m scripts.compiler FOLDER` makes FOLDER a copy of the checkout, and compiles it.

The checkout itself is never compiled: there, a compiled module would hide edits to its source.
"""

import compileall
import hashlib
import os
import re
import shutil
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from filelock import FileLock

_HERE = Path(__file__).resolve().parent
_ROOT = _HERE.parents[1]
_PACKAGES = ("exchange", "gateways")
# What the tests need besides. An image's build has few of them.
_ALSO_COPIED = (
    "config", "docs", "edgx_sim", "scripts", "tests", ".ci", ".dockerignore", "Dockerfile",
    "README.md", "constraints.txt", "pyproject.toml",
)  # fmt: skip
_MYPY_FLAGS = ("--config-file=", "--follow-imports=silent", "--disable-error-code=used-before-def")
_STAMP = "compiled-from"  # holds a digest once the folder is compiled


def main(folder: Path) -> None:
    stamp, digest = folder / _STAMP, _digest()
    if folder.exists() and not stamp.exists():
        sys.exit(f"{folder} is not a compiled copy: delete it, or move it away")
    is_current = stamp.exists() and stamp.read_text() == digest
    folder.mkdir(exist_ok=True)
    stamp.write_text("")
    _empty(folder, but=(_STAMP, EXTENSION_SUFFIXES[0]) if is_current else (_STAMP,))
    _copy_to(folder)
    if not is_current:
        print("Compiling the order path, which takes a minute or two ...", file=sys.stderr)
        os.chdir(folder)
        _compile()
    stamp.write_text(digest)
    for package in _PACKAGES:  # as an install would, or each start would do it again
        compileall.compile_dir(folder / package, quiet=2)


def _digest() -> str:
    digest = hashlib.sha256(sys.version.encode())
    sources = [source for package in _PACKAGES for source in (_ROOT / package).rglob("*.py")]
    for source in sorted([*sources, *_HERE.glob("*.*"), _ROOT / "pyproject.toml"]):
        if source.is_file():  # not an editor's dangling link
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _empty(folder: Path, but: tuple[str, ...]) -> None:
    """Of all files whose names do not end so."""
    for parent, _, names in os.walk(folder):
        for name in names:
            if not name.endswith(but):
                Path(parent, name).unlink()


def _copy_to(folder: Path) -> None:
    litter = shutil.ignore_patterns("__pycache__", ".#*")
    for name in (*_PACKAGES, *_ALSO_COPIED):
        if (source := _ROOT / name).is_dir():
            shutil.copytree(source, folder / name, ignore=litter, dirs_exist_ok=True)
        elif source.exists():
            shutil.copy(source, folder)


def _compile() -> None:
    from mypyc.build import mypycify
    from setuptools import Distribution

    lines = (_HERE / "modules.txt").read_text().splitlines()
    modules = [line for line in lines if line and not line.startswith("#")]
    for module in modules:
        _keep_classes_ordinary(Path(module))
    # A library for each package, so that two cores can share the work.
    libraries: list[tuple[list[str], str | None]] = [
        ([each for each in modules if each.startswith(package)], f"{package}.compiled")
        for package in _PACKAGES
    ]
    extensions = mypycify(
        [*_MYPY_FLAGS, *modules], opt_level="2", debug_level="0", separate=libraries
    )
    flags = ["-Wno-error", *(f"-include{header}" for header in sorted(_HERE.glob("*.h")))]
    for extension in extensions:
        if extension.name.endswith("__mypyc"):  # the others only import these
            extension.extra_compile_args = [*extension.extra_compile_args, *flags]
    distribution = Distribution({"ext_modules": extensions})
    distribution.get_option_dict("build_ext").update(inplace=("", True), parallel=("", True))
    distribution.run_command("build_ext")
    shutil.rmtree("build")


def _keep_classes_ordinary(module: Path) -> None:
    """Without this mark, a compiled class can be neither pickled nor subclassed. It takes the place
    of a blank line, so that tracebacks keep their line numbers."""
    mark = "@mypyc_attr(allow_interpreted_subclasses=True)"
    marked = re.sub(
        r"^(?=\nclass (?!.*(NamedTuple|Protocol)))", mark, module.read_text(), flags=re.MULTILINE
    )
    module.write_text(f"{marked}MYPY = False\nif MYPY: from mypy_extensions import mypyc_attr\n")


if __name__ == "__main__":
    copy = Path(sys.argv[1]).resolve()
    copy.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{copy}.lock"):
        main(copy)
