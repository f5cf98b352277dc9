"""The picture of a result. It needs no display, and leaves pyplot's state alone."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from qocq.optimize.options import GRADIENTS
from qocq.optimize.result import Result
from qocq.problem.basis import PulseBasis

_MOST_MARKERS = 70


def plot_result(result: Result) -> Figure:
    """A Matplotlib figure of the pulse, and of J at each iteration."""
    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    nodes, duration = len(result.times), float(result.times[-1])
    basis = PulseBasis(duration, (nodes - 1) // result.order, result.order)
    times = np.union1d(result.times, np.linspace(0, duration, 1000))
    for index, values in enumerate(result.pulse):
        (line,) = left.plot(
            times, basis.interpolate(values, times), lw=1.2, label=f"$u_{{{index}}}$"
        )
        if nodes <= _MOST_MARKERS:
            left.plot(result.times, values, "o", color=line.get_color(), markersize=4)
    left.set(xlabel="time", ylabel="control", title="Pulse")
    if len(result.pulse) > 1:
        left.legend()
    right.plot(result.history, "o-" if result.iterations <= _MOST_MARKERS else "-", markersize=4)
    right.set(xlabel="iteration", ylabel="J, evaluated classically")
    right.set_title(f"Objective: J = {result.objective:.6g}")
    right.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (left, right):
        axes.grid(alpha=0.3)
    figure.suptitle(f"Gradients: {GRADIENTS[result.source]}", fontsize="medium")
    return figure
