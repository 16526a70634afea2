"""How long the planning models take, on one core: `python -m benchmarks.planning`."""

from collections.abc import Callable
from functools import partial

import numpy as np

import workstation as ws
from benchmarks.timing import row, seconds
from workstation import planning
from workstation.planning import renewal


def tool(size: int) -> planning.Grouping:
    """A tool with the paper's costs, and components of random lives and ages."""
    rng = np.random.default_rng(size)
    lives = map(ws.Weibull, rng.uniform(1.8, 4, size), rng.uniform(100, 1000, size))
    parts = [
        planning.Component(str(number), 40, life, age=rng.uniform(0, 100))
        for number, life in enumerate(lives)
    ]
    return planning.Grouping(parts, planning.GroupingCosts(900, 1600, 400), events=[80])


def cases() -> dict[str, Callable[[], object]]:
    life, costs, spell = ws.Weibull(5, 1), planning.Costs(0.1, 1), ws.Exponential(0.5)
    intervals = np.linspace(0.01, 5, 500)
    age, block = (planning.Replacement(rule, life, costs) for rule in ("age", "block_renewal"))
    exact = planning.RandomUsage(life, costs, on=spell, off=spell)
    sampled = exact.replace(on=ws.Lognormal(0.5, 0.3))
    learning = planning.Learning(50, 5, 1, 2, 0.5, costs)
    reduction = planning.AgeReduction(
        ws.Weibull(3.2, 0.4), planning.AgeReductionCosts(5, 3.1036, 100), lifespan=2
    )
    small, large = tool(5), tool(100)
    return {
        "Age replacement: solve": age.solve,
        "Block replacement: curve of 500 intervals": lambda: block.cost_rate(intervals),
        "Block replacement: solve": block.solve,
        "Random usage: exact curve of 500 intervals": lambda: exact.cost_rate(intervals),
        "Random usage: solve": exact.solve,
        "Random usage: solve with lognormal spells": lambda: sampled.solve(seed=1),
        "Learning: all four policies at lifespan 50": learning.solve,
        "Age reduction: solve with free spacing": reduction.solve,
        "Age reduction: solve and simulate 1,000 runs": lambda: reduction.simulate(seed=1),
        "Grouping, 5 components: tune and simulate": lambda: small.simulate(seed=1),
        "Grouping, 100 components: maximum of G": large.solve,
        "Grouping, 100 components: tune and simulate": lambda: large.simulate(seed=1),
    }


def afresh(work: Callable[[], object]) -> None:
    renewal._later_failures.cache_clear()  # Or a repeat would skip the renewal equation.
    work()


def main() -> None:
    row("Work", "Time")
    row("---", "---")
    for name, work in cases().items():
        row(name, f"{seconds(partial(afresh, work)):.2g} s")


if __name__ == "__main__":
    main()
