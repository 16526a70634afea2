"""Maximum likelihood for a lifetime distribution, from spells of ageing.

A spell runs from one age to a later one, and ends in a failure or does not. Censored and truncated
lifetimes are spells, and so are the stretches between a machine's stops. With hazard h and
cumulative hazard H, the log-likelihood is Σ ln h(age at failure) − Σ (H(exit) − H(entry)).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.errors import InputError
from workstation.model.distributions import Exponential, Gamma, Lifetime, Lognormal, Weibull
from workstation.stats import Floats

MAX_AGES = 20_000


class Family(NamedTuple):
    """How to make a distribution from a shape and a scale, and the shapes that it can take."""

    build: Callable[[float, float], Lifetime]
    least: float
    most: float


def _lognormal(shape: float, median: float) -> Lognormal:
    mean = median * math.exp(shape**-2 / 2)
    return Lognormal(mean=mean, sd=mean * math.sqrt(math.expm1(shape**-2)))


FAMILIES = {
    "weibull": Family(lambda shape, scale: Weibull(shape=shape, scale=scale), 0.021, 1e4),
    "lognormal": Family(_lognormal, 0.15, 9e3),
    "gamma": Family(lambda shape, mean: Gamma(mean=mean, sd=mean / shape**0.5), 0.01, 9e7),
    "exponential": Family(lambda _, mean: Exponential(mean=mean), 1, 1),
}


class NoEstimateError(Exception):
    """The likelihood has no maximum. The message says why."""


@dataclass(frozen=True)
class Exposure:
    """Spells, as the `failures` at each of `failure_ages`, and exits less entries at `ages`.

    `survivors` are the same without the failures, and so are none at all for complete lifetimes.
    """

    failure_ages: Floats
    failures: Floats
    ages: Floats
    exits: Floats
    survivor_ages: Floats
    survivors: Floats

    @classmethod
    def of(cls, entry: ArrayLike, exit: ArrayLike, failed: ArrayLike, count: ArrayLike = 1) -> Self:
        entry, exit, failed, count = np.broadcast_arrays(entry, exit, failed, count)
        ends, failures = np.concatenate([exit, entry]), count * failed
        return cls(
            *_tally(exit, failures),
            *_tally(ends, np.concatenate([count, -count])),
            *_tally(ends, np.concatenate([count - failures, -count])),
        )

    def log_likelihood(self, life: Lifetime) -> float:
        failing = _dot(self.failures, life.log_density(self.failure_ages))
        return failing - _dot(self.survivors, life.cumulative_hazard(self.survivor_ages))

    def at_risk(self) -> Floats:
        """How many spells cover each of `failure_ages`."""
        later = np.append(np.cumsum(self.exits[::-1])[::-1], 0)
        return np.asarray(np.maximum(later[np.searchsorted(self.ages, self.failure_ages)], 1))


def _dot(left: Floats, right: Floats) -> float:
    # Not `@`, whose threads cost far more than they save at this size.
    return float(np.sum(left * right))


def _tally(ages: Any, weights: Any) -> tuple[Floats, Floats]:
    """The distinct positive ages and their total weights.

    Past MAX_AGES, each weight is shared between the two nearest points of a fine grid in log age.
    That interpolates the likelihood's terms, and makes a search as quick on any length of table.
    """
    used = (ages > 0) & (weights != 0)
    ages, place = np.unique(ages[used].astype(float), return_inverse=True)
    weights = np.bincount(place, weights[used])
    ages, weights = ages[weights != 0], weights[weights != 0].astype(float)
    if len(ages) <= MAX_AGES:
        return ages, weights
    position = np.log(ages / ages[0]) / math.log(ages[-1] / ages[0]) * (MAX_AGES - 1)
    below = np.minimum(position.astype(int), MAX_AGES - 2)
    upper = weights * (position - below)
    weights = np.bincount(below, weights - upper, MAX_AGES) + np.bincount(below + 1, upper)
    return np.geomspace(ages[0], ages[-1], MAX_AGES)[weights != 0], weights[weights != 0]


@dataclass(frozen=True)
class Estimate:
    """The most likely `life`, and the standard error of the logarithm of each parameter."""

    life: Lifetime
    log_likelihood: float
    log_errors: dict[str, float]
    free_parameters: int

    def intervals(self, score: float) -> dict[str, tuple[float, float]]:
        """Each parameter's range within `score` standard errors."""
        factors = {name: math.exp(min(score * self.log_errors[name], 99)) for name, _ in self.life}
        return {name: (value / factors[name], value * factors[name]) for name, value in self.life}


