"""How the machine wears and when it fails, for the SimPy model."""

import math
from collections.abc import Iterator

from workstation.model.scenario import Station


class Machine:
    """Fails each time its accumulated hazard has grown by the next of `hazard_gaps`.

    PM carries the unspent part of a gap over in place of drawing a new one. The gaps have no
    memory, so the law is the same, and different policies meet the same luck.
    """

    def __init__(self, station: Station, hazard_gaps: Iterator[float]) -> None:
        self._station, self._life, self._hazard_gaps = station, station.life, hazard_gaps
        self.age = 0.0
        self.usage = 0.0  # Processing time since the last PM.
        self._fail_after(next(hazard_gaps))

    def run(self, time: float) -> None:
        self.age += time
        self.usage += time

    def repair(self) -> None:
        self.age *= self._station.cm_age_kept
        self._fail_after(next(self._hazard_gaps))

    def maintain(self) -> None:
        unspent = max(0.0, self._failure_hazard - self._hazard())
        self.age *= self._station.pm_age_kept
        self.usage = 0.0
        self._fail_after(unspent)

    def _hazard(self) -> float:
        return float(self._life.cumulative_hazard(self.age)) if self._life else 0.0

    def _fail_after(self, gap: float) -> None:
        self._failure_hazard = self._hazard() + gap
        self.failure_age = (
            float(self._life.age_at_hazard(self._failure_hazard)) if self._life else math.inf
        )
