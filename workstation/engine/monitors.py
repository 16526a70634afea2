"""What the SimPy model measures: in constant memory, or with a log of every event."""

from collections.abc import Callable
from typing import NamedTuple

from workstation.engine.machine import Machine
from workstation.engine.metrics import Totals


class Level:
    """A quantity that changes in steps, and the area under it."""

    __slots__ = ("_area", "_since", "value")

    def __init__(self) -> None:
        self.value, self._area, self._since = 0, 0.0, 0.0

    def change(self, now: float, step: int) -> None:
        self._area += self.value * (now - self._since)
        self._since = now
        self.value += step

    def area(self, now: float) -> float:
        return self._area + self.value * (now - self._since)

    def restart(self, now: float) -> None:
        self._area, self._since = 0.0, now


class Monitor:
    """Told of each event as it happens, it keeps the totals from which cost is computed."""

    def __init__(self) -> None:
        self.wip, self.processing, self.in_pm, self.in_cm = Level(), Level(), Level(), Level()
        self.restart(0.0)

    def restart(self, now: float) -> None:
        """Forget the warm-up."""
        self._pms, self._cms, self._jobs, self._stay = 0, 0, 0, 0.0
        for level in (self.wip, self.processing, self.in_pm, self.in_cm):
            level.restart(now)

    def totals(self, now: float) -> Totals:
        areas = (level.area(now) for level in (self.in_pm, self.in_cm, self.processing, self.wip))
        return Totals._make((self._pms, self._cms, *areas, self._jobs, self._stay))

    def arrival(self, now: float) -> None:
        self.wip.change(now, +1)

    def start(self, now: float) -> None:
        self.processing.change(now, +1)

    def finish(self, now: float, arrived: float) -> None:
        self.processing.change(now, -1)
        self.wip.change(now, -1)
        self._jobs += 1
        self._stay += now - arrived

    def failure(self, now: float) -> None:
        self.processing.change(now, -1)
        self.in_cm.change(now, +1)
        self._cms += 1

    def repaired(self, now: float) -> None:
        self.in_cm.change(now, -1)
        self.processing.change(now, +1)

    def pm_start(self, now: float) -> None:
        self.in_pm.change(now, +1)
        self._pms += 1

    def pm_end(self, now: float) -> None:
        self.in_pm.change(now, -1)


class Event(NamedTuple):
    """An event, and the state just after it."""

    time: float
    event: str
    wip: int
    age: float
    meter: float  # Processing time since the run began.


def log_events(monitor: Monitor, machine: Machine) -> list[Event]:
    """A list that receives every event of which `monitor` is told from now on."""
    events: list[Event] = []
    was_processing = 0

    def logged(tell: Callable[..., None]) -> Callable[..., None]:
        def tell_and_log(now: float, *details: float) -> None:
            nonlocal was_processing
            tell(now, *details)
            last = events[-1] if events else Event(0.0, "", 0, 0.0, 0.0)
            worked = was_processing * (now - last.time)
            # The machine's own age is brought up to date only when its work stops.
            age = last.age + worked if tell.__name__ == "arrival" else machine.age
            events.append(Event(now, tell.__name__, monitor.wip.value, age, last.meter + worked))
            was_processing = monitor.processing.value

        return tell_and_log

    for name in ("arrival", "start", "finish", "failure", "repaired", "pm_start", "pm_end"):
        setattr(monitor, name, logged(getattr(monitor, name)))
    return events
