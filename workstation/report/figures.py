"""Figures of a comparison of policies, and of one run."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workstation.errors import InputError, shown, suggestion
from workstation.model.policies import Timed, family
from workstation.model.scenario import Scenario
from workstation.report.style import COLOURS, GREY, HATCHES, log_scale, new_figure, series, styled
from workstation.report.words import percent, rate_unit
from workstation.study.compare import Comparison
from workstation.study.simulate import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CURVES = 8
MAX_BARS = 20
_COST_PARTS = {"pm": "PM", "cm": "CM", "wip": "WIP", "downtime": "Downtime"}


@styled
def plot_curves(study: Comparison, metric: str = "cost_rate") -> Figure:
    """A metric against the interval, with confidence bands. Policies that differ in nothing else
    make one curve, and one with no interval a level line. The cheapest eight are drawn."""
    figure = new_figure(7, 4.6)
    axes = figure.subplots()
    draw_curves(axes, study, metric)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def draw_curves(axes: Any, study: Comparison, metric: str) -> None:
    labels = metric_labels(study.scenario)
    if metric not in labels:
        raise InputError(f"metric cannot be {shown(metric)}; {suggestion(metric, labels)}")
    curves = _curves(study)
    for index, (name, rows) in enumerate(curves.items()):
        style = series(index)
        interval, mean, half_width = rows["interval"], rows[metric], rows[f"{metric}_ci"].fillna(0)
        low, high = mean - half_width, mean + half_width
        band = {"color": style["color"], "alpha": 0.2, "linewidth": 0}
        if interval.isna().all():
            axes.axhline(mean.iloc[0], label=_brief(name), **style | {"marker": ""})
            axes.axhspan(low.iloc[0], high.iloc[0], **band)
            continue
        if len(rows) == 1:
            style |= {"linestyle": "", "markersize": 7}
            axes.vlines(interval, low, high, color=style["color"])
        axes.plot(interval, mean, label=_brief(name), **style)
        axes.fill_between(interval, low, high, **band)

    drawn = pd.concat(curves.values())
    if len(overloaded := drawn[drawn["overloaded"]].dropna(subset="interval")):
        ring = {"facecolors": "none", "edgecolors": GREY, "s": 110, "label": "cannot keep up"}
        axes.scatter(overloaded["interval"], overloaded[metric], **ring)
    for axis, values in (("x", drawn["interval"]), ("y", drawn[metric])):
        if 0 < 15 * values.min() < values.max():
            log_scale(axes, axis)
    axes.set(xlabel=f"PM interval ({study.scenario.time_unit})", ylabel=labels[metric])


def _curves(study: Comparison) -> dict[str, pd.DataFrame]:
    """The rows of the summary that make each curve."""
    members = defaultdict(list)
    for row, (policy, label) in enumerate(
        zip(study.policies, study.summary["policy"], strict=True)
    ):
        members[family(policy) if isinstance(policy, Timed) else label].append(row)
    intervals = [each.interval if isinstance(each, Timed) else np.nan for each in study.policies]
    summary = study.summary.assign(interval=intervals)
    cheapest = sorted(members, key=lambda name: summary["cost_rate"][members[name]].min())
    return {
        name: summary.loc[rows].sort_values("interval")
        for name, rows in members.items()
        if name in cheapest[:MAX_CURVES]
    }


@styled
def plot_split(study: Comparison) -> Figure:
    """Each policy's cost as PM, CM, WIP and downtime. The cheapest twenty are drawn."""
    figure, axes, rows = _policy_rows(study)
    left = np.zeros(len(rows))
    for index, (part, label) in enumerate(_COST_PARTS.items()):
        if (width := rows[f"{part}_cost_rate"].to_numpy()).any():
            look = {"color": COLOURS[index], "hatch": HATCHES[index], "edgecolor": "white"}
            axes.barh(range(len(rows)), width, left=left, label=label, **look)
            left += width
    axes.errorbar(left, range(len(rows)), xerr=rows["cost_rate_ci"], fmt="none", color="black")
    axes.set_xlabel(metric_labels(study.scenario)["cost_rate"])
    if left.any():
        figure.legend(loc="outside upper right", ncols=4)
    return figure


