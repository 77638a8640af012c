"""`scripts/fuzz`. docs/testing.md describes it."""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.fuzz.target import NAMES, load

ROOT = Path(__file__).parents[2]


def fuzz(name, seconds, folder):
    """Prints a line on how it went. True if it found nothing."""
    findings, log = folder / "findings", folder / "log"
    shutil.rmtree(findings, ignore_errors=True)
    findings.mkdir(parents=True)
    module = ["tests.fuzz.api"] if name == "api" else ["tests.fuzz.engine", name]
    with log.open("wb") as output:
        command = [sys.executable, "-m", *module, str(seconds), folder]
        code = subprocess.run(command, cwd=ROOT, stdout=output, stderr=output).returncode
    text, found = log.read_text(errors="replace"), sorted(findings.iterdir())
    if done := re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", text):
        extent = f"{int(done[1]):,} executions, {int(done[2]):,} edges"
    else:
        extent = done[0] if (done := re.search(r"\d+ generated", text)) else "did not finish"
    is_clean = not code and not found
    print(f"{name}: {extent}, {'no findings' if is_clean else f'FAILED, see {log}'}", flush=True)
    for each in found:
        print(f"  {each}", flush=True)
    return is_clean


def main():
    everything = (*NAMES, "api")
    parser = argparse.ArgumentParser("scripts/fuzz", description="Fuzzes the parsers and the API.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(everything))
    parser.add_argument("--seconds", type=int, default=300, help="for each target; default 300")
    parser.add_argument("--folder", type=Path, default=ROOT / "build/fuzz", help="for all it keeps")
    parser.add_argument("--repeat", type=Path, metavar="FILE", help="run only this input")
    given = parser.parse_args()
    if unknown := set(given.targets) - set(everything):
        parser.error(f"there is no target {min(unknown)}; choose from {', '.join(everything)}")
    if given.seconds < 1:
        parser.error("--seconds must be at least 1")
    if given.repeat:
        if len(given.targets) != 1 or given.targets == ["api"] or not given.repeat.is_file():
            parser.error("--repeat takes a file, and the one parser that it was an input to")
        target = load(given.targets[0])
        try:
            target.read(given.repeat.read_bytes())
        except target.refusals as refusal:
            print(f"refused: {refusal}")
        return 0
    names = given.targets or everything
    results = [fuzz(name, given.seconds, given.folder.resolve() / name) for name in names]
    return 0 if all(results) else 1


sys.exit(main())
