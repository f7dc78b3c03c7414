"""Plots of a fit, drawn from its summary."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fefat.arrays import Floats
from fefat.views.plots import BLUE, GREY, RED, log_scale, new_plot, save


def write_fit_plots(folder: Path, summary: Mapping[str, Any]) -> None:
    save(lives_plot(summary), folder / "lives.png")
    save(sn_plot(summary), folder / "sn_curve.png")


def _column(summary: Mapping[str, Any], key: str) -> Floats:
    return np.array([row[key] for row in summary["specimens"]])


def _specimens(axes: Any, summary: Mapping[str, Any], lives: Floats, y: Floats) -> None:
    runout = _column(summary, "runout")
    axes.plot(lives[~runout], y[~runout], "o", color=BLUE, mec="white", ms=8, label="Failure")
    if runout.any():
        axes.plot(lives[runout], y[runout], ">", color=RED, mfc="white", ms=8, label="Run-out")


def lives_plot(summary: Mapping[str, Any]) -> Figure:
    key, unit = ("life_s", "s") if "solves" in summary else ("cycles", "cycles")
    measured, predicted = _column(summary, f"measured_{key}"), _column(summary, f"predicted_{key}")
    both = np.concatenate([measured, predicted])
    ends = np.array([both.min() / 2.5, both.max() * 2.5])
    figure, axes = new_plot(5.4, 5.2)
    for factor, colour in ((3, "#e8eef5"), (2, "#cddcec")):
        axes.fill_between(ends, ends / factor, ends * factor, fc=colour, label=f"Factor {factor}")
    axes.plot(ends, ends, color=GREY, linewidth=1)
    _specimens(axes, summary, measured, predicted)
    log_scale(axes, "xy")
    axes.set(xlim=ends, ylim=ends)
    axes.set(xlabel=f"Measured life [{unit}]", ylabel=f"Predicted life [{unit}]")
    axes.set_title(f"All failures within a factor of {summary['worst_factor']:.2f}", loc="left")
    axes.legend(loc="upper left")
    return figure


def sn_plot(summary: Mapping[str, Any]) -> Figure:
    cycles, b = _column(summary, "measured_cycles"), summary["b"]
    ends = np.array([cycles.min() / 4, cycles.max() * 4])
    median = summary["C_mpa"] * ends ** (-1 / b)
    spread = 10 ** (1.96 * summary["scatter"] / b)
    figure, axes = new_plot(5.4, 5.2)
    axes.fill_between(ends, median / spread, median * spread, fc="#dde7f2", label="95 % of lives")
    axes.plot(ends, median, color=BLUE, label="Median")
    safe = summary["survival_C_mpa"] * ends ** (-1 / b)
    axes.plot(ends, safe, "--", color=RED, label=f"{100 * summary['survival']:g} % survival")
    _specimens(axes, summary, cycles, _column(summary, "stress_mpa"))
    log_scale(axes, "xy")
    axes.set(xlim=ends, xlabel="Cycles", ylabel="Stress amplitude [MPa]")
    if "solves" in summary:
        axes.set_xlabel("Cycles: life times the tested mode's frequency")
        axes.set_ylabel("Constant amplitude of equal damage [MPa]")
    low, high = summary["b_interval"]
    title = f"b = {b:.2f} ({low:.2f} to {high:.2f}), C = {summary['C_mpa']:.4g} MPa"
    axes.set_title(title, loc="left")
    axes.legend(loc="upper right")
    return figure
