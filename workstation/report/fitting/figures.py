"""Each fit drawn against its data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from workstation.errors import InputError
from workstation.fitting import DurationFit, HistoryFit, JobsFit, LifetimeFit
from workstation.fitting.likelihood import FAMILIES
from workstation.model.distributions import Distribution
from workstation.report.style import log_scale, new_figure, series, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LABELS = {
    "life": "Life",
    "duration": "Duration",
    "processing": "Processing time",
    "interarrival": "Time between arrivals",
    "cm_duration": "CM duration",
    "pm_duration": "PM duration",
    "cm_age_kept": "Age kept by CM",
    "cm_cost": "CM cost",
    "pm_cost": "PM cost",
}
_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 2, 5, 10, 20, 50, 80, 95, 99.9])


@styled
def plot_fit(fit: LifetimeFit | HistoryFit | DurationFit | JobsFit) -> Figure:
    """The figure of what a function of `workstation.fitting` returned."""
    if isinstance(fit, HistoryFit):
        figure = new_figure(9, 4)
        left, right = figure.subplots(1, 2)
        _cumulative_failures(left, fit)
        _failures_by_age(right, fit)
        return figure
    if isinstance(fit, LifetimeFit):
        figure = new_figure(7, 4.5)
        _probability_plot(figure.subplots(), fit)
        return figure
    if isinstance(fit, JobsFit | DurationFit):
        return plot_durations(fit.durations if isinstance(fit, JobsFit) else {"duration": fit})
    raise InputError(f"fit must come from workstation.fitting, got a {type(fit).__name__}")


@styled
def plot_durations(fits: Mapping[str, DurationFit]) -> Figure:
    figure = new_figure(7 if len(fits) == 1 else 9, 4)
    panels = figure.subplots(1, len(fits), squeeze=False, sharey=True)[0]
    for axes, (name, fit) in zip(panels, fits.items(), strict=True):
        times, shares = fit.observed["time"], 100 * fit.observed["share"]
        # A few very long times would squeeze all the others against the axis.
        right = min(1.1 * times.max(), 1.5 * times[shares >= 99].min()) or times.max()
        grid = np.linspace(0, right, 300)
        steps = [0, *times, max(right, times.max())], [0, *shares, 100]
        label = f"{fit.count:,} recorded" + " (the answer)" * (fit.log_likelihood is None)
        axes.step(*steps, where="post", color="black", label=label, linewidth=1.2)
        for life, style in _families(fit, fit.duration):
            axes.plot(grid, 100 * life.cdf(grid), **style)
        axes.set(xlabel=_with_unit(LABELS[name], fit.time_unit), xlim=(0, right), ylim=(0, 102))
        axes.legend(loc="lower right")
    panels[0].set_ylabel("Share no longer than this (%)")
    return figure


def _probability_plot(axes: Axes, fit: LifetimeFit) -> None:
    ages, hazards = fit.observed["age"], fit.observed["cumulative_hazard"]
    grid = np.geomspace(ages.min() / 1.3, fit.oldest * 1.3, 200)
    axes.plot(ages, hazards, "o", color="black", label="failures", zorder=3)
    for life, style in _families(fit, fit.life):
        axes.plot(grid, life.cumulative_hazard(grid), **style)
    axes.set_xlim(grid[0], grid[-1])
    log_scale(axes, "x")
    low, high = hazards.min() / 2.5, max(hazards.max(), fit.life.cumulative_hazard(fit.oldest)) * 2
    ticks = -np.log1p(-_PERCENTS / 100)
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{percent:g}" for percent in _PERCENTS])
    axes.set_yticks([], minor=True)
    axes.set(xlabel=_with_unit("Age", fit.time_unit), ylabel="Failed by this age (%)")
    axes.set(ylim=(low, high), title="Weibull probability plot")
    axes.legend(loc="lower right")


def _cumulative_failures(axes: Axes, fit: HistoryFit) -> None:
    curve = fit.cumulative
    axes.step(curve["time"], curve["observed"], where="post", color="black", label="recorded")
    axes.plot(curve["time"], curve["expected"], color=series(0)["color"], ls="--", label="fitted")
    which = "Failures" if fit.machines == 1 else f"Failures of all {fit.machines:,} machines"
    axes.set(xlabel=_with_unit("Operating time", fit.time_unit), ylabel=which)
    axes.set(title="Over the log", ylim=(0, None))
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="upper left")


def _failures_by_age(axes: Axes, fit: HistoryFit) -> None:
    ages, hazards = fit.observed["age"], fit.observed["cumulative_hazard"]
    grid = np.linspace(0, fit.oldest, 200)
    axes.plot(ages, hazards, "o", color="black", label="recorded", markersize=2.5, zorder=3)
    for life, style in _families(fit, fit.life):
        axes.plot(grid, life.cumulative_hazard(grid), **style)
    axes.set(xlabel=_with_unit("Age", fit.time_unit), ylabel="Failures of one machine by this age")
    axes.set(title="By age: a curve that bends up is wear", ylim=(0, None))
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="upper left")


def _families(
    fit: LifetimeFit | DurationFit, answer: Distribution
) -> list[tuple[Any, dict[str, Any]]]:
    """Each family's distribution and its line, which is the same in every figure."""
    fitted = dict(zip(fit.comparison["dist"], fit.comparison["distribution"], strict=True))
    lines = []
    for index, dist in enumerate(FAMILIES):
        if fitted[dist] is not None:
            chosen = dist == answer.tag["dist"]
            label = f"{dist} (the answer)" if chosen else dist
            style = {"marker": "", "linewidth": 2.2 if chosen else 1.1, "label": label}
            lines.append((fitted[dist], series(index) | style))
    return lines


def _with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label