def estimate(exposure: Exposure, dist: str, shape: float | None = None) -> Estimate:
    """The best distribution of the family `dist`, with its shape fixed if one is given."""
    if not len(exposure.failure_ages):
        raise NoEstimateError("nothing failed, so ever longer lives fit ever better")
    if not len(exposure.ages):
        raise NoEstimateError("no time was observed")
    shape = 1 if dist == "exponential" else shape
    if shape is None and exposure.failure_ages[0] >= exposure.ages[-1]:
        raise NoEstimateError(
            f"every failure is at age {exposure.ages[-1]:g} and nothing outlived that, "
            "so ever narrower distributions fit ever better"
        )
    family = FAMILIES[dist]
    try:
        with np.errstate(all="ignore"):
            if dist in ("weibull", "exponential"):
                best = _weibull(exposure, shape)
            else:
                best = _searched(exposure, family, shape)
            errors = _log_errors(exposure, family, best, free_shape=shape is None)
            life = family.build(*best)
            return Estimate(life, exposure.log_likelihood(life), errors, 1 + (shape is None))
    except (InputError, OverflowError, np.linalg.LinAlgError):
        raise NoEstimateError("the likelihood goes on rising as the life grows extreme") from None


def _weibull(exposure: Exposure, shape: float | None) -> tuple[float, float]:
    """Given the shape, the best scale is known, and what is left is concave in the shape."""
    oldest, failures = exposure.ages[-1], exposure.failures.sum()
    logs = np.log(exposure.ages / oldest)
    mean_log = _dot(exposure.failures, np.log(exposure.failure_ages / oldest)) / failures

    def slope(shape: float) -> float:
        terms = exposure.exits * np.exp(shape * logs)
        return float(1 / shape + mean_log - _dot(terms, logs) / terms.sum())

    if shape is None:
        _, least, most = FAMILIES["weibull"]
        if slope(most) > 0:
            raise NoEstimateError("the ages at failure hardly differ")
        if slope(least) < 0:
            raise NoEstimateError(
                "failures come so soon after entry that ever smaller shapes fit ever better"
            )
        shape = scipy.optimize.brentq(slope, least, most, xtol=1e-13)
    hazard_per_failure = _dot(exposure.exits, np.exp(shape * logs)) / failures
    return shape, float(oldest * hazard_per_failure ** (1 / shape))


def _searched(exposure: Exposure, family: Family, shape: float | None) -> tuple[float, float]:
    scale = _weibull(exposure, 1)[1]

    def parameters(point: Floats) -> tuple[float, float]:
        return shape or math.exp(point[1]), scale * math.exp(point[0])

    def misfit(point: Floats) -> float:
        value = exposure.log_likelihood(family.build(*parameters(point)))
        return -value / exposure.failures.sum() if math.isfinite(value) else math.inf

    bounds = np.array([(-25, 25), np.log([family.least, family.most])][: 1 if shape else 2])
    point = np.zeros(len(bounds))
    for step in (0.5, 0.05):  # A simplex can collapse early, so it starts again where it ends.
        simplex = np.vstack([point, point + step * np.eye(len(point))])
        options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-10, "maxfev": 1000}
        point = scipy.optimize.minimize(
            misfit, point, method="Nelder-Mead", bounds=bounds, options=options
        ).x
    if np.abs(bounds.T - point).min() < 0.01:
        raise OverflowError
    return parameters(point)


def _log_errors(
    exposure: Exposure, family: Family, best: tuple[float, float], *, free_shape: bool
) -> dict[str, float]:
    """From the curvature of the likelihood, carried to the named parameters by the delta method."""
    life = family.build(*best)
    steps = np.diag([1e-3, 1e-3 * min(1, life.sd / life.mean)])[0 if free_shape else 1 :]

    def near(step: Floats) -> Lifetime:
        return family.build(*np.multiply(best, np.exp(step)).tolist())

    def height(step: Floats) -> float:
        return exposure.log_likelihood(near(step))

    def logs(step: Floats) -> Floats:
        return np.log([value for _, value in near(step)])

    curvature = [
        [(height(a - b) + height(b - a) - height(a + b) - height(-a - b)) / 4 for b in steps]
        for a in steps
    ]
    slopes = np.array([(logs(step) - logs(-step)) / 2 for step in steps])
    errors = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(curvature), slopes), axis=0)
    return dict(zip(dict(life), errors.tolist(), strict=True))