@styled
def plot_differences(study: Comparison) -> Figure:
    """Each policy's paired difference from the cheapest. The cheapest twenty are drawn."""
    figure, axes, rows = _policy_rows(study)
    excess, half_width = rows["excess_cost_rate"], rows["excess_cost_rate_ci"]
    axes.axvline(0, color=GREY)
    axes.errorbar(excess, range(len(rows)), xerr=half_width, fmt="o", capsize=3, color=COLOURS[0])
    axes.set_xlabel(
        f"Cost above the cheapest ({rate_unit(study.scenario)}), "
        f"with {percent(study.confidence)} interval"
    )
    return figure


def _policy_rows(study: Comparison) -> tuple[Figure, Any, pd.DataFrame]:
    rows = study.summary.nsmallest(MAX_BARS, "cost_rate")
    figure = new_figure(7, 1.3 + 0.36 * len(rows))
    axes = figure.subplots()
    axes.set_yticks(range(len(rows)), map(_brief, rows["policy"]), fontsize=9)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    return figure, axes, rows


def _brief(name: str) -> str:
    """A name in at most two lines. A legend would leave out one that begins with "_"."""
    return " " * name.startswith("_") + textwrap.fill(name, 42, max_lines=2, placeholder=" …")


@styled
def plot_timeline(run: Run, start: float = 0.0, end: float | None = None) -> Figure:
    """One run's WIP and machine age from `start` to `end`, with its stops shaded."""
    end = run.scenario.end if end is None else end
    if not 0 <= start < end:
        raise InputError(f"start must be from 0 to below end ({shown(end)}), got {shown(start)}")
    events, unit = run.events, run.scenario.time_unit
    first, last = events["time"].searchsorted([start, end])
    visible = events.iloc[max(first - 1, 0) : last + 1]
    figure = new_figure(7, 4.2)
    wip, age = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    wip.plot(visible["time"], visible["wip"], drawstyle="steps-post", color="black", linewidth=0.8)
    age.plot(visible["time"], visible["age"], color="black", linewidth=0.8)
    for index, (opening, closing) in enumerate((("pm_start", "pm_end"), ("failure", "repaired"))):
        begins = events["time"][events["event"] == opening]
        ends = [*events["time"][events["event"] == closing], run.scenario.end]
        spans = [(at, to - at) for at, to in zip(begins, ends, strict=False) if at < end]
        look = {"color": COLOURS[index], "alpha": 0.35, "hatch": HATCHES[index]}
        for axes, label in ((wip, ("PM", "CM")[index]), (age, None)):
            axes.broken_barh(
                spans, (0, 1), transform=axes.get_xaxis_transform(), label=label, **look
            )
    wip.set(ylabel="WIP (jobs)", ylim=(0, None), title=_brief(str(run.policy)))
    age.set(xlabel=f"Working time ({unit})", ylabel=f"Age ({unit})", xlim=(start, end))
    age.set_ylim(0, None)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def metric_labels(scenario: Scenario) -> dict[str, str]:
    """What each metric is called, with its unit."""
    rate, unit = rate_unit(scenario), scenario.time_unit
    return {
        "cost_rate": f"Cost ({rate})",
        **{f"{part}_cost_rate": f"{name} cost ({rate})" for part, name in _COST_PARTS.items()},
        "wip": "Mean WIP (jobs)",
        "pm_count": "PMs",
        "cm_count": "Failures",
        "pm_downtime": f"PM downtime ({unit})",
        "cm_downtime": f"CM downtime ({unit})",
        "availability": "Availability",
        "utilization": "Utilization",
        "throughput": f"Throughput (jobs/{unit})",
        "lead_time": f"Lead time ({unit})",
        "excess_cost_rate": f"Cost above the cheapest ({rate})",
    }
