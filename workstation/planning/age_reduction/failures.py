"""The failures under a schedule of age reductions: their mean, and three ways to draw them.

Under minimal repair they are a Poisson process whose rate is the hazard at the effective age.
Each generator returns the sorted failure times of one run.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workstation.errors import InputError, shown, suggestion
from workstation.model.distributions import Lifetime
from workstation.planning.renewal import hazard_falls
from workstation.stats import Floats


@dataclass(frozen=True)
class Schedule:
    """`pm_count` PMs, one every `interval`, each taking `reduction` off the age, until `end`."""

    pm_count: int
    interval: float
    reduction: float
    end: float

    def ages(self) -> tuple[Floats, Floats]:
        """The effective age at the start and at the end of each of the `pm_count` + 1 cycles."""
        starts = np.arange(self.pm_count + 1.0) * (self.interval - self.reduction)
        ends = starts + self.interval
        ends[-1] = starts[-1] + max(self.end - self.pm_count * self.interval, 0)
        return starts, ends

    def expected_failures(self, life: Lifetime) -> Any:
        """The mean number of failures in each cycle."""
        starts, ends = (np.minimum(life.cumulative_hazard(age), 1e200) for age in self.ages())
        return np.where(ends < 1e200, ends - starts, ends)


def offset(life: Lifetime, schedule: Schedule, rng: np.random.Generator) -> Floats:
    """Invert the cumulative hazard in each cycle, and throw away the draw that overshoots it.

    That is sound because the failures in separate cycles are independent.
    """
    hazards = zip(*map(life.cumulative_hazard, schedule.ages()), strict=True)
    return np.concatenate(
        [
            life.age_at_hazard(start + _arrivals(end - start, rng)) + cycle * schedule.reduction
            for cycle, (start, end) in enumerate(hazards)
        ]
    )


def trace_back(life: Lifetime, schedule: Schedule, rng: np.random.Generator) -> Floats:
    """Invert the cumulative hazard from the last failure, through any PMs since."""
    bounds = np.append(0, np.cumsum(schedule.expected_failures(life)))
    arrivals = _arrivals(bounds[-1], rng)
    cycles = np.searchsorted(bounds, arrivals, side="right") - 1
    hazards = life.cumulative_hazard(schedule.ages()[0])[cycles] + (arrivals - bounds[cycles])
    return np.asarray(life.age_at_hazard(hazards) + cycles * schedule.reduction)


def rejection(life: Lifetime, schedule: Schedule, rng: np.random.Generator) -> Floats:
    """Draw the failures of a unit that gets no PM, and keep each with the ratio of the hazard at
    the effective age to that at the true age. The hazard must never fall."""
    times: Floats = life.age_at_hazard(_arrivals(life.cumulative_hazard(schedule.end), rng))
    ages = times - np.minimum(times // schedule.interval, schedule.pm_count) * schedule.reduction
    kept = rng.random(times.size) * life.hazard(times) < life.hazard(np.maximum(ages, 0))
    return times[np.flatnonzero(kept)]


def _arrivals(end: float, rng: np.random.Generator) -> Floats:
    """The points of a Poisson process of rate 1 before `end`."""
    batch = int(end + 4 * end**0.5) + 4
    points = np.cumsum(rng.standard_exponential(batch))
    while points[-1] < end:
        points = np.append(points, points[-1] + np.cumsum(rng.standard_exponential(batch)))
    return points[points < end]


Generator = Callable[[Lifetime, Schedule, np.random.Generator], Floats]
GENERATORS: dict[str, Generator] = {
    "offset": offset,
    "trace_back": trace_back,
    "rejection": rejection,
}


def checked_generator(name: str, life: Lifetime, schedule: Schedule) -> tuple[Generator, float]:
    """The generator of that `name`, and the number of draws that it takes in a mean run."""
    if name not in GENERATORS:
        raise InputError(f"generator cannot be {shown(name)}; {suggestion(name, GENERATORS)}")
    if name != "rejection":
        return GENERATORS[name], schedule.expected_failures(life).sum()
    if hazard_falls(life):
        raise InputError(
            'generator "rejection" needs a hazard that never falls, and this life\'s does; '
            'use "trace_back"'
        )
    return rejection, life.cumulative_hazard(schedule.end)
