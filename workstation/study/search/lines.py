"""One setting of a policy varied along a line, and the best point on such a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workstation.model.fields import SECONDS
from workstation.model.policies import MAX_K, Block, Timed, WipWindow
from workstation.stats import Floats
from workstation.study.search.trials import Trial

DELTAS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
THRESHOLDS = (*(k * 10**power for power in range(5) for k in (1, 2, 3, 5, 7)), MAX_K)
OPENING, DEADLINE = -1, 1
_REACH = 3  # Rungs of those ladders, to either side.
_NOT_WORTH_A_MOVE = 3e-4


@dataclass(frozen=True)
class Line:
    """Policies at rising `places`, around the `centre` from which the line was drawn."""

    policies: Sequence[Timed]
    places: Sequence[float]
    centre: Timed

    def best(self, trial: Trial) -> Timed:
        """Of the points that the cheapest does not beat, the lowest on a parabola through all.

        Near an optimum neighbours differ by less than the noise, but the whole line still shows
        where the bottom is.
        """
        cheapest = trial.best(self.policies)
        costs = smoothed(self.places, [trial.cost(policy) for policy in self.policies], degree=2)
        close = {
            policy: cost
            for policy, cost in zip(self.policies, costs, strict=True)
            if not trial.beats(cheapest, policy)
        }
        lowest = min(close, key=close.__getitem__)
        stay = close.get(self.centre, math.inf) <= close[lowest] * (1 + _NOT_WORTH_A_MOVE)
        return self.centre if stay and self.centre in close else lowest

    def runs_on(self, choice: Timed, trial: Trial) -> bool:
        """Whether `choice` is an end of the line, with better points likely beyond it."""
        at_end = choice in (self.policies[0], self.policies[-1])
        return at_end and trial.beats(choice, self.centre, by=_NOT_WORTH_A_MOVE)


def smoothed(places: ArrayLike, costs: ArrayLike, degree: int) -> Floats:
    """`costs`, with those near the lowest replaced by a polynomial fitted to them."""
    places, costs = np.asarray(places, dtype=float), np.array(costs, dtype=float)
    near = np.isfinite(costs) & (costs <= 1.2 * costs.min())
    if near.sum() > degree + 1:
        costs[near] = np.polynomial.Polynomial.fit(places[near], costs[near], degree)(places[near])
    return costs


@dataclass(frozen=True)
class Intervals:
    """Which intervals may be tried: between two bounds, and in whole `step`s if there is one."""

    shortest: float
    longest: float
    step: float | None
    unit: str

    def nearest(self, interval: float, *, rounded: bool = False) -> float:
        interval = min(max(interval, self.shortest), self.longest)
        if self.step:
            return _tidy(max(1, round(interval / self.step)) * self.step)
        return _round_time(interval, self.unit) if rounded else interval

    def stretched(self, policy: Timed, stretch: float) -> Timed:
        if stretch == 1:
            return policy
        return policy.replace(interval=self.nearest(policy.interval * stretch))


def _round_time(time: float, unit: str) -> float:
    """A round number within 2.5% of `time`, the same in seconds, minutes and hours."""
    seconds = time * SECONDS[unit]
    size = next((size for size in (max(SECONDS[unit], 3600), 3600, 60) if seconds >= size), 1)
    grain = 10.0 ** math.floor(math.log10(seconds / size) - 1)
    grain /= 2 if seconds / size < 20 * grain else 1
    return _tidy(round(seconds / size / grain) * grain * size / SECONDS[unit])


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


def interval_line(
    policy: Timed, allowed: Intervals, reach: float, points: int, *, rounded: bool = False
) -> Line:
    """`points` intervals from 1 / `reach` to `reach` times that of `policy`."""
    tried = policy.interval * reach ** np.linspace(-1, 1, points)
    if allowed.step:
        tried = np.append(tried, [policy.interval - allowed.step, policy.interval + allowed.step])
    intervals = sorted({allowed.nearest(each, rounded=rounded) for each in tried.tolist()})
    centre = policy.replace(interval=allowed.nearest(policy.interval, rounded=rounded))
    policies = [policy.replace(interval=each) for each in intervals]
    return Line(policies, np.log(intervals).tolist(), centre)


def window_line(policy: Timed, allowed: Intervals, fixed: int) -> Line:
    """Narrower and wider windows, whose `fixed` end (`OPENING` or `DEADLINE`) stays in place.

    On the calendar the interval stays instead, since there it alone sets how often PM is done.
    """
    if isinstance(policy, Block):
        return Line([policy], [0], policy)
    side = 0 if policy.clock == "calendar" else fixed

    def with_delta(delta: float) -> Timed:
        stretch = (1 + side * policy.delta) / (1 + side * delta)
        return allowed.stretched(policy.replace(delta=delta), stretch)

    policies = [with_delta(delta) for delta in _around(policy.delta, DELTAS)]
    return Line(policies, range(len(policies)), with_delta(policy.delta))


def threshold_line(policy: Timed) -> Line:
    if not isinstance(policy, WipWindow):
        return Line([policy], [0], policy)
    policies = [policy.replace(k=k) for k in _around(policy.k, THRESHOLDS)]
    return Line(policies, range(len(policies)), policy)


def _around(value: float, ladder: Sequence[float]) -> Sequence[float]:
    rung = ladder.index(value)
    return ladder[max(0, rung - _REACH) : rung + _REACH + 1]
