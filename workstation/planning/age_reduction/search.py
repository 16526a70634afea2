"""The searches of the age-reduction model: over the number of PMs, and over their settings."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

MAX_PM_COUNT = 5000
LISTED = 10  # Every count up to this one is tried, whatever the costs.


def best_count(cost: Callable[[int], float], pm: float) -> int:
    """The number of PMs, up to MAX_PM_COUNT, with the lowest `cost`, which should be cached.

    Counts rise in steps of a fifth, until their PMs alone, at `pm` each, cost more than the best
    so far. Bisection then finds the minimum between the best one's neighbours.
    """
    counts = list(range(LISTED + 1))
    while counts[-1] < MAX_PM_COUNT and counts[-1] * pm < min(map(cost, counts)):
        counts.append(min(counts[-1] * 6 // 5, MAX_PM_COUNT))
    best = min(range(len(counts)), key=lambda index: cost(counts[index]))
    low, high = counts[max(best - 1, 0)], counts[min(best + 1, len(counts) - 1)]
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if cost(middle) <= cost(middle + 1) else (middle + 1, high)
    return min(counts[best], low, key=cost)


def lowest(cost: Callable[..., float], *axes: Sequence[float]) -> list[float]:
    """The point with the lowest positive `cost` in the box that the sorted `axes` span.

    The best point of their grid is polished, so the cost need not be convex. A minimum on the
    edge, such as a PM that takes off all it can, is found exactly.
    """
    start = min(itertools.product(*axes), key=lambda point: cost(*point))
    scale = cost(*start)

    def relative(point: Any) -> float:
        return math.log(cost(*point) / scale)

    found = scipy.optimize.minimize(
        relative,
        start,
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(axis[0], axis[-1]) for axis in axes],
        options={"ftol": 1e-15, "gtol": 1e-10, "maxiter": 200},
    )
    return list(map(float, np.asarray(found.x if found.fun < -1e-13 else start)))
