"""What the user allows and requires of a recommended policy."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator, ValidationError, model_validator

from workstation.errors import shown
from workstation.model.fields import Positive, PositiveTime, Share, one_of
from workstation.model.policies import CLOCKS, RULES, BuiltIn, Clock, Timed
from workstation.model.scenario import Scenario
from workstation.model.schema import BadKeyError, Frozen, explain

RULE_NAMES = tuple(rule.tag["rule"] for rule in RULES)
MAX_EFFORT = 100


def _names(value: Any) -> Any:
    names = value.split(",") if isinstance(value, str) else value
    if not names:
        raise ValueError("must hold at least one name; leave it out to allow them all")
    return names


class Constraint(NamedTuple):
    metric: str
    limit: float
    sign: int  # +1 for a most, and −1 for a least.

    def miss(self, value: Any, half_width: Any = 0.0) -> Any:
        """By what share of the limit the worse end of an interval is on the wrong side of it."""
        return (self.sign * (value - self.limit) + half_width) / (self.limit or 1)


class Search(Frozen):
    rules: Annotated[tuple[Annotated[str, one_of(*RULE_NAMES)], ...], BeforeValidator(_names)] = (
        RULE_NAMES
    )
    clocks: Annotated[tuple[Annotated[Clock, one_of(*CLOCKS)], ...], BeforeValidator(_names)] = (
        CLOCKS
    )
    step: PositiveTime | None = None
    min_availability: Share | None = None
    max_wip: Positive | None = None
    max_lead_time: PositiveTime | None = None
    effort: Positive = 1.0

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if self.effort > MAX_EFFORT:
            raise BadKeyError("effort", f"must be at most {MAX_EFFORT}, got {shown(self.effort)}")
        return self

    @classmethod
    def of(cls, scenario: Scenario, **settings: Any) -> Self:
        """Checked settings, with None for a default and times such as "8 h" converted."""
        given = {key: value for key, value in settings.items() if value is not None}
        try:
            return cls.model_validate(given, context={"time_unit": scenario.time_unit})
        except ValidationError as error:
            raise explain(error, "search") from None

    @property
    def narrowed(self) -> bool:
        return bool(self.step or {*RULE_NAMES[1:], *CLOCKS} - {*self.rules, *self.clocks})

    def constraints(self) -> Iterator[Constraint]:
        for key, limit in self:
            if key.startswith(("min_", "max_")) and limit is not None:
                yield Constraint(key[4:], limit, 1 if key.startswith("max_") else -1)

    def met(self, summary: pd.DataFrame) -> NDArray[np.bool_]:
        """For each row of a comparison's summary, whether its means meet the constraints."""
        met = summary["cost_rate"].notna().to_numpy()
        for constraint in self.constraints():
            met = met & (constraint.miss(summary[constraint.metric].to_numpy()) <= 0)
        return met

    def allows(self, policy: BuiltIn) -> bool:
        """Run to failure is always a candidate."""
        if not isinstance(policy, Timed):
            return True
        return policy.rule in self.rules and policy.clock in self.clocks

    def distinct_clocks(self, scenario: Scenario) -> list[Clock]:
        station = scenario.station
        age_is_usage = (station.cm_age_kept, station.pm_age_kept) == (1, 0)
        twin = "age" if age_is_usage and "usage" in self.clocks else None
        return [clock for clock in CLOCKS if clock in self.clocks and clock != twin]
