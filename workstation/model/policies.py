"""When to start preventive maintenance."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, get_args

from pydantic import AfterValidator, Field

from workstation.errors import shown
from workstation.model.fields import Count, PositiveTime, Share, one_of
from workstation.model.schema import Frozen, tagged

# Two times closer than this share of the time since the start are one instant.
TOLERANCE = 1e-11
MAX_K = 100_000
MAX_POLICIES = 10_000

Clock = Literal["calendar", "since_pm", "usage", "age"]
CLOCKS: tuple[Clock, ...] = get_args(Clock)


@dataclass(slots=True)
class State:
    """What a policy sees. Before the first PM, the start of the run stands in for the last."""

    time: float
    wip: int
    age: float
    usage: float  # Processing time since the last PM.
    jobs_since_pm: int
    last_pm_start: float
    last_pm_end: float


class Policy(ABC):
    """Decides when PM starts. Subclass it and write `pm_due`.

    Each replication gets its own copy, so a policy may keep notes on `self`.
    """

    @abstractmethod
    def pm_due(self, state: State) -> bool:
        """Whether PM starts now. Asked whenever the server is free."""

    def wake_at(self, state: State) -> float | None:
        """When to be asked again if the server is still idle. None waits for the next job."""
        return None

    def __str__(self) -> str:
        return str(getattr(self, "name", None) or type(self).__name__)


class BuiltIn(Frozen, Policy):
    """A policy that scenario files can name and the compiled engine can run."""

    name: str | None = Field(default=None, kw_only=True)
    current: bool = Field(default=False, kw_only=True)

    @property
    def rule(self) -> str:
        return self.tag["rule"]

    def as_dict(self) -> dict[str, Any]:
        keys = super().as_dict()
        labels = {key: keys.pop(key, None) for key in ("name", "current")}
        return keys | {key: value for key, value in labels.items() if value}

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in self._settings().items())
        return f"{type(self).__name__}({settings})"

    def __str__(self) -> str:
        return self.name or _label(self)

    def _settings(self) -> dict[str, Any]:
        fields = type(self).model_fields
        return {
            key: value
            for key, value in self.as_dict().items()
            if key in fields and value != fields[key].default
        }


def _label(policy: BuiltIn, *left_out: str) -> str:
    settings = ", ".join(
        f"{key}={value if isinstance(value, str) else shown(value)}"
        for key, value in policy._settings().items()
        if key not in ("name", "current", *left_out)
    )
    rule = policy.rule if type(policy) in RULES else type(policy).__name__
    return f"{rule}({settings})" if settings else rule


def family(policy: BuiltIn) -> str:
    """The label that `policy` shares with those that differ in the interval alone."""
    return _label(policy, "interval")


class RunToFailure(BuiltIn):
    """No PM at all."""

    tag: ClassVar = {"rule": "run_to_failure"}

    def pm_due(self, state: State) -> bool:
        return False


class Timed(BuiltIn):
    """A clock and a window. With Δ = `delta` × `interval`, PM starts once the clock reads
    `interval` − Δ and WIP ≤ `k`, or, with a `deadline`, once it reads `interval` + Δ."""

    interval: PositiveTime
    clock: Annotated[Clock, one_of(*CLOCKS)] = Field(default="calendar", kw_only=True)

    if TYPE_CHECKING:  # Fields in some subclasses, and fixed in the others.

        @property
        def delta(self) -> float: ...
        @property
        def k(self) -> int: ...
        @property
        def deadline(self) -> bool: ...

    def pm_due(self, state: State) -> bool:
        if self.clock in ("calendar", "since_pm"):
            late = state.time - self._due_date(state)
        elif state.jobs_since_pm:
            late = (state.usage if self.clock == "usage" else state.age) - self.interval
        else:
            return False
        late += TOLERANCE * state.time
        margin = self.delta * self.interval
        return late >= -margin and (state.wip <= self.k or (self.deadline and late >= margin))

    def wake_at(self, state: State) -> float | None:
        if self.clock in ("usage", "age"):
            return None
        return self._due_date(state) - self.delta * self.interval

    def _due_date(self, state: State) -> float:
        if self.clock == "since_pm":
            return state.last_pm_end + self.interval
        # Twice the tolerance, since the last PM may have started up to one tolerance early.
        opened = math.floor(state.last_pm_start * (1 + 2 * TOLERANCE) / self.interval + self.delta)
        return (opened + 1) * self.interval

    def as_dict(self) -> dict[str, Any]:
        keys = super().as_dict()
        return {key: keys[key] for key in ("rule", "interval", "delta", "k") if key in keys} | keys


def _below_one(delta: float) -> float:
    if delta >= 1:
        raise ValueError(f'must be below 1, got {shown(delta)}; for 1% write 0.01 or "1%"')
    return delta


def _within_limit(k: int) -> int:
    if k > MAX_K:
        raise ValueError(f"must be at most {MAX_K:,}, got {k}")
    return k


Delta = Annotated[Share, AfterValidator(_below_one)]
Threshold = Annotated[Count, AfterValidator(_within_limit)]


class Block(Timed):
    """PM as soon as the clock reads `interval`, whatever the WIP. Caputo's Policy I."""

    tag: ClassVar = {"rule": "block"}
    if not TYPE_CHECKING:
        delta: ClassVar = 0.0
        k: ClassVar = 0
        deadline: ClassVar = True


class IdleWindow(Timed):
    """PM at the first idle moment in the window. Caputo's Policy II."""

    tag: ClassVar = {"rule": "idle_window"}
    delta: Delta
    deadline: bool = Field(default=True, kw_only=True)
    if not TYPE_CHECKING:
        k: ClassVar = 0


class WipWindow(Timed):
    """PM at the first moment in the window with WIP at most `k`. Caputo's Policy III."""

    tag: ClassVar = {"rule": "wip_window"}
    delta: Delta
    k: Threshold
    deadline: bool = Field(default=True, kw_only=True)


RULES = (RunToFailure, Block, IdleWindow, WipWindow)  # From the simplest to the most complex.
AnyBuiltIn = Annotated[BuiltIn, tagged("rule", *RULES, example='{ rule = "block", interval = 28 }')]
