"""The report of `workstation optimize`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from workstation.model.policies import BuiltIn, Timed, family
from workstation.model.scenario import Scenario
from workstation.report.comparison import (
    assumptions,
    policy_charts,
    saving,
    settings,
    title,
)
from workstation.report.content import Chart, Report, Table
from workstation.report.figures import draw_curves, metric_labels
from workstation.report.style import GREY, new_figure, styled
from workstation.report.words import estimate, number, percent, rate_unit
from workstation.study.optimize import Recommendation
from workstation.study.search.race import pm_can_help
from workstation.study.search.settings import Search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASELINES = {
    "current": "the current policy",
    "plain_block": "the best fixed schedule",
    "textbook": "the textbook answer, which ignores the queue",
}


def recommendation_report(best: Recommendation) -> Report:
    study, scenario = best.comparison, best.comparison.scenario
    by_role = {
        row["role"]: row | {"policy": best.roles[row["role"]].as_dict()}
        for row in best.summary.to_dict("records")
    }
    caption = (
        f"Long-run cost against the interval, with {percent(study.confidence)} confidence bands. "
        "The shaded intervals cost at most 1% more than the recommended one."
    )
    curves = [Chart("cost_curves", caption, lambda: plot_recommendation(best))]
    drawable = math.isfinite(best.summary["cost_rate"][0])
    return Report(
        title=title(scenario, "when to do PM"),
        answer=[best.advice, *(_evidence(best) if best.policy else _nearest(best))],
        tables=[_table(best), Table("long_run", "The long run", best.long_run.summary)],
        charts=[*(curves if best.interval_range else []), *policy_charts(study, 0) * drawable],
        assumptions=[*assumptions(scenario), *search_assumptions(best._search, scenario)],
        warnings=best.warnings,
        json={
            **settings(study),
            "search": best._search.as_dict(),
            "advice": best.advice,
            "best": by_role.get("recommended"),
            "interval_range": best.interval_range,
            "results": list(by_role.values()),
        },
    )


def _evidence(best: Recommendation) -> Iterator[str]:
    study, scenario, first = best.comparison, best.comparison.scenario, best.summary.iloc[0]
    rate, unit = rate_unit(scenario), scenario.time_unit
    yield (
        f"This is {best.policy}. It costs {estimate(first['cost_rate'], first['cost_rate_ci'])} "
        f"{rate} over {number(scenario.horizon)} {unit}, and "
        f"{estimate(first['long_run_cost_rate'], first['long_run_cost_rate_ci'])} in the long run."
    )
    if not pm_can_help(scenario.station):
        yield "PM cannot prevent failures here: they do not come with age, or PM leaves the age."
    baselines = {row["role"]: row for row in best.summary.to_dict("records")}
    for role, name in _BASELINES.items():
        other = baselines.get(role)
        if other and other["policy"] != first["policy"] and math.isfinite(other["cost_rate"]):
            fault = _fault(other) and f" ({_fault(other)})"
            gain = saving(study, study.policies.index(best.roles[role]), 0)
            if _horizon_misleads(other):
                long = saving(best.long_run, best.long_run.policies.index(best.roles[role]), 0)
                gain += f" over this horizon, and {long} in the long run"
            yield f"Against {name}, {other['policy']}{fault}, it {gain}."
    if best.interval_range:
        low, high = (number(end, 3) for end in best.interval_range)
        span = f"from {low} {unit} up" if high == "n/a" else f"from {low} to {high} {unit}"
        leeway = _leeway(best.policy, *best.interval_range)
        yield f"Any interval {span} costs at most 1% more{leeway}."


def _horizon_misleads(row: Mapping[Any, Any]) -> bool:
    """Whether a saving in the long run differs, beyond noise, by over 1% of the cost."""
    gap = abs(row["excess_cost_rate"] - row["long_run_excess_cost_rate"])
    noise = math.hypot(row["excess_cost_rate_ci"], row["long_run_excess_cost_rate_ci"])
    return bool(gap > max(noise, 0.01 * row["cost_rate"]))


def _leeway(policy: BuiltIn | None, low: float, high: float) -> str:
    """Off the calendar, a window's instruction has its two ends and not its interval."""
    if not isinstance(policy, Timed) or policy.clock == "calendar" or not policy.delta:
        return ""
    longer = f"{high / policy.interval - 1:.0%} longer" if high < math.inf else "longer"
    return f": both times may be {1 - low / policy.interval:.0%} shorter, or {longer}"


