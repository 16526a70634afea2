"""Cheng, Guo and Liu (2009), PM that reduces age: `python -m scenarios.age_reduction`."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import scipy

import workstation as ws
from scenarios.presentation import present, shipped, table
from workstation.planning import AgeReduction, Simulation
from workstation.report.content import Chart, Report, Table
from workstation.report.planning import plot_plan
from workstation.stats import Floats

RUNS = 30  # In each of the paper's means.
SHAPES = (2, 2.5, 3, 3.2, 3.5)  # Ours, as is the reduction of 0.8: the paper does not print them.
GENERATORS = ("offset", "trace_back", "rejection")
# Table 1's F ratios. They were read from a poor scan, and checked against its sums of squares.
PAPER_F = (1418.7, 1.69, 174.6, 0.54, 50.1, 0.50, 0.48)
# Table 3, for 1 to 6 PMs.
PAPER_REDUCTIONS = (1, 0.6667, 0.4781, 0.3655, 0.2957, 0.2483)
PAPER_COSTS = (221.495, 191.076, 189.728, 192.850, 197.222, 202.051)
PAPER_MEANS = (225.316, 193.101, 189.569, 195.891, 198.92, 204.843)
# Table 4: for each count, the runs in which it was cheapest and their mean cost.
PAPER_WINS = {2: (9, 181.6177), 3: (13, 185.6462), 4: (8, 184.4337), "any": (30, 184.1143)}
REPLACEMENT_COSTS = (60, 120)


def failures_by_cycle(seed: int) -> Floats:
    """Table 1's data: mean failures by shape, generator, cycle after a PM, and replicate."""
    means = np.empty((len(SHAPES), len(GENERATORS), 5, 5))
    cells = list(itertools.product(enumerate(SHAPES), enumerate(GENERATORS)))
    for cell, ((row, shape), (column, generator)) in enumerate(cells):
        model = shipped(AgeReduction).replace(life=ws.Weibull(shape, 0.4), lifespan=6)
        # A seed for each cell, since the analysis takes the cells to be independent.
        failures = model.failure_times(
            5, 1, 0.8, generator=generator, replications=5 * RUNS, seed=seed * len(cells) + cell
        )
        edges = np.arange(1, 7), RUNS * np.arange(6)
        means[row, column] = np.histogram2d(failures.time, failures.replication, edges)[0] / RUNS
    return means


def analysis_of_variance(data: Floats, factors: Sequence[str]) -> pd.DataFrame:
    """The F test of every effect in a full factorial. The last axis of `data` holds replicates."""
    cells = data.mean(axis=-1)
    error_freedom = data.size - cells.size
    error = ((data - cells[..., None]) ** 2).sum() / error_freedom
    rows, axes = [], range(cells.ndim)
    for varied in (chosen for size in axes for chosen in itertools.combinations(axes, size + 1)):
        effect = cells
        for axis in axes:
            mean = effect.mean(axis=axis, keepdims=True)
            effect = effect - mean if axis in varied else mean
        freedom = math.prod(cells.shape[axis] - 1 for axis in varied)
        ratio = (effect**2).mean() * data.size / freedom / error
        chance = scipy.special.fdtrc(freedom, error_freedom, ratio)
        rows.append((" × ".join(factors[axis] for axis in varied), freedom, ratio, chance))
    return pd.DataFrame(rows, columns=["source", "degrees_of_freedom", "our_F", "our_p"])


def table_1(seed: int) -> Table:
    rows = analysis_of_variance(failures_by_cycle(seed), ("shape", "generator", "cycle"))
    rows["our_p"] = rows.our_p.round(3)
    rows["paper's_F"] = PAPER_F
    rows["paper's_p"] = scipy.special.fdtrc(rows.degrees_of_freedom, 300, PAPER_F).round(3)
    note = (
        f"The paper does not print all its inputs. Ours are the shapes {SHAPES} and a reduction "
        "of 0.8, so only which effects are significant can be compared."
    )
    return table("table_1", "Table 1: analysis of variance of the failures", rows, note, digits=3)


def table_3(simulation: Simulation) -> Table:
    summary, spread = simulation.summary, simulation.runs.groupby("pm_count").expected_cost.std()
    rows = {
        "pm_count": summary.pm_count,
        "paper's_reduction": PAPER_REDUCTIONS,
        "our_reduction": summary.reduction.round(4),
        "paper's_exact_cost": PAPER_COSTS,
        "our_exact_cost": summary.solved_expected_cost,
        "paper's_30_runs": PAPER_MEANS,
        "our_30_runs": summary.expected_cost,
        "our_30_runs_ci": 1.96 * spread.to_numpy() / math.sqrt(RUNS),
    }
    note = f"Our 30 runs: the range of 95% of such means, from {simulation.replications:,} runs."
    return table("table_3", "Table 3: the cost of each number of PMs", rows, note)


def table_4(simulation: Simulation) -> Table:
    runs = simulation.runs
    winners = runs.loc[runs.groupby("replication").expected_cost.idxmin()]
    groups = {**dict(iter(winners.groupby("pm_count"))), "any": winners}
    rows = [
        {
            "cheapest_pm_count": str(count),
            "paper's_runs": PAPER_WINS.get(count, (0, None))[0],
            "our_runs_in_30": round(RUNS * len(won) / len(winners), 1),
            "paper's_mean_cost": PAPER_WINS.get(count, (0, None))[1],
            "our_mean_cost": won.expected_cost.mean(),
        }
        for count, won in groups.items()
    ]
    note = (
        "Each run's count is picked after seeing its failures, which no planner can do. So these "
        "costs lie below the true optimum, and are no reason to doubt it. A mean of 30 such runs "
        f"varies by ± {1.96 * winners.expected_cost.std() / math.sqrt(RUNS):.1f}."
    )
    return table("table_4", "Table 4: the cheapest count in hindsight", rows, note, digits=4)


def optima(model: AgeReduction) -> Table:
    """The best plan with equal and free spacing, and in the long run of Eq. 2."""
    models = {"equal spacing": model, "free spacing": model.replace(spacing="free")}
    for cost in REPLACEMENT_COSTS:
        costs = model.costs.replace(replacement=cost)
        models[f"long run, new at {cost}"] = model.replace(lifespan=None, costs=costs)
    rows = pd.concat(each.solve().summary.assign(plan=name) for name, each in models.items())
    rows["pm_count"] = ["for ever" if pd.isna(count) else str(count) for count in rows.pm_count]
    rows.insert(0, "plan", rows.pop("plan"))
    note = "The paper gives no cost for a new machine; these two are ours."
    return table("optima", "Beyond the paper: the best plans", rows, note)


def report(seed: int, replications: int = 3000) -> Report:
    """The paper's Tables 1, 3 and 4 beside ours, and the plans that improve on it."""
    model = shipped(AgeReduction)
    simulation = model.simulate(
        pm_counts=range(1, 7), generator="rejection", replications=replications, seed=seed
    )
    return Report(
        "Cheng, Guo and Liu (2009): PM that reduces the machine's age",
        [
            "The paper prints the cost of PM number i as 5 + 100 i. Its Table 3 comes out only "
            "with 5 + 100 × the reduction, and with PMs that cut the lifespan into equal parts."
        ],
        [table_1(seed), table_3(simulation), table_4(simulation), optima(model)],
        [Chart("plans", "The plans of Table 3.", partial(plot_plan, simulation))],
    )


if __name__ == "__main__":
    present(report, "age_reduction")
