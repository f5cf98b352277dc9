"""Saving a sweep as a table and a plot."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from qocq.files.atomic import atomic_writer
from qocq.resources.sweep import Row

_AXES = {"duration": "duration T", "epsilon": "accuracy ε", "intervals": "intervals N"}
_SYMBOLS = {"duration": "T", "epsilon": "ε", "intervals": "N"}
_PLOTTED = {
    "probability_queries": "probability-oracle calls",
    "t_synthesised": "T gates (estimated)",
}
_MOST_LEGEND_ENTRIES = 8


def save_sweep(rows: Sequence[Row], swept: Sequence[str], title: str, directory: Path) -> None:
    directory.mkdir(parents=True, exist_ok=True)
    with atomic_writer(directory / "sweep.csv") as file:
        columns = list(dict.fromkeys(key for row in rows for key in row))
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    counted = [row for row in rows if not row["refused"]]
    _plot(counted, swept, title, directory / "sweep.png")


def _plot(rows: Sequence[Row], swept: Sequence[str], title: str, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    plotted = [name for name in _PLOTTED if any(row[name] for row in rows)] or ["qubits"]
    figure = Figure(figsize=(1 + 3.8 * len(swept), 3 * len(plotted) + 0.4), layout="constrained")
    grid = figure.subplots(len(plotted), len(swept), squeeze=False, sharex="col", sharey="row")
    figure.suptitle(title, parse_math=False)
    for panels, quantity in zip(grid, plotted, strict=True):
        panels[0].set_ylabel(_PLOTTED.get(quantity, quantity))
        for axes, variable in zip(panels, swept, strict=True):
            lines = defaultdict(list)
            for row in rows:
                fixed = ", ".join(f"{_SYMBOLS[n]} = {row[n]:g}" for n in swept if n != variable)
                lines[fixed].append((row[variable], float(row[quantity])))
            for fixed, points in lines.items():
                axes.loglog(*zip(*sorted(points), strict=True), marker="o", label=fixed)
            values = sorted({row[variable] for row in rows})
            axes.set_xticks(values, [f"{value:g}" for value in values])
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.grid(alpha=0.3)
            if 1 < len(lines) <= _MOST_LEGEND_ENTRIES:
                axes.legend(fontsize="small")
    for axes, variable in zip(grid[-1], swept, strict=True):
        axes.set_xlabel(_AXES[variable])
    with atomic_writer(path, "wb") as file:
        figure.savefig(file, format="png", dpi=130)
