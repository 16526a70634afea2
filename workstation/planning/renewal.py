"""Renewal theory for our lifetimes: mean cycle lengths, and counts of failures."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.model.distributions import Gamma, Lifetime, Lognormal, Weibull
from workstation.stats import Floats

_STEPS = 2**14
_ZOOM = 8.0


def mean_cycle(life: Lifetime, age: ArrayLike) -> Any:
    """E[min(life, age)]: the mean time to a failure or to PM at `age`, whichever comes first."""
    # The share of the mean life that comes from the lives that end before `age`.
    if isinstance(life, Lognormal):
        with np.errstate(divide="ignore"):
            share = scipy.special.ndtr((np.log(age) - life.log_mean) / life.log_sd - life.log_sd)
    elif isinstance(life, Gamma):
        share = scipy.special.gammainc(life.shape + 1, np.divide(age, life.scale))
    else:
        share = scipy.special.gammainc(1 + 1 / _shape(life), life.cumulative_hazard(age))
    return np.multiply(age, life.survival(age)) + life.mean * share


def _shape(life: Lifetime) -> float:
    return life.shape if isinstance(life, Weibull | Gamma) else 1.0


def wears_out(life: Lifetime) -> bool:
    """Whether the hazard rises at every age. A lognormal's rises and then falls."""
    return _shape(life) > 1


def hazard_falls(life: Lifetime) -> bool:
    """Whether the hazard falls at some age."""
    return isinstance(life, Lognormal) or _shape(life) < 1


def final_hazard(life: Lifetime) -> float:
    """The limit of the hazard as the age grows."""
    if isinstance(life, Gamma):
        return 1 / life.scale
    if wears_out(life):
        return math.inf
    return 0.0 if hazard_falls(life) else 1 / life.mean


def renewal_function(life: Lifetime, time: ArrayLike) -> Any:
    """M(time): the failures expected by `time`, when each brings a new unit.

    Each time is read from a grid at most 8 times as long, so that short and long times are
    equally accurate. Only the failures after the first come from the grid.
    """
    time = np.asarray(time, dtype=float)
    levels = np.ceil(np.log(np.maximum(time / life.mean, 1e-9)) / math.log(_ZOOM))
    first = life.cdf(time)
    later = np.empty_like(time)
    for level in np.unique(levels):
        here = levels == level
        if level > 3 and life.cumulative_hazard(life.mean * _ZOOM ** (level - 1)) > 40:
            later[here] = time[here] / life.mean + ((life.sd / life.mean) ** 2 - 3) / 2
        else:
            later[here] = np.interp(time[here], *_later_failures(life, float(level)))
    # M is at most F + F² + ..., which keeps rounding error out of very small counts.
    return first + np.clip(later, 0, first**2 / np.maximum(1 - first, 1e-300))


@lru_cache(maxsize=64)
def _later_failures(life: Lifetime, level: float) -> tuple[Floats, Floats]:
    """M − F on a grid, from the renewal equation M = F + M * dF with M linear between nodes.

    In generating functions, M's increments are then F divided by the mean survival of each
    cell. The FFT divides them, damped so that nothing wraps around.
    """
    step = life.mean * _ZOOM**level / _STEPS
    times = step * np.arange(_STEPS + 1)
    surviving = np.diff(mean_cycle(life, np.append(times, times[-1] + step))) / step
    failed = life.cdf(times)
    damping = np.exp(-7.5 * times / times[-1])
    top, bottom = np.fft.rfft(np.stack([failed, surviving]) * damping, 4 * _STEPS)
    increments = np.fft.irfft(top / bottom)[: _STEPS + 1] / damping
    return times, np.cumsum(increments) - failed


def count_failures(spans: Floats, next_failure: Callable[[Floats], Floats]) -> int:
    """Simulate the failures in all `spans`, each of which starts with a new unit.

    `next_failure` draws the time of the next failure from that of the last, or from 0.
    """
    count, times = 0, np.zeros_like(spans)
    while spans.size:
        times = next_failure(times)
        inside = times < spans
        times, spans = times[inside], spans[inside]
        count += spans.size
    return count