def _nearest(best: Recommendation) -> Iterator[str]:
    row, unit = best.long_run.summary.iloc[0], best.comparison.scenario.time_unit
    if math.isfinite(row["cost_rate"]) and not row["overloaded"]:
        yield (
            f"The nearest is {row['policy']}, with a long-run availability of "
            f"{percent(row['availability'])}, mean WIP of {number(row['wip'], 3)} and lead time of "
            f"{number(row['lead_time'], 3)} {unit}."
        )


def _fault(row: Mapping[Any, Any]) -> str:
    if not math.isfinite(row["cost_rate"] + row["long_run_cost_rate"]):
        return "hit the stop limit"
    if row["overloaded"]:
        return "overloaded"
    return "" if row["meets_constraints"] else "misses a constraint"


def _table(best: Recommendation) -> Table:
    rows, study = best.summary, best.comparison
    rows = rows[~(rows["role"].str.startswith("best_") & (rows["policy"] == rows["policy"][0]))]

    def remark(row: Mapping[Any, Any]) -> str:
        close = abs(row["excess_cost_rate"]) <= row["excess_cost_rate_ci"]
        return _fault(row) or "too close to call" * (close and row["policy"] != rows["policy"][0])

    def estimates(column: str) -> Iterator[str]:
        return map(estimate, rows[column], rows[f"{column}_ci"])

    labels, long = metric_labels(study.scenario), best.long_run
    long_rows = [long.policies.index(best.roles[role]) for role in rows["role"]]
    text = pd.DataFrame(
        {
            "Role": rows["role"].str.replace("_", " ", n=1),
            "Policy": rows["policy"],
            labels["cost_rate"]: estimates("cost_rate"),
            "Above the first": estimates("excess_cost_rate"),
            "In the long run": estimates("long_run_cost_rate"),
            **{
                f"{labels[metric]}, long run": map(number, long.summary[metric].iloc[long_rows])
                for metric, _, _ in best._search.constraints()
            },
            "": map(remark, rows.to_dict("records")),
        }
    )
    unit = study.scenario.time_unit
    note = (
        f"± is a {percent(study.confidence)} confidence interval, from runs that the search never "
        f"saw: {study.replications:,} of {number(study.scenario.horizon)} {unit}, and "
        f"{long.replications:,} of {number(long.scenario.horizon, 3)} {unit} after a warm-up. "
        f"Seed {best.seed}. A rule with no row cannot keep up, misses a constraint, or does not "
        "beat running to failure."
    )
    return Table("summary", "The best of each rule, and the baselines", best.summary, text, note)


def search_assumptions(search: Search, scenario: Scenario) -> Iterator[str]:
    step = f", in steps of {number(search.step)} {scenario.time_unit}" if search.step else ""
    yield (
        f"The search tried {', '.join(search.rules)} on the clocks {', '.join(search.clocks)}"
        f"{step}, and took the simplest policy that no other clearly beats in the long run."
    )
    for metric, limit, sign in search.constraints():
        bound = "at most" if sign > 0 else "at least"
        yield f"Required: {metric_labels(scenario)[metric]} {bound} {number(limit)}."


@styled
def plot_recommendation(best: Recommendation) -> Figure:
    """Long-run cost against the interval, for the recommended rule and a fixed schedule."""
    figure = new_figure(7, 4.6)
    axes, long = figure.subplots(), best.long_run
    costs, judged = long.summary["cost_rate"], len(best.comparison.policies)
    curves = {family(policy) for policy in long.policies[judged:] if isinstance(policy, Timed)}
    rows = [
        row
        for row, policy in enumerate(long.policies)
        if row == 0
        or (isinstance(policy, Timed) and family(policy) in curves and costs[row] < 2 * costs[0])
    ]
    draw_curves(axes, long._only(rows), "cost_rate")
    if isinstance(best.policy, Timed) and best.interval_range:
        left, right = axes.get_xlim()
        low, high = max(left, best.interval_range[0]), min(right, best.interval_range[1])
        axes.axvspan(low, high, color=GREY, alpha=0.15, linewidth=0, label="at most 1% dearer")
        axes.plot(best.policy.interval, costs[0], "k*", markersize=14, label="recommended")
        axes.set_xlim(left, right)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
