"""A row for each figure, with its target, and the table of them."""

import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, Literal, NamedTuple


class Target(NamedTuple):
    bound: Literal["at least", "at most"]
    limit: float


@dataclass(frozen=True)
class Row:
    name: str
    runs: Sequence[float]
    # What it is compared with, if anything. The target is then for the ratio of the medians.
    against: Sequence[float] | None = None
    target: Target | None = None

    @property
    def ratio(self) -> float | None:
        return median(self.runs) / median(self.against) if self.against else None

    @property
    def is_met(self) -> bool | None:
        """None if there is no target, or what it is compared with could not be measured."""
        figure = median(self.runs) if self.against is None else self.ratio
        if self.target is None or figure is None:
            return None
        bound, limit = self.target
        return figure >= limit if bound == "at least" else figure <= limit


def as_json(rows: list[Row]) -> dict[str, Any]:
    return {
        row.name: {
            "edgx-sim": row.runs,
            "against": row.against,
            "ratio": row.ratio,
            "target": row.target,
            "met": row.is_met,
        }
        for row in rows
    }


def as_markdown(rows: list[Row]) -> str:
    lines = [["Measure", "edgx-sim", "Against", "Ratio", "Target", "Met"], *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    machine = f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores"
    table = (f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
    return "\n".join([machine, "", *table])


def _cells(row: Row) -> list[str]:
    return [
        row.name,
        _summary(row.runs),
        _summary(row.against or ()),
        "" if row.ratio is None else f"{row.ratio:.2f}",
        "" if row.target is None else f"{row.target.bound} {row.target.limit:,g}",
        {True: "yes", False: "**no**", None: ""}[row.is_met],
    ]


def _summary(runs: Sequence[float]) -> str:
    """The median, with the lowest and highest run."""
    if len(runs) < 2:
        return "".join(map(_figure, runs))
    return f"{_figure(median(runs))} ({_figure(min(runs))} to {_figure(max(runs))})"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
