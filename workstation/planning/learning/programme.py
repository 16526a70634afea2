"""Expected costs by dynamic programming over the remaining life r and the belief b.

With f and R the density and survival of a life under the belief, PM at age T costs

    V(r, b) = ∫ f(t) [cm + V(r − t, b after a failure at t)] dt   from 0 to min(T, r)
            + R(T) [pm + V(r − T, b after surviving T)]           if T < r.

V is tabulated in equal steps of r, and is taken as linear in the chance of "weak" between nodes.
A row of the table depends on the rows before it through sparse matrices that never change.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from workstation.planning.learning.belief import Unit
from workstation.planning.learning.policies import Policy, Threshold
from workstation.stats import Floats

_BELIEFS = 160


class Programme:
    """The grid of one `unit`, in `step`s of time up to `lifespan`."""

    def __init__(self, unit: Unit, lifespan: float, step: float) -> None:
        self.unit, self.step = unit, step
        self.rows = math.ceil(lifespan / step) + 1
        # Below this range, not even a failure would raise a doubt that the unit is strong.
        doubtful = np.linspace(-unit.failure_evidence - 6, 7, _BELIEFS - 2)
        self.beliefs = np.concatenate([[-np.inf], doubtful, [np.inf]])
        self._chances = scipy.special.expit(self.beliefs)

    def evaluate(self, policy: Threshold) -> Floats:
        """The table of V under a policy that heeds only the belief."""
        unit, step, beliefs = self.unit, self.step, self.beliefs[:, None]
        ages = np.minimum(policy(math.inf, beliefs), step * self.rows)
        depth = math.ceil(ages.max() / step) + 1
        edges = np.minimum(step * np.arange(depth + 1), ages)
        # The last column stands for PM, and the others for a failure in each step before it.
        times = np.hstack([(edges[:, 1:] + edges[:, :-1]) / 2, ages])
        failed_by = unit.failed_by(beliefs, edges)
        chances = np.diff(failed_by, append=1)
        rows = np.broadcast_to(np.arange(_BELIEFS)[:, None], times.shape)
        after = beliefs + unit.evidence(times, np.arange(depth + 1) < depth)
        moves = self._moves(rows, times, after, chances, depth)
        # Each row stands for the half step either side of it, so PM's cost enters gradually.
        due = np.clip(np.arange(depth + 1) - ages / step + 0.5, 0, 1)
        costs = (unit.cm * failed_by + unit.pm * chances[:, -1:] * due).T.copy()
        values = np.zeros((depth + self.rows, _BELIEFS))
        for row in range(1, self.rows):
            values[depth + row] = costs[min(row, depth)] + moves @ values[row : depth + row].ravel()
        return values[depth:]

    def optimize(self) -> tuple["Optimal", Floats]:
        """The best policy whose ages are whole steps, and its table of V."""
        # Beyond this age every unit has failed, so PM there is no PM at all.
        endless = min(float(self.unit.strong.age_at_hazard(20)), self.step * self.rows)
        longest = 1.6 * self.unit.strong_age
        while True:
            depth = math.ceil(min(longest, endless) / self.step)
            steps, values = self._optimize(depth)
            if longest >= endless or steps.max() < depth:
                return Optimal(self, steps), values
            longest *= 2

    def _optimize(self, depth: int) -> tuple[NDArray[np.int32], Floats]:
        unit, beliefs = self.unit, self.beliefs[:, None]
        edges = np.broadcast_to(self.step * np.arange(depth + 1), (_BELIEFS, depth + 1))
        ages, middles = edges[:, 1:], edges[:, 1:] - self.step / 2
        failed_by = unit.failed_by(beliefs, edges)
        rows = np.arange(ages.size).reshape(ages.shape)
        after_failure = beliefs + unit.evidence(middles, True)
        failures = self._moves(rows, middles, after_failure, np.diff(failed_by), depth)
        surviving = 1 - failed_by[:, 1:]
        pms = self._moves(rows, ages, beliefs + unit.evidence(ages, False), surviving, depth)
        direct = unit.cm * failed_by[:, 1:] + unit.pm * surviving
        values = np.zeros((depth + self.rows, _BELIEFS))
        steps = np.zeros((self.rows, _BELIEFS), dtype=np.int32)
        for row in range(1, self.rows):
            past = values[row : depth + row].ravel()
            costs = (failures @ past).reshape(ages.shape).cumsum(axis=1)
            costs += (pms @ past).reshape(ages.shape)
            costs += direct
            if row <= depth:  # A cycle that reaches the end of the lifespan needs no PM.
                costs = costs[:, :row]
                costs[:, -1] -= unit.pm * surviving[:, row - 1]
            best = costs.argmin(axis=1)
            steps[row], values[depth + row] = best + 1, costs[np.arange(_BELIEFS), best]
        return steps, values[depth:]

    def expected_cost(
        self, policy: Policy, values: Floats, remaining: float, belief: float
    ) -> float:
        """V at one state, where `values` is the policy's table.

        V jumps wherever one more PM fits in, and a table blurs the jumps. So the path with no
        failure is followed exactly, and the table is read only after a failure, which comes at a
        random time and blurs them anyway.
        """
        unit, cost, chance = self.unit, 0.0, 1.0
        while chance > 1e-4:
            age = min(float(policy(remaining, belief)), remaining)
            edges = np.linspace(0, age, 2 + min(1000, int(2 * age / self.step)))
            times = (edges[1:] + edges[:-1]) / 2
            failed_by = unit.failed_by(belief, edges)
            later = self._read(values, remaining - times, belief + unit.evidence(times, True))
            cost += chance * float(np.diff(failed_by) @ (unit.cm + later))
            if age == remaining:
                return cost
            chance *= 1 - float(failed_by[-1])
            cost += chance * unit.pm
            remaining, belief = remaining - age, belief + unit.evidence(age, False)
        return cost + chance * float(self._read(values, np.array([remaining]), [belief])[0])

    def column(self, belief: Any) -> Any:
        """The place of a belief among the table's columns, with a fraction between two."""
        return np.interp(scipy.special.expit(belief), self._chances, np.arange(_BELIEFS))

    def _read(self, values: Floats, remaining: Floats, beliefs: Any) -> Any:
        corners = _corners(remaining / self.step, self.column(beliefs), self.rows)
        return sum(weight * values[row, column] for row, column, weight in corners)

    def _moves(self, rows: Any, times: Floats, beliefs: Floats, chances: Floats, depth: int) -> Any:
        """The matrix that takes the last `depth` rows of V to sums of chance × V(r − time, belief),
        with each term added to the sum numbered in `rows`."""
        # A move of less than a step is rare, and is read from the last row that is known.
        earlier = np.clip(depth - times / self.step, 0, depth - 1)
        corners = _corners(earlier, self.column(beliefs), depth)
        weights = np.ravel([weight * chances for _, _, weight in corners])
        columns = np.ravel([row * _BELIEFS + column for row, column, _ in corners])
        kept = weights > 1e-14
        places = np.tile(rows.ravel(), 4)[kept].astype(np.int32), columns[kept].astype(np.int32)
        shape = rows.max() + 1, depth * _BELIEFS
        return scipy.sparse.csr_array((weights[kept], places), shape=shape)


