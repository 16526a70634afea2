"""The compiled engine: checks, allocates and draws for the kernel, which only computes."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from threading import Event
from typing import Any

import numpy as np

from workstation.engine import kernel
from workstation.engine.metrics import FREE_STOPS, STOPS_PER_JOB, Totals
from workstation.engine.streams import STOP_BLOCK, Streams
from workstation.model.distributions import Exponential, Gamma, Lognormal, Weibull
from workstation.model.policies import CLOCKS, TOLERANCE, Policy, Timed
from workstation.model.scenario import Scenario
from workstation.stats import Floats

# In the order of the kernel's HAZARD_GAPS, CM_DURATIONS and PM_DURATIONS.
_STOP_STREAMS = (Streams.hazard_gaps, Streams.cm_durations, Streams.pm_durations)


def _record(floats: str, integers: str) -> list[Any]:
    return [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]


_STATION = np.dtype(
    _record("shape scale cm_age_kept pm_age_kept warmup end tolerance", "life stops_per_job")
)
# One policy in one replication.
_RUN = np.dtype(
    # Its totals.
    _record("pm_count cm_count pm_downtime cm_downtime processing_time wip_area jobs stay", "")
    # Its rule: the window opens `margin` before the due reading, and closes `grace` after.
    + _record("interval margin grace", "k clock")
    # Its state. `work_left` is negative between jobs.
    + _record("time due work_left age usage failure_hazard", "job jobs_since_pm stops_allowed")
    # It cannot fail before `safe_age`, and fails there if that is `exact`. The oldest age at any
    # PM so far, with its cumulative hazard, gives a safe age for nothing.
    + _record("safe_age oldest_age oldest_hazard", "exact")
    # For each stream of stops: which row of the pool holds its numbers, and how many are used.
    + [("row", "i8", 3), ("used", "i8", 3)]
)


class CompiledModel:
    """Built-in policies on one scenario, ready to run replication after replication."""

    def __init__(self, scenario: Scenario, policies: Sequence[Policy], cancel: Event) -> None:
        self._end, self._cancel = scenario.end, cancel
        self._station = _station_record(scenario)
        self._new_runs = _run_records(policies)
        self._lookahead = int(self._new_runs["k"].max()) + 1
        # Row 0 holds the first numbers of each stream, which are all that most runs need. A
        # policy that gets past them draws on into its own row, so memory stays constant.
        self._pool = np.zeros((len(policies) + 1, len(_STOP_STREAMS), STOP_BLOCK))
        fails, maintained = scenario.station.life is not None, self._new_runs["interval"].any()
        self._sources = np.flatnonzero([fails, fails, maintained]).tolist()
        self._sums = np.empty((kernel.SUMS, 0))

    def run(self, streams: Streams) -> Floats:
        """`Totals` for each policy. One that has hit the stop limit is not run again."""
        runs = self._new_runs.view(np.float64).copy().view(_RUN)
        if self._sums.shape[1] != streams.job_block + 1:
            self._sums = np.empty((kernel.SUMS, streams.job_block + 1))
        for source in self._sources:
            self._pool[0, source] = next(_STOP_STREAMS[source](streams))
        own_streams: dict[tuple[int, int], Iterator[Floats]] = {}

        for arrival, work in self._job_blocks(streams):
            fresh = True
            while self._advance(runs, arrival, work, fresh):
                fresh = False
                for policy, source in np.argwhere(runs["used"] == STOP_BLOCK).tolist():
                    if (policy, source) not in own_streams:
                        blocks = _STOP_STREAMS[source](streams)
                        own_streams[policy, source] = itertools.islice(blocks, 1, None)
                    self._pool[policy + 1, source] = next(own_streams[policy, source])
                    runs["row"][policy, source], runs["used"][policy, source] = policy + 1, 0

        totals: Floats = runs.view(np.float64).reshape(len(runs), -1)[:, : len(Totals._fields)]
        given_up = runs["stops_allowed"] < 0
        if given_up.any():
            totals[given_up] = np.nan
            self._new_runs["stops_allowed"][given_up] = -1
        return totals

    def _advance(self, runs: Any, arrival: Floats, work: Floats, fresh: bool) -> int:
        if self._cancel.is_set():
            raise CancelledError
        return kernel.advance(self._station, runs, self._pool, arrival, work, self._sums, fresh)

    def _job_blocks(self, streams: Streams) -> Iterator[tuple[Floats, Floats]]:
        arrival_times = streams.arrival_times(kernel.accumulate)
        ahead = next(arrival_times)
        for work in streams.processing_times():
            while len(ahead) < len(work) + self._lookahead:
                # Past the end it only matters that arrivals come too late, not when.
                past = ahead[-1] > self._end
                more = np.full(self._lookahead, ahead[-1]) if past else next(arrival_times)
                ahead = np.concatenate((ahead, more))
            yield ahead, work
            if ahead[len(work) - 1] > self._end:
                return
            ahead = ahead[len(work) :]


def compile_kernel() -> None:
    """Compile the kernel, or load it from the cache, in this thread, where Ctrl-C is heard."""
    station, runs = np.zeros(1, _STATION), np.zeros(0, _RUN)
    # An OSError means that it compiled, but the disk has no room for the cache.
    with contextlib.suppress(OSError):
        kernel.accumulate(np.empty(0), 0.0)
    with contextlib.suppress(OSError):
        kernel.advance(
            station,
            runs,
            np.empty((1, 1, 1)),
            np.empty(1),
            np.empty(0),
            np.empty((kernel.SUMS, 1)),
            False,
        )


def _station_record(scenario: Scenario) -> Any:
    match scenario.station.life:
        case Weibull(shape=shape, scale=scale):
            life = kernel.WEIBULL
        case Exponential(mean=scale):
            life, shape = kernel.WEIBULL, 1.0
        case Lognormal(log_sd=shape, log_mean=log_mean):
            life, scale = kernel.LOGNORMAL, math.exp(log_mean)
        case Gamma(shape=shape, scale=scale):
            life = kernel.GAMMA
        case _:
            life, shape, scale = kernel.NO_LIFE, 1.0, 1.0
    kept = scenario.station.cm_age_kept, scenario.station.pm_age_kept
    fields = shape, scale, *kept, scenario.warmup, scenario.end, TOLERANCE, life, STOPS_PER_JOB
    return np.array([fields], _STATION)


def _run_records(policies: Sequence[Policy]) -> Any:
    runs = np.zeros(len(policies), _RUN)
    runs["due"], runs["work_left"], runs["stops_allowed"] = math.inf, -1, FREE_STOPS
    for run, policy in zip(runs, policies, strict=True):
        if isinstance(policy, Timed):
            run["due"] = run["interval"] = policy.interval
            run["margin"] = policy.delta * policy.interval
            run["grace"] = run["margin"] if policy.deadline else math.inf
            run["k"], run["clock"] = policy.k, CLOCKS.index(policy.clock)
    return runs
