"""The best policies of two kinds: replace everything at every stop, and two ages a component."""

import itertools
import math
from typing import Any

import numpy as np

from workstation.planning.grouping.policies import TwoAges, run, run_length
from workstation.planning.grouping.tool import Tool
from workstation.planning.interval import best_interval
from workstation.stats import Floats, generator

_SCAN, _REFINE, _JUDGE = range(1, 4)  # Random streams. Stream 0 is for the final simulation.
_WORK = 4e7  # Components × runs × stops in one stage: about a second.
_POPULATION, _ELITE, _GENERATIONS = 32, 8, 12


def replace_all(tool: Tool) -> tuple[TwoAges, float]:
    """The best policy that replaces everything at every stop, and its exact cost rate.

    Every stop then renews the tool, so this is age replacement of a series system.
    """
    hazards = np.geomspace(1e-14, 40, 400)
    knots = np.min([life.age_at_hazard(hazards) for life in tool.lives], axis=0)
    knots = np.append(0, np.unique(knots[knots > 0]))
    nodes, weights = np.polynomial.legendre.leggauss(6)

    def survival(age: Any) -> Any:
        return np.exp(-sum(life.cumulative_hazard(age) for life in tool.lives))

    def area(low: Any, high: Any) -> Any:
        points = low[..., None] + (high - low)[..., None] * (nodes + 1) / 2
        return survival(points) @ weights * (high - low) / 2

    areas = np.append(0, np.cumsum(area(knots[:-1], knots[1:])))

    def cost_rate(age: Any) -> Any:
        knot = np.searchsorted(knots, age) - 1
        cost = tool.prices.sum() + tool.cm + (tool.pm - tool.cm) * survival(age)
        return cost / (areas[knot] + area(np.asarray(knots[knot]), np.asarray(age)))

    age, lowest = best_interval(cost_rate, knots[1:], float(cost_rate(knots[-1])))
    return TwoAges(np.zeros_like(tool.prices), np.full_like(tool.prices, age or math.inf)), lowest


def tune(tool: Tool, rivals: list[TwoAges], seed: int) -> TwoAges:
    """Two ages for each component, found by simulation.

    A scan scales all the ages together, and the cross-entropy method then moves each on its own.
    The results and the `rivals` are judged on random numbers that neither stage saw.
    """
    scanned = _scan_candidates(tool)
    start = scanned[int(_cost_rates(tool, scanned, generator(seed, _SCAN), _WORK).argmin())]
    finalists = [*rivals, start, *_refine(tool, start, generator(seed, _REFINE))]
    return finalists[int(_cost_rates(tool, finalists, generator(seed, _JUDGE), _WORK).argmin())]


def _scan_candidates(tool: Tool) -> list[TwoAges]:
    # A component's best age if stops were free says how soon it is worth taking an opportunity.
    free_ages, _ = tool.best_ages(1e-6 * tool.cm, tool.cm)
    stop_ages = np.where(np.isfinite(tool.optimal_ages), tool.optimal_ages, 4 * free_ages)
    opportunities = [share * free_ages for share in (0.1, 0.3, 0.5, 0.7, 1, 1.4)]
    stops = [share * stop_ages for share in (0.4, 0.6, 0.8, 1, 1.4, math.inf)]
    return [_ordered(*ages) for ages in itertools.product(opportunities, stops)]


def _refine(tool: Tool, start: TwoAges, rng: np.random.Generator) -> list[TwoAges]:
    """The centre of the search halfway and at the end. Infinite ages stay so."""
    ages = np.array([start.opportunity, start.stop])
    centre, spread = np.zeros_like(ages), np.full_like(ages, 0.5)
    centres = []
    for _ in range(_GENERATIONS):
        # Mirrored pairs, so that an age that makes no difference does not wander far.
        steps = rng.standard_normal((_POPULATION // 2, *ages.shape)) * spread
        logs = centre + np.concatenate([steps, -steps])
        tried = [_ordered(*ages * np.exp(log)) for log in logs]
        elite = logs[_cost_rates(tool, tried, rng, _WORK / 6).argsort()[:_ELITE]]
        centre, spread = elite.mean(axis=0), 0.6 * spread + 0.4 * elite.std(axis=0)
        centres.append(_ordered(*ages * np.exp(centre)))
    return centres[_GENERATIONS // 2 - 1 :: _GENERATIONS // 2]


def _ordered(opportunity: Floats, stop: Floats) -> TwoAges:
    return TwoAges(np.minimum(opportunity, stop), stop)


def _cost_rates(
    tool: Tool, policies: list[TwoAges], rng: np.random.Generator, work: float
) -> Floats:
    """The simulated cost rate of each policy, all on the same random numbers."""
    span, _ = run_length(tool, 100)
    # A row costs as much to step as about 15 components do.
    runs = max(1, int(work / ((len(tool.lives) + 15) * sum(span) * len(policies))))
    together = TwoAges(
        np.repeat([policy.opportunity for policy in policies], runs, axis=0),
        np.repeat([policy.stop for policy in policies], runs, axis=0),
    )
    costs, times = run(tool, together, span, rng, runs, len(policies))
    return np.asarray(costs.sum(axis=1) / times.sum(axis=1))