def _corners(row: Any, column: Any, rows: int) -> list[tuple[Any, Any, Any]]:
    """The four cells around a place in a table, with their weights in bilinear interpolation."""
    top, left = row.astype(int), np.minimum(column.astype(int), _BELIEFS - 2)
    down, right = row - top, column - left
    return [
        (at_row, at_column, row_weight * column_weight)
        for at_row, row_weight in ((top, 1 - down), (np.minimum(top + 1, rows - 1), down))
        for at_column, column_weight in ((left, 1 - right), (left + 1, right))
    ]


@dataclass(frozen=True)
class Optimal:
    """The programme's best age at the node nearest to a state."""

    programme: Programme
    steps: NDArray[np.int32]

    def __call__(self, remaining: Any, belief: Any) -> Any:
        row = np.rint(np.divide(remaining, self.programme.step)).astype(int)
        steps = self.steps[row, np.rint(self.programme.column(belief)).astype(int)]
        return np.where(steps >= row, np.inf, steps * self.programme.step)


def best_threshold(programme: Programme, lifespan: float, prior: float) -> Threshold:
    """The threshold policy with the lowest expected cost from the belief `prior`.

    The cost jumps whenever a level adds a postponed cycle, so levels are scanned, twice.
    """
    costs: dict[float, float] = {}

    def best_with(levels: Any) -> float:
        for level in sorted({round(float(level), 3) for level in levels} - costs.keys()):
            policy = Threshold(programme.unit, level)
            values = programme.evaluate(policy)
            costs[level] = programme.expected_cost(policy, values, lifespan, prior)
        least = min(costs.values())
        return min(level for level, cost in costs.items() if cost <= least * (1 + 1e-9))

    best = best_with([0, *scipy.special.expit(np.linspace(-5, 5, 16)), 1])
    nearby = scipy.special.logit(best) + np.linspace(-0.5, 0.5, 7)
    return Threshold(programme.unit, best_with(scipy.special.expit(nearby)))
