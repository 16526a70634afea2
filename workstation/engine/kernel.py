"""The compiled algorithm: many policies over one block of jobs, from stop to stop.

docs/algorithm.md derives it. In short, between two stops job j ends at P[j + 1] + max(c, M[j]),
where P and M belong to the block and only the offset c belongs to the policy. `_skip` uses that
to pass over the jobs in which nothing can happen. Every decision is then made one job at a time,
by the same rules as in the SimPy model.

Numba's cache watches only this file, so everything that the kernel calls lives here. Nothing
here allocates: `compiled.py` does, and lays out the `station` and `run` records.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from workstation.stats import Floats

NO_LIFE, WEIBULL, LOGNORMAL, GAMMA = range(4)
CALENDAR, SINCE_PM, USAGE, AGE = range(4)
HAZARD_GAPS, CM_DURATIONS, PM_DURATIONS = range(3)
_STRIDE = 8


class Block(NamedTuple):
    """What all policies share of a block of jobs. Sums run over the jobs before j."""

    arrival: Floats  # A[j], and on beyond the block as far as the largest k looks.
    work: Floats  # The processing time of job j.
    before: Floats  # P[j]: the sum of the processing times.
    offset: Floats  # M[j]: the largest A[i] − P[i] for i ≤ j.
    free_end: Floats  # P[j + 1] + M[j]: when job j would end, were there no stops.
    free_stay: Floats  # The sum of the stays, were there no stops.
    queued_stay: Floats  # The sum of the stays, behind a backlog with offset c = A[0].


SUMS = len(Block._fields) - 2  # The arrays of a block that the kernel fills.

Function = TypeVar("Function", bound=Callable[..., Any])
# Without reference counts, which would cost more than the arithmetic.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def _entry(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder to keep the cache in.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def _call(function: Function, *, inline: bool = False) -> Function:
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=inline, **options)(function))


def _part(function: Function) -> Function:
    return _call(function, inline=True)


@_entry
def accumulate(gaps: Floats, start: float) -> None:
    """Turn gaps into times, to the same last digit as NumPy and in a third of the time."""
    total = 0.0
    for job, gap in enumerate(gaps):
        total += gap
        gaps[job] = total + start


@_entry
def advance(
    stations: Any, runs: Any, pool: Floats, arrival: Floats, work: Floats, sums: Floats, fresh: bool
) -> int:
    """Take each of `runs` to the end of the block, or until it has used up a row of `pool`.

    Returns how many did the latter; refill their rows and call again, with `fresh` false.
    """
    station = stations[0]
    block = Block(arrival, work, sums[0], sums[1], sums[2], sums[3], sums[4])
    if fresh:
        _prepare(block)
    waiting = 0
    for run in runs:
        if fresh:
            run.job = 0
        if run.used[HAZARD_GAPS] == 0 and run.row[HAZARD_GAPS] == 0:
            _fail_after(station, run, _draw(run, pool, HAZARD_GAPS))
        if not _advance_run(station, run, pool, block):
            waiting += 1
    return waiting


@_part
def _prepare(block: Block) -> None:
    before, offset, free_stay, queued_stay = 0.0, -math.inf, 0.0, 0.0
    block.before[0] = block.free_stay[0] = block.queued_stay[0] = 0.0
    first_arrival = block.arrival[0]
    for job, work in enumerate(block.work):
        own_offset = block.arrival[job] - before
        offset = max(offset, own_offset)
        before += work
        free_stay += work + (offset - own_offset)
        queued_stay += work + (first_arrival - own_offset)
        block.offset[job] = offset
        block.before[job + 1] = before
        block.free_end[job] = before + offset
        block.free_stay[job + 1] = free_stay
        block.queued_stay[job + 1] = queued_stay


@_part
def _advance_run(station: Any, run: Any, pool: Floats, block: Block) -> bool:
    same_instant = 1 + station.tolerance
    while run.job < len(block.work) and _is_before(station, run.time, station.end):
        if run.stops_allowed < 0:
            return True
        if max(run.used[0], run.used[1], run.used[2]) == pool.shape[2]:
            return False
        arrival = block.arrival[run.job]
        if run.work_left >= 0:
            _process(station, run, pool, block)
        elif _pm_due(station, run, block):
            _maintain(station, run, pool)
        elif arrival > run.time * same_instant:
            opens = run.due - run.margin
            woken = run.clock < USAGE and run.time < opens and opens * same_instant < arrival
            run.time = opens if woken else arrival
        elif not _skip(station, run, block):
            run.time = max(run.time, arrival)
            run.work_left = block.work[run.job]
    # Jobs still there at the end add to the WIP, but not to the jobs finished.
    while run.job < len(block.work) and block.arrival[run.job] < station.end:
        run.wip_area += station.end - max(block.arrival[run.job], station.warmup)
        run.job += 1
    return True


@_part
def _is_before(station: Any, time: float, boundary: float) -> bool:
    return bool(time < boundary * (1 - station.tolerance))


@_part
def _reading(run: Any) -> Any:
    return run.time if run.clock < USAGE else run.usage if run.clock == USAGE else run.age


@_part
def _pm_due(station: Any, run: Any, block: Block) -> bool:
    if run.clock >= USAGE and run.jobs_since_pm == 0:
        return False
    slack = station.tolerance * run.time
    late = _reading(run) - run.due + slack
    if late < -run.margin:
        return False
    return bool(late >= run.grace or block.arrival[run.job + run.k] > run.time + slack)


@_part
def _skip(station: Any, run: Any, block: Block) -> bool:
    """Finish at once the jobs that surely end before anything happens. False if there are none."""
    first, before = run.job, block.before
    offset = run.time - before[first]

    # How much time and work may pass until the next thing that could happen.
    warming = _is_before(station, run.time, station.warmup)
    time_left = (station.warmup if warming else station.end) - run.time
    work_left = run.safe_age - run.age
    safety = 4 * station.tolerance * station.end
    to_due = run.due - _reading(run)
    in_window = to_due - run.margin <= safety
    to_change = to_due + run.grace if in_window else to_due - run.margin
    if run.clock < USAGE:
        time_left = min(time_left, to_change)
    else:
        work_left = min(work_left, to_change)
    time_limit = run.time + time_left - safety
    work_limit = before[first] + min(work_left, time_left) - safety

    if before[first + 1] > work_limit or block.free_end[first] > time_limit:
        return False
    last = len(block.work)
    if run.clock < USAGE:  # The limit that is likelier to bind goes first, and saves a search.
        last = _first_above(block.free_end, first, last, time_limit)
    last = _first_above(before[1:], first, last, work_limit)
    last = _first_above(block.free_end, first, last, time_limit)
    if in_window:
        last = _scan(block, first, last, offset, run.k)

    work = before[last] - before[first]
    if not warming:
        cleared = _first_above(block.offset, first, last, offset)
        stay = block.queued_stay[cleared] - block.queued_stay[first]
        stay += (cleared - first) * (offset - block.arrival[0])
        stay += block.free_stay[last] - block.free_stay[cleared]
        _count_jobs(station, run, block, last, stay)
        run.processing_time += work
    run.time = before[last] + max(offset, block.offset[last - 1])
    run.age += work
    run.usage += work
    _move_on(station, run, last)
    return True


@_part
def _scan(block: Block, first: int, last: int, offset: float, k: int) -> int:
    """The first job after `first` to come up with WIP at most `k`, or else `last`."""
    if k == 0:  # The server finds the queue empty just where the offset rises.
        return _first_above(block.offset, first, last, max(offset, block.offset[first]))
    job = first + 1
    while job < last:
        time = max(_at(block.before, job) + offset, _at(block.free_end, job - 1))
        if _at(block.arrival, job + k) > time:
            return job
        # WIP falls by one a job at most, so a queue that is far too long can be passed in strides.
        job += _STRIDE if _at(block.arrival, min(job + _STRIDE - 1, last) + k) <= time else 1
    return last


@_part
def _first_above(values: Floats, first: int, last: int, bound: float) -> int:
    """The first place from `first` at which the rising `values` pass `bound`, or else `last`."""
    if first == last or _at(values, last - 1) <= bound:
        return last
    while _at(values, min(first + 512, last) - 1) <= bound:
        first += 512
    # Seven probes that do not wait for each other take less time than three halvings that do.
    for stride in (64, 8, 1):
        passed = 0
        for probe in range(1, 8):
            passed += _at(values, min(first + stride * probe, last) - 1) <= bound
        first += passed * stride
    return first


@_part
def _at(values: Floats, place: int) -> Any:
    return values[np.uint64(place)]  # Unsigned, which saves the check for a negative index.


@_part
def _process(station: Any, run: Any, pool: Floats, block: Block) -> None:
    """Work on the job in process until it ends or the machine fails."""
    if not run.exact and run.age + run.work_left > run.safe_age:
        run.safe_age, run.exact = _age_at_hazard(station, run.failure_hazard), True
    life_left = max(0.0, run.safe_age - run.age)
    fails = life_left < run.work_left - station.tolerance * (run.time + run.work_left)
    work = life_left if fails else run.work_left
    run.processing_time += _pass(station, run, work)
    run.age += work
    run.usage += work
    run.work_left -= work
    if not _is_before(station, run.time, station.end):
        return
    measured = not _is_before(station, run.time, station.warmup)
    if fails:
        run.stops_allowed -= 1
        run.cm_count += measured
        run.cm_downtime += _pass(station, run, _draw(run, pool, CM_DURATIONS))
        run.age *= station.cm_age_kept
        _fail_after(station, run, _draw(run, pool, HAZARD_GAPS))
    else:
        if measured:
            _count_jobs(station, run, block, run.job + 1, run.time - block.arrival[run.job])
        run.work_left = -1.0
        _move_on(station, run, run.job + 1)


@_part
def _maintain(station: Any, run: Any, pool: Floats) -> None:
    run.stops_allowed -= 1
    run.pm_count += not _is_before(station, run.time, station.warmup)
    if run.clock == CALENDAR:
        opened = np.floor((run.time * (1 + 2 * station.tolerance) + run.margin) / run.interval)
        run.due = (opened + 1) * run.interval
    run.pm_downtime += _pass(station, run, _draw(run, pool, PM_DURATIONS))
    if run.clock == SINCE_PM:
        run.due = run.time + run.interval
    hazard = _cumulative_hazard(station, run.age)
    if run.age > run.oldest_age:
        run.oldest_age, run.oldest_hazard = run.age, hazard
    unspent = max(0.0, run.failure_hazard - hazard)
    run.age *= station.pm_age_kept
    run.usage = 0.0
    run.jobs_since_pm = 0
    _fail_after(station, run, unspent)


@_part
def _pass(station: Any, run: Any, duration: float) -> Any:
    """Let `duration` pass, and return how much of it is measured."""
    start = run.time
    run.time += duration
    return max(0.0, min(run.time, station.end) - max(start, station.warmup))


@_part
def _count_jobs(station: Any, run: Any, block: Block, last: int, stay: float) -> None:
    """Count the jobs up to `last`, whose stays add up to `stay`."""
    run.jobs += last - run.job
    run.stay += stay
    run.wip_area += stay
    for job in range(run.job, last):
        if block.arrival[job] >= station.warmup:
            break
        run.wip_area -= station.warmup - block.arrival[job]


@_part
def _move_on(station: Any, run: Any, job: int) -> None:
    run.jobs_since_pm += job - run.job
    run.stops_allowed += station.stops_per_job * (job - run.job)
    run.job = job


@_part
def _draw(run: Any, pool: Floats, source: int) -> Any:
    run.used[source] += 1
    return pool[run.row[source], source, run.used[source] - 1]


@_part
def _fail_after(station: Any, run: Any, gap: float) -> None:
    """Most cycles end in PM, so the costly failure age is found only if the machine nears it."""
    run.failure_hazard = _cumulative_hazard(station, run.age) + gap
    run.safe_age, run.exact = run.oldest_age, False
    if run.failure_hazard <= run.oldest_hazard:
        run.safe_age, run.exact = _age_at_hazard(station, run.failure_hazard), True


@_part
def _age_at_hazard(station: Any, hazard: float) -> Any:
    if station.life == NO_LIFE:
        return math.inf
    if station.life == WEIBULL:
        return station.scale * hazard ** (1 / station.shape)
    return station.scale * _invert(station.life, station.shape, hazard)


@_part
def _cumulative_hazard(station: Any, age: float) -> Any:
    if age == 0 or station.life == NO_LIFE:
        return 0.0
    if station.life == WEIBULL:
        return (age / station.scale) ** station.shape
    return _hazard_and_slope(station.life, station.shape, math.log(age / station.scale))[0]


@_call
def _invert(life: int, shape: float, hazard: float) -> float:
    """The age, for scale 1, at a cumulative hazard: Newton's method on the logarithms of both,
    kept inside a bracket."""
    if hazard == 0:
        return 0.0
    low, high = -700.0, 700.0
    log_age = math.log(shape) if life == GAMMA else 0.0
    for _ in range(200):
        found, slope = _hazard_and_slope(life, shape, log_age)
        step = np.log(hazard / found) * found / slope
        if abs(step) < 1e-11 or high - low < 1e-14:
            return math.exp(log_age + step if abs(step) < 1e-11 else log_age)
        low, high = (log_age, high) if found < hazard else (low, log_age)
        log_age = log_age + step if low < log_age + step < high else (low + high) / 2
    return math.exp(log_age)


@_call
def _hazard_and_slope(life: int, shape: float, log_age: float) -> tuple[float, float]:
    """The cumulative hazard for scale 1, and its derivative by the logarithm of the age."""
    if life == LOGNORMAL:
        score = log_age / shape
        log_density = -score * score / 2 - math.log(shape * math.sqrt(2 * math.pi))
        if score > 30:  # Laplace's continued fraction, where erfc would underflow.
            rate = score + 1 / (score + 2 / (score + 3 / (score + 4 / (score + 5 / score))))
            return math.log(rate / shape) - log_density, rate / shape
        tail = math.erfc(abs(score) / math.sqrt(2)) / 2
        hazard = -math.log(tail) if score > 0 else -math.log1p(-tail)
        return hazard, math.exp(log_density + hazard)

    age = math.exp(log_age)
    log_density = shape * log_age - age - math.lgamma(shape)
    if age < shape + 1:  # The series of the lower incomplete gamma function.
        term = total = 1 / shape
        power = shape
        while term > 1e-17 * total:
            power += 1
            term *= age / power
            total += term
        hazard = -math.log1p(-total * math.exp(log_density))
        return hazard, math.exp(log_density + hazard)
    slope = 0.0  # Legendre's continued fraction of the upper one, from far enough down.
    for depth in range(int(20 + 100 / age + 12 * shape ** (1 / 3)), 0, -1):
        slope = depth * (shape - depth) / (age + 2 * depth + 1 - shape + slope)
    slope += age + 1 - shape
    return math.log(slope) - log_density, slope
