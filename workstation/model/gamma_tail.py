"""The cumulative hazard of a gamma distribution of scale 1, and its inverse.

SciPy has no logarithm of the incomplete gamma function, and the function itself underflows at a
hazard near 700, which minimal repair passes after as many failures.
"""

from typing import Any

import numpy as np
import scipy

_FAR = 500.0


def log_density(shape: float, age: Any) -> Any:
    return scipy.special.xlogy(shape - 1, age) - age - scipy.special.gammaln(shape)


def cumulative_hazard(shape: float, age: Any) -> Any:
    age = np.asarray(age)
    failed, surviving = scipy.special.gammainc(shape, age), scipy.special.gammaincc(shape, age)
    with np.errstate(divide="ignore"):
        hazard = np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))
    far = (hazard > _FAR) & np.isfinite(age)
    if far.any():
        hazard[far] = np.log(_far_rate(shape, age[far])) - log_density(shape, age[far])
    return hazard[()]


def age_at_hazard(shape: float, hazard: Any) -> Any:
    age = np.where(
        hazard < 1,
        scipy.special.gammaincinv(shape, -np.expm1(-hazard)),
        scipy.special.gammainccinv(shape, np.exp(-np.minimum(hazard, _FAR))),
    )
    far = (hazard > _FAR) & np.isfinite(hazard)
    if far.any():
        guess = age[far]
        for _ in range(40):  # Newton's method, on a curve that is nearly straight out here.
            rate = _far_rate(shape, guess)
            step = (hazard[far] - np.log(rate) + log_density(shape, guess)) / rate
            guess += step
            if np.all(np.abs(step) < 1e-9 * guess):
                break
        age[far] = guess
    return np.where(np.isinf(hazard), np.inf, age)[()]


def _far_rate(shape: float, age: Any) -> Any:
    """The hazard rate by Legendre's continued fraction, which needs few terms in the tail."""
    rest = 0.0
    for term in range(12, 0, -1):
        rest = term * (shape - term) / (age + 2 * term + 1 - shape + rest)
    return (age + 1 - shape + rest) / age
