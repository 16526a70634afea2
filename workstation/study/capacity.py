"""Whether the station can keep up with its arrivals under a policy."""

from collections.abc import Sequence

import numpy as np

from workstation import stats
from workstation.engine.metrics import metrics
from workstation.model.distributions import Constant
from workstation.model.policies import Policy
from workstation.model.scenario import Scenario
from workstation.stats import Floats
from workstation.study.batches import engine_for, replicate
from workstation.study.runner import Runner

# Replications of their own, so that a check shares no luck with the study that it checks.
_FIRST_REPLICATION = 10**12
_ROUNDING = 1e-9
MOST_RUNS = 24


def overloaded(
    scenario: Scenario, policies: Sequence[Policy], seed: int, runner: Runner
) -> list[bool]:
    """For each policy, whether a queue that never empties would be served slower than it fills."""
    flags: dict[int, bool] = {}
    # Several horizons, for the slow decline that one would hide, as far as that is cheap.
    for engine, horizons in (("compiled", 10), ("simpy", 2)):
        span = min(horizons * scenario.end, 40_000 * horizons * scenario.station.processing.mean)
        rows = [row for row, each in enumerate(policies) if engine_for(each, "auto") == engine]
        spare, _ = spare_capacity(
            scenario, [policies[row] for row in rows], max(span, scenario.end), seed, runner
        )
        flags |= dict(zip(rows, (spare < 0).tolist(), strict=True))
    return [flags[row] for row in range(len(policies))]


def spare_capacity(
    scenario: Scenario, policies: Sequence[Policy], span: float, seed: int, runner: Runner
) -> tuple[Floats, Floats]:
    """Availability with a queue that never empties, less the load, and its 99% half-width.

    Runs of length `span` are added until the sign is clear, or there are enough.
    """
    station = scenario.station
    flooded = station.replace(interarrival=Constant(station.processing.mean / 1.5))
    saturated = scenario.model_copy(update={"station": flooded, "warmup": 0.0, "horizon": span})
    # A policy whose stops never end has no capacity left, unless they take no time.
    endless = float(station.cm_duration.mean == 0)

    spare = np.full((MOST_RUNS, len(policies)), np.nan)
    unclear = list(range(len(policies)))
    for first, last in ((0, 3), (3, 8), (8, MOST_RUNS)):
        runs = range(_FIRST_REPLICATION + first, _FIRST_REPLICATION + last)
        totals = replicate(
            saturated, [policies[index] for index in unclear], runs, seed=seed, runner=runner
        )
        availability = np.nan_to_num(metrics(saturated, totals)["availability"], nan=endless)
        spare[first:last, unclear] = availability - station.load + _ROUNDING
        mean, half_width = stats.mean(spare), stats.half_width(spare, 0.99)
        unclear = [
            index
            for index in unclear
            if abs(mean[index]) < half_width[index]
            and (last < 8 or engine_for(policies[index], "auto") == "compiled")
        ]
        if not unclear:
            break
    return mean, half_width
