"""Policies: the PM age for the next cycle, from the remaining life and the belief."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from workstation.planning.learning.belief import Unit

# Takes numbers or arrays. An age at or beyond the remaining life means no more PM.
Policy = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class Threshold:
    """The strong type's age while the chance of "weak" is below `level`, and otherwise the
    myopic age. At level 0 this is the myopic policy."""

    unit: Unit
    level: float

    def __call__(self, remaining: Any, belief: Any) -> Any:
        postpone = belief < scipy.special.logit(self.level)
        return np.where(postpone, self.unit.strong_age, self.unit.myopic_age(belief))


def run_to_failure(remaining: Any, belief: Any) -> Any:
    return np.full(np.shape(belief), np.inf)
