"""Candidates tried on long, warmed-up runs, so that the end of a horizon favours none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from workstation import stats
from workstation.engine.metrics import metrics
from workstation.model.policies import BuiltIn
from workstation.model.scenario import Scenario
from workstation.stats import Floats
from workstation.study.batches import replicate
from workstation.study.capacity import MOST_RUNS, spare_capacity
from workstation.study.runner import Runner
from workstation.study.search.settings import Search

# Far from the replications of `compare`, on which the winner is judged.
_FIRST_REPLICATION = 10**9
_CYCLES_A_RUN = 400
_LEAST_JOBS_A_RUN = 5000
_ORDINARY_JOBS_A_CYCLE = 300
_OVERLOAD_WEIGHT = 10

Candidate = TypeVar("Candidate", bound=BuiltIn)


@dataclass(frozen=True)
class Trial:
    """Costs by replication, and how far each policy is from being allowed (0 if it is)."""

    costs: dict[BuiltIn, Floats]
    misses: dict[BuiltIn, float]

    def cost(self, policy: BuiltIn) -> float:
        return float(np.nan_to_num(self.costs[policy].mean(), nan=np.inf))

    def best(self, policies: Iterable[Candidate]) -> Candidate:
        return min(policies, key=lambda policy: (self.misses[policy], self.cost(policy)))

    def gap(self, policy: BuiltIn, rival: BuiltIn) -> tuple[float, float]:
        """What `policy` costs more than `rival`, and the half-width of that."""
        gaps = self.costs[policy] - self.costs[rival]
        return float(gaps.mean()), float(stats.half_width(gaps))

    def beats(self, rival: BuiltIn, policy: BuiltIn, by: float = 0.0) -> bool:
        """Whether `rival` is nearer to being allowed, or cheaper beyond doubt and by a share."""
        if self.misses[policy] or self.misses[rival]:
            return self.misses[rival] < self.misses[policy]
        gap, half_width = self.gap(policy, rival)
        return gap > max(half_width, (by + 1e-9) * self.cost(rival))

    def joined(self, later: "Trial") -> "Trial":
        """The policies of `later`, with the replications of both."""
        costs = {key: np.concatenate((self.costs[key], more)) for key, more in later.costs.items()}
        return Trial(costs, {policy: self.misses[policy] for policy in costs})


class Trials:
    """Sizes runs by `cycle`, the likely time between PMs, and never uses a stream twice."""

    def __init__(self, scenario: Scenario, search: Search, seed: int, runner: Runner) -> None:
        self.scenario, self.search, self.seed, self.runner = scenario, search, seed, runner
        station = scenario.station
        self.life = station.life.mean / station.load if station.life else scenario.horizon
        self.cycle = self.life
        self._next_replication = _FIRST_REPLICATION

    def plan(
        self, cycles: int, least_span: float = 0.0, least_runs: int = 6
    ) -> tuple[Scenario, range]:
        """A long scenario and new replications of it, with `cycles` in all if they are ordinary.

        Cycles with many jobs or failures take longer to simulate, so there are fewer of them.
        """
        between_jobs = self.scenario.station.interarrival.mean
        cycle = max(self.cycle, between_jobs)
        work = max(1, cycle / between_jobs / _ORDINARY_JOBS_A_CYCLE, cycle / self.life)
        time = cycles * cycle * self.search.effort / min(work, 40)
        span = min(_CYCLES_A_RUN * cycle, max(time / least_runs, 20 * cycle))
        span = max(span, _LEAST_JOBS_A_RUN * between_jobs, least_span)
        first = self._next_replication
        # Rounded a little off the half, so that the count is the same in every unit of time.
        self._next_replication += max(least_runs, int(time / span + 0.501))
        long = self.scenario.model_copy(update={"warmup": span / 10, "horizon": span})
        return long, range(first, self._next_replication)

    def run(self, policies: Iterable[BuiltIn], cycles: int, *, caution: int = 0) -> Trial:
        """A constraint is met by a whole interval (`caution` 1), a mean (0) or any part (−1)."""
        policies = list(dict.fromkeys(policies))
        long, runs = self.plan(cycles)
        values = metrics(long, replicate(long, policies, runs, seed=self.seed, runner=self.runner))
        misses = self._overload(policies, long.horizon * len(runs), caution >= 0)
        for constraint in self.search.constraints():
            samples = values[constraint.metric]
            doubt = caution * stats.half_width(samples)
            misses += np.maximum(0, constraint.miss(stats.mean(samples), doubt))
        misses[np.isnan(misses + values["cost_rate"][0])] = np.inf  # It hit the stop limit.
        return Trial(
            dict(zip(policies, values["cost_rate"].T, strict=True)),
            dict(zip(policies, misses.tolist(), strict=True)),
        )

    def _overload(self, policies: Sequence[BuiltIn], time: float, cautious: bool) -> Floats:
        span = min(max(time / 2 / MOST_RUNS, 10 * self.cycle), _CYCLES_A_RUN * self.cycle)
        span = max(span, 500 * self.scenario.station.processing.mean)
        spare, doubt = spare_capacity(self.scenario, policies, span, self.seed, self.runner)
        return _OVERLOAD_WEIGHT * np.maximum(0, cautious * doubt - spare)
