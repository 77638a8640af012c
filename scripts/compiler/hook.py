"""Hatchling's hook: a wheel gets the compiled order path if this machine can build it."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_CHOICE = "EDGX_COMPILE"  # 0: never. 1: or else fail. Unset: if possible


class CompilerHook(BuildHookInterface[Any]):
    _scratch: TemporaryDirectory[str] | None = None

    def dependencies(self) -> list[str]:
        """mypyc needs the types of all that the package imports."""
        if _choice() == "0" or _what_is_missing():
            return []
        return [*self.config["requires"], *self.metadata.core.dependencies]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or _choice() == "0":
            return
        self._scratch = TemporaryDirectory()
        folder = Path(self._scratch.name) / "copy"
        if why_not := _what_is_missing() or self._compile(folder):
            if _choice() == "1":
                self.app.abort(f"{_CHOICE}=1, but edgx-sim cannot be compiled: {why_not}")
            self.app.display_warning(f"edgx-sim will not be compiled, so will be slower: {why_not}")
            return
        build_data.update(pure_python=False, infer_tag=True)
        for module in folder.rglob(f"*{EXTENSION_SUFFIXES[0]}"):
            build_data["force_include"][str(module)] = module.relative_to(folder).as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch is not None:
            self._scratch.cleanup()

    def _compile(self, folder: Path) -> str:
        """Returns what went wrong, if anything did."""
        command = [sys.executable, "-m", "scripts.compiler", str(folder)]
        result = subprocess.run(command, cwd=self.root, capture_output=True, text=True)
        output = result.stdout + result.stderr
        return f"mypyc failed\n{output[-2_000:]}" if result.returncode else ""


def _choice() -> str:
    if (choice := os.environ.get(_CHOICE, "")) not in ("", "0", "1"):
        sys.exit(f"{_CHOICE} must be 0 or 1, not {choice!r}")
    return choice


def _what_is_missing() -> str:
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    if not compiler or not shutil.which(compiler[0]):
        return "there is no C compiler"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "Python's headers are missing (on Debian, python3-dev)"
    return ""
