"""A tool's components and costs, and the paper's cost of shifting a replacement (Eq. 5)."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import scipy
from pydantic import BeforeValidator

from workstation.model.distributions import AnyLifetime, Lifetime
from workstation.model.fields import NotNegative, Time
from workstation.model.schema import Frozen
from workstation.planning.base import Costs
from workstation.planning.replacement import age_cost_rate, optimal_age
from workstation.stats import Floats


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Component(Frozen):
    """A part of the tool: the `cost` of a new one, its `age` now, and whether it has `failed`."""

    name: Annotated[str, BeforeValidator(_name)]
    cost: NotNegative
    life: AnyLifetime
    age: Time = 0.0
    failed: bool = False


class GroupingCosts(Costs):
    """The cost of a stop, however many components it replaces: `pm` if it is planned, `cm` after
    a failure, and `pm_during_event` if the machine is stopped anyway."""

    pm_during_event: NotNegative | None = None


class Tool:
    """The components as arrays, with each one's own optimal age (infinite for none) by Eq. 1."""

    def __init__(self, components: Sequence[Component], costs: Costs) -> None:
        self.pm, self.cm = costs.pm, costs.cm
        self.lives = [component.life for component in components]
        self.prices = np.array([component.cost for component in components])
        self.mean_lives = np.array([life.mean for life in self.lives])
        self.optimal_ages, self.own_cost_rates = self.best_ages(self.pm, self.cm)

    def best_ages(self, pm: float, cm: float) -> tuple[Floats, Floats]:
        """Each component's best age and cost rate on its own, if stops cost `pm` and `cm`."""
        best = [
            optimal_age(life, price + pm, price + cm)
            for life, price in zip(self.lives, self.prices, strict=True)
        ]
        return np.array([age or math.inf for age, _ in best]), np.array([rate for _, rate in best])

    @cached_property
    def shift_costs(self) -> dict[int, "ShiftCost"]:
        """Eq. 5 for each component that has an optimal age, by its number."""
        return {
            number: ShiftCost(life, price + self.pm, price + self.cm, age)
            for number, (life, price, age) in enumerate(
                zip(self.lives, self.prices, self.optimal_ages, strict=True)
            )
            if age < math.inf
        }


class ShiftCost:
    """H: the integral of a component's cost rate between its optimal age and another.

    In the log of the age the integrand is smooth, so a spline integrates it once for all ages.
    """

    def __init__(self, life: Lifetime, pm: float, cm: float, best: float) -> None:
        self._pm, self._never, self._best = pm, cm / life.mean, best
        # Before the first node nothing fails, and after the last nothing survives.
        hazards = np.geomspace(1e-10 * min(pm / cm, 1), 50, 1000)
        ages = np.maximum(life.age_at_hazard(hazards), 1e-30 * best)
        logs, kept = np.unique(np.log(ages / best), return_index=True)
        heights = ages[kept] * age_cost_rate(life, pm, cm, ages[kept])
        self._integral = scipy.interpolate.CubicSpline(logs, heights).antiderivative()
        self._first, self._last = logs[0], logs[-1]
        self._at_best = self._up_to(np.array(best))

    def __call__(self, age: Floats) -> Any:
        """Infinite at age 0, where the integral diverges."""
        return np.abs(self._up_to(age) - self._at_best)

    def _up_to(self, age: Floats) -> Any:
        with np.errstate(divide="ignore"):
            log = np.log(age / self._best)
        before = self._pm * np.minimum(log - self._first, 0)
        after = self._never * np.maximum(age - self._best * math.exp(self._last), 0)
        return before + after + self._integral(log.clip(self._first, self._last))
