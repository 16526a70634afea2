"""The finalists measured again, on random streams that the search never saw."""

import math
from collections.abc import Sequence

import numpy as np

from workstation.model.policies import Block, BuiltIn, RunToFailure, Timed
from workstation.model.scenario import Scenario
from workstation.planning import Costs, Replacement
from workstation.study.batches import engine_for, replicate
from workstation.study.capacity import overloaded
from workstation.study.compare import Comparison, summarise, usual_replications
from workstation.study.search.lines import smoothed
from workstation.study.search.trials import Trials

MAX_REPLICATIONS = 1_000_000
CYCLES = 60_000  # In the long run.
_JUDGED_JOBS = 200_000_000
_STRETCHES = 2 ** np.array([1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.5, 2, 3])


def on_the_horizon(
    trials: Trials,
    policies: Sequence[BuiltIn],
    replications: int | None,
    confidence: float,
    engine: str = "auto",
) -> Comparison:
    """What `compare` gives with the same seed, but a policy at the stop limit is NaN."""
    if replications is None:
        affordable = max(50, int(_JUDGED_JOBS / trials.scenario.jobs))
        replications = min(usual_replications([engine_for(policies[0], engine)]), affordable)
    return _measured(trials, trials.scenario, policies, range(replications), confidence, engine)


def in_the_long_run(trials: Trials, policies: Sequence[BuiltIn], confidence: float) -> Comparison:
    long, runs = trials.plan(CYCLES, least_span=3 * trials.scenario.horizon, least_runs=20)
    return _measured(trials, long, policies, runs, confidence, "auto")


def _measured(
    trials: Trials,
    scenario: Scenario,
    policies: Sequence[BuiltIn],
    runs: range,
    confidence: float,
    engine: str,
) -> Comparison:
    seed, runner = trials.seed, trials.runner
    totals = replicate(scenario, policies, runs, seed=seed, runner=runner, engine=engine)
    flags = overloaded(trials.scenario, policies, seed, runner)
    engines = [engine_for(policy, engine) for policy in policies]
    return summarise(scenario, policies, totals, seed, confidence, engines, flags)


def textbook_policy(scenario: Scenario) -> BuiltIn | None:
    """The classical optimum, which ignores the queue. There is none if PM or CM is free."""
    station, costs = scenario.station, scenario.costs
    pm = costs.pm + costs.downtime * station.pm_duration.mean
    cm = costs.cm + costs.downtime * station.cm_duration.mean
    if station.life is None or not pm or not cm:
        return None
    renewed = station.cm_age_kept == 0
    rule = "age" if renewed else "block_minimal_repair"
    interval = Replacement(rule, station.life, Costs(pm, cm)).solve().interval
    if interval is None:
        return RunToFailure()
    return Block(float(f"{interval:.4g}"), clock="age" if renewed else "usage")


def curve_through(policy: BuiltIn | None) -> list[BuiltIn]:
    """`policy` at intervals from an eighth to eight times its own, closest near its own."""
    if not isinstance(policy, Timed):
        return []
    stretches = [*1 / _STRETCHES[::-1], 1, *_STRETCHES]
    return [policy.replace(interval=policy.interval * stretch) for stretch in stretches]


def near_best(curve: Comparison, allowed: Sequence[bool]) -> tuple[float, float]:
    """The intervals that cost within 1% of the middle one of a `curve_through` it.

    An end is 0 or infinite if the cost has not risen that much where the curve ends.
    """
    places = np.log([policy.interval for policy in curve.policies])  # type: ignore[attr-defined]
    costs = smoothed(places, curve.summary["cost_rate"].fillna(np.inf), degree=3)
    middle = len(places) // 2
    limit = 1.01 * costs[middle]

    def end(way: int) -> float:
        for here in range(middle, middle + way * middle, way):
            there = here + way
            if not allowed[there]:
                return math.exp(places[here])
            if costs[there] > limit:
                share = (limit - costs[here]) / (costs[there] - costs[here])
                return math.exp(places[here] + share * (places[there] - places[here]))
        return math.inf if way > 0 else 0.0

    return end(-1), end(+1)
