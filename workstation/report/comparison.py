"""The reports of `workstation run`: policies side by side, or one replication."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workstation.errors import listed
from workstation.model.instruction import instruction
from workstation.model.policies import BuiltIn, Policy, Timed
from workstation.model.scenario import Scenario
from workstation.report.content import Chart, Report, Table
from workstation.report.figures import (
    metric_labels,
    plot_curves,
    plot_differences,
    plot_split,
    plot_timeline,
)
from workstation.report.words import distribution, estimate, number, percent, rate_unit
from workstation.study.compare import Comparison
from workstation.study.simulate import Run, simulate

MAX_SHOWN = 80
MAX_SAVED_RUNS = 1_000_000
_TIMELINE_JOBS = 20_000


def comparison_report(study: Comparison) -> Report:
    summary = study.summary
    # A policy that is cheap only until its queue has grown is no answer.
    best = int(summary.sort_values(["overloaded", "cost_rate"], kind="stable").index[0])
    tables = [summary_table(study, "Policies")]
    if len(summary) * study.replications <= MAX_SAVED_RUNS:
        tables.append(Table("runs", "Every run", study.runs))
    return Report(
        title=title(study.scenario, "policies compared"),
        answer=list(_answer(study, best)),
        tables=tables,
        charts=[*curves_charts(study), *policy_charts(study, best)],
        assumptions=assumptions(study.scenario),
        warnings=study.warnings,
        json={**settings(study), "results": _result_items(study)},
    )


def _answer(study: Comparison, best: int) -> Iterator[str]:
    summary, policy = study.summary, study.policies[best]
    row, rate = summary.iloc[best], rate_unit(study.scenario)
    cost = f"{estimate(row['cost_rate'], row['cost_rate_ci'])} {rate}"
    if row["overloaded"]:
        load = study.scenario.station.load
        yield (
            f"The station cannot keep up with its arrivals under {_any(len(summary))}. The jobs "
            f"need {percent(load)} of its time before any stop"
            + ("; check the units of their times." if load >= 1 else ".")
        )
        yield f"Over this horizon {row['policy']} costs {cost}, and a longer one can cost more."
        return
    if len(summary) == 1:
        yield f"{row['policy']} costs {cost}."
        return
    if isinstance(policy, BuiltIn):
        yield instruction(policy, study.scenario.time_unit)
    keeping_up = " that keeps up" if row["excess_cost_rate"] > 0 else ""
    yield (
        f"Of the {len(summary):,} policies compared, the cheapest{keeping_up} is {row['policy']}, "
        f"at {cost}."
    )
    rivals = [index for index in summary.index[~summary["overloaded"]] if index != best]
    if close := [summary["policy"][index] for index in rivals if too_close(study, index, best)]:
        yield f"Too close to call against it: {listed(close)}."
    for index, other in enumerate(study.policies):
        if isinstance(other, BuiltIn) and other.current and index != best:
            yield f"Against the current policy it {saving(study, index, best)}."


def _any(policies: int) -> str:
    return "any of these policies" if policies > 1 else "this policy"


def too_close(study: Comparison, first: int, second: int) -> bool:
    gap, half_width = study.difference(first, second)
    return not abs(gap) > half_width


def saving(study: Comparison, other: int, best: int) -> str:
    """Such as `saves 1.20 ± 0.05 €/h (9%)`."""
    gap, half_width = study.difference(other, best)
    base = study.summary["cost_rate"][other]
    share = f" ({percent(abs(gap) / base)})" if base else ""
    amount = f"{estimate(abs(gap), half_width)} {rate_unit(study.scenario)}{share}"
    doubt = ", which is too close to call" if too_close(study, other, best) else ""
    return f"saves {amount}{doubt}" if gap >= 0 else f"costs {amount} more{doubt}"


def summary_table(study: Comparison, heading: str) -> Table:
    summary, labels = study.summary, metric_labels(study.scenario)
    cheapest = summary["cost_rate"].idxmin()
    rows = summary.nsmallest(MAX_SHOWN, "cost_rate").sort_index()

    def remark(row: Any) -> str:
        if row.overloaded:
            return "overloaded"
        if row.Index == cheapest:
            return "cheapest" if len(summary) > 1 else ""
        return "" if row.excess_cost_rate > row.excess_cost_rate_ci else "too close to call"

    text = pd.DataFrame(
        {
            "Policy": rows["policy"],
            labels["cost_rate"]: map(estimate, rows["cost_rate"], rows["cost_rate_ci"]),
            "Above the cheapest": map(
                estimate, rows["excess_cost_rate"], rows["excess_cost_rate_ci"]
            ),
            "Mean WIP": (f"{wip:,.1f}" for wip in rows["wip"]),
            "Failures": (f"{count:,.1f}" for count in rows["cm_count"]),
            "Up": (f"{share:.1%}" for share in rows["availability"]),
            "": map(remark, rows.itertuples()),
        }
    )
    cut = f"The cheapest {len(rows)} of {len(summary):,}. " if len(rows) < len(summary) else ""
    note = (
        f"{cut}± is a {percent(study.confidence)} confidence interval. {study.replications:,} "
        f"replications of {number(study.scenario.horizon)} {study.scenario.time_unit}, "
        f"seed {study.seed}, {study.engine} engine."
    )
    return Table("summary", heading, summary, text, note)


def curves_charts(study: Comparison) -> list[Chart]:
    if len({policy.interval for policy in study.policies if isinstance(policy, Timed)}) < 2:
        return []
    caption = f"Cost against the PM interval, with {percent(study.confidence)} confidence bands."
    return [Chart("cost_curves", caption, lambda: plot_curves(study))]


def policy_charts(study: Comparison, best: int) -> list[Chart]:
    paired = (
        "How much more each policy costs than the cheapest, on the same jobs and the same luck. "
        "An interval that reaches 0 is too close to call."
    )
    differences = Chart("differences", paired, lambda: plot_differences(study))
    return [
        Chart("cost_split", "Where the cost comes from.", lambda: plot_split(study)),
        *([differences] if len(study.policies) > 1 else []),
        _timeline_chart(study.scenario, study.policies[best], study.seed, 0),
    ]


def _timeline_chart(scenario: Scenario, policy: Policy, seed: int, replication: int) -> Chart:
    """The first few cycles alone, since a whole run is a blur and may be too long to log."""
    station = scenario.station
    life = station.life.mean / min(station.load, 1) if station.life else scenario.end
    cycle = policy.interval if isinstance(policy, Timed) else life / 2
    span = min(scenario.end, 12 * cycle, _TIMELINE_JOBS * station.interarrival.mean)
    opening = scenario.replace(warmup=0, horizon=span)
    return Chart(
        "timeline",
        f"The start of replication {replication}: every stop builds a queue.",
        lambda: plot_timeline(simulate(opening, policy, seed=seed, replication=replication)),
    )


def run_report(run: Run) -> Report:
    scenario, labels = run.scenario, metric_labels(run.scenario)
    metrics = run.metrics.rename_axis("metric").reset_index(name="value")
    text = pd.DataFrame(
        {"Metric": metrics["metric"].map(labels), "Value": metrics["value"].map(number)}
    )
    note = f"Its {len(run.events):,} events are in events.csv, which --out DIR writes."
    return Report(
        title=title(scenario, f"replication {run.replication} of seed {run.seed}"),
        answer=[
            f"In this one run, {run.policy} costs "
            f"{number(run.metrics['cost_rate'])} {rate_unit(scenario)}."
        ],
        tables=[
            Table("metrics", "Metrics", metrics, text, note),
            Table("events", "Events", run.events),
        ],
        charts=[_timeline_chart(scenario, run.policy, run.seed, run.replication)],
        assumptions=assumptions(scenario),
        json={
            "scenario": scenario.as_dict(),
            "seed": run.seed,
            "replication": run.replication,
            "policy": _policy_keys(run.policy),
            **run.metrics.to_dict(),  # type: ignore[dict-item]
        },
    )


def title(scenario: Scenario, subject: str) -> str:
    return f"{scenario.name or 'Workstation'}: {subject}"


def settings(study: Comparison) -> dict[str, Any]:
    keys = ("seed", "replications", "confidence", "engine")
    return {"scenario": study.scenario.as_dict(), **{key: getattr(study, key) for key in keys}}


def _result_items(study: Comparison) -> list[dict[Any, Any]]:
    rows = study.summary.to_dict("records")
    return [
        row | {"policy": _policy_keys(policy)}
        for row, policy in zip(rows, study.policies, strict=True)
    ]


def _policy_keys(policy: Policy) -> dict[str, Any]:
    return policy.as_dict() if isinstance(policy, BuiltIn) else {"name": str(policy)}


def assumptions(scenario: Scenario) -> list[str]:
    station, costs, unit = scenario.station, scenario.costs, scenario.time_unit
    currency = f" {scenario.currency}" if scenario.currency else ""
    life = distribution(station.life, unit) if station.life else "it never fails"
    warmup = f"after a warm-up of {number(scenario.warmup)} {unit}" if scenario.warmup else ""
    return [
        "One machine serves jobs in order of arrival, with no limit on the queue. All time is "
        "working time.",
        f"Time between jobs: {distribution(station.interarrival, unit)}. Processing: "
        f"{distribution(station.processing, unit)}. The jobs need {percent(station.load)} of the "
        "machine's time.",
        f"The machine ages only while it processes. Life: {life}.",
        f"A failure interrupts the job. Repair (CM): {distribution(station.cm_duration, unit)}, "
        f"leaving the machine {_condition(station.cm_age_kept)}.",
        f"Preventive maintenance (PM) waits for the job in process: "
        f"{distribution(station.pm_duration, unit)}, leaving the machine "
        f"{_condition(station.pm_age_kept)}.",
        f"Costs: {number(costs.pm)}{currency} a PM, {number(costs.cm)}{currency} a repair, "
        f"{number(costs.wip)} {rate_unit(scenario)} for each job in the station (WIP), and "
        f"{number(costs.downtime)} {rate_unit(scenario)} while down.",
        f"Each run is measured for {number(scenario.horizon)} {unit}, "
        f"{warmup or 'from an empty queue and a new machine'}.",
        "The intervals cover the chance in the simulation, not errors in these inputs.",
    ]


def _condition(age_kept: float) -> str:
    named = {0.0: "as good as new", 1.0: "as old as it was"}
    return named.get(age_kept, f"with {percent(age_kept)} of its age")
