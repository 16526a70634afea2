"""A unit that is weak or strong, and what each cycle tells about which.

A belief is kept as the log of the odds on "weak", which no history can underflow. Certainty is
an infinite value.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from workstation.model.distributions import Weibull
from workstation.planning.replacement import age_cost_rate, optimal_age
from workstation.stats import Floats


@dataclass(frozen=True)
class Unit:
    """Two Weibull lives of one shape, and the costs of maintenance."""

    weak: Weibull
    strong: Weibull
    pm: float
    cm: float

    @property
    def failure_evidence(self) -> float:
        """The log of the ratio of the two hazards, which is the same at every age."""
        return self.weak.shape * math.log(self.strong.scale / self.weak.scale)

    def evidence(self, duration: ArrayLike, failed: ArrayLike) -> Any:
        """What a cycle adds to the belief, by Bayes' rule: the log of its likelihood ratio."""
        hazard = np.minimum(self.weak.cumulative_hazard(duration), 1e290)
        survived = hazard * math.expm1(-self.failure_evidence)
        return survived + np.multiply(failed, self.failure_evidence)

    def failed_by(self, belief: ArrayLike, age: ArrayLike) -> Any:
        """The chance of a failure by `age`, for someone who holds `belief`."""
        weak = scipy.special.expit(belief)
        return weak * self.weak.cdf(age) + (1 - weak) * self.strong.cdf(age)

    @cached_property
    def weak_age(self) -> float:
        """The long-run optimal age of a unit known to be weak: infinite if PM never pays."""
        return optimal_age(self.weak, self.pm, self.cm)[0] or math.inf

    @property
    def strong_age(self) -> float:
        return self.weak_age * self.strong.scale / self.weak.scale

    def myopic_age(self, belief: ArrayLike) -> Any:
        """The age with the lowest belief-weighted mean of the two types' cost rates."""
        ages, beliefs = self._myopic_steps
        return ages[np.searchsorted(-beliefs, np.negative(belief), side="right")]

    @cached_property
    def _myopic_steps(self) -> tuple[Floats, Floats]:
        """Ages between the two optima, and the belief below which each gives way to the next.

        The next age is better while the odds are below its saving on a strong unit over its loss
        on a weak one. The mean can have two minima, and pooling those ratios until they fall
        skips the ages in between, which are never best.
        """
        ages = np.geomspace(self.weak_age, self.strong_age, 8192)
        weak, strong = (age_cost_rate(life, self.pm, self.cm, ages) for life in self.lives)
        losses = np.maximum(np.diff(weak), 1e-16 * weak[0])
        savings = np.maximum(-np.diff(strong), 1e-16 * strong[-1])
        odds = scipy.optimize.isotonic_regression(
            savings / losses, weights=losses, increasing=False
        )
        return ages, np.log(odds.x)

    @property
    def lives(self) -> tuple[Weibull, Weibull]:
        return self.weak, self.strong
