"""The random numbers of one replication, the same for every policy and both engines."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from workstation.model.distributions import Distribution, Exponential
from workstation.model.scenario import Scenario
from workstation.stats import Floats, generator

# Part of every seed's meaning: renumbering these would change every result.
ARRIVALS, PROCESSING, FAILURES, CM_DURATIONS, PM_DURATIONS = range(5)

JOB_BLOCK = 12_288  # Large enough to hide Python's overhead, and small enough for the cache.
STOP_BLOCK = 500  # On more numbers NumPy hands over the GIL, which costs threads dearly.

_UNIT_HAZARD = Exponential(mean=1)


def _accumulate(gaps: Floats, start: float) -> None:
    # Summed from zero in each block, so that rounding does not build up over a long run.
    np.cumsum(gaps, out=gaps)
    gaps += start


class Streams:
    """One stream for each source of chance, in blocks. Each call starts its stream afresh."""

    def __init__(self, scenario: Scenario, seed: int, replication: int) -> None:
        self._station, self._seed, self._replication = scenario.station, seed, replication
        # Equal blocks that just cover the run, so that few numbers are drawn for nothing.
        likely = scenario.jobs + 3 * math.sqrt(scenario.jobs) + 8
        self.job_block = math.ceil(likely / math.ceil(likely / JOB_BLOCK))

    def arrival_times(
        self, accumulate: Callable[[Floats, float], None] = _accumulate
    ) -> Iterator[Floats]:
        latest = 0.0
        for times in self._blocks(ARRIVALS, self._station.interarrival, self.job_block):
            accumulate(times, latest)
            latest = times[-1]
            yield times

    def processing_times(self) -> Iterator[Floats]:
        return self._blocks(PROCESSING, self._station.processing, self.job_block)

    def hazard_gaps(self) -> Iterator[Floats]:
        """The hazard that accumulates between one failure and the next."""
        return self._blocks(FAILURES, _UNIT_HAZARD, STOP_BLOCK)

    def cm_durations(self) -> Iterator[Floats]:
        return self._blocks(CM_DURATIONS, self._station.cm_duration, STOP_BLOCK)

    def pm_durations(self) -> Iterator[Floats]:
        return self._blocks(PM_DURATIONS, self._station.pm_duration, STOP_BLOCK)

    def _blocks(self, source: int, distribution: Distribution, size: int) -> Iterator[Floats]:
        rng = generator(self._seed, self._replication, source)
        while True:
            yield distribution.sample(rng, size)


def one_by_one(blocks: Iterator[Floats]) -> Iterator[float]:
    return itertools.chain.from_iterable(block.tolist() for block in blocks)
