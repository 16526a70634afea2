"""De Jonge, Dijkstra and Romeijnders (2015), on learning: `python -m scenarios.learning`."""

from collections.abc import Mapping, Sequence
from functools import cache, partial

import pandas as pd
from matplotlib.figure import Figure

from scenarios.presentation import present, shipped, table
from workstation.planning import Learning
from workstation.report.content import Chart, Report
from workstation.report.planning import plot_plan
from workstation.report.style import log_scale, new_figure, series, styled

# The known, myopic, threshold and optimal costs from a separate program, good to about 0.3%.
REFERENCE = {
    (5, 0.1, 0.5): (9.56, 10.11, 10.05, 9.95),
    (10, 0.05, 0.25): (2.862, 3.562, 3.098, 3.091),
}
CENTRE = {"shape": 10, "pm": 0.05, "weak_prior": 0.25, "lifespan": 50}
FACTORS: Mapping[str, Sequence[float]] = {
    "shape": (2, 3, 5, 10, 20),
    "pm": (0.01, 0.02, 0.05, 0.1, 0.2, 0.4),
    "weak_prior": (0.05, 0.1, 0.25, 0.5, 0.75, 0.9),
    "lifespan": (5, 10, 25, 50, 100),
}
_AXES = {
    "shape": "Weibull shape",
    "pm": "Cost of PM over that of CM",
    "weak_prior": "Prior chance of weak",
    "lifespan": "Lifespan",
}


def unit(shape: float, pm: float, weak_prior: float, lifespan: float = 50) -> Learning:
    """The paper's two types, of scale 1 and 2, with a CM that costs 1."""
    changes = {"shape": shape, "weak_prior": weak_prior, "lifespan": lifespan}
    return shipped(Learning).replace(costs={"pm": pm, "cm": 1}, **changes)


def study(factors: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """What each policy saves on the myopic one, as one factor at a time moves from CENTRE."""
    solve, rows = cache(Learning.solve), []
    for factor, values in factors.items():
        for value in values:
            costs = solve(unit(**CENTRE | {factor: value})).expected_cost
            savings = {
                f"{policy}_saves_%": 100 * (1 - costs[policy] / costs["myopic"])
                for policy in ("threshold", "optimal")
            }
            rows.append({"factor": factor, "value": value, **costs, **savings})
    return pd.DataFrame(rows)


@styled
def plot_study(savings: pd.DataFrame) -> Figure:
    figure = new_figure(9, 3.4)
    factors = savings.groupby("factor", sort=False)
    panels = figure.subplots(1, factors.ngroups, sharey=True, squeeze=False)[0]
    for axes, (factor, rows) in zip(panels, factors, strict=True):
        for index, policy in enumerate(("optimal", "threshold")):
            label = policy.capitalize()
            axes.plot(rows.value, rows[f"{policy}_saves_%"], **series(index), label=label)
        axes.set_xlabel(_AXES[str(factor)])
        if factor != "weak_prior":
            log_scale(axes, "x")
        axes.tick_params(axis="x", labelsize=8)
    panels[0].set(ylabel="Saving on the myopic policy (%)", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return figure


def report(seed: int, factors: Mapping[str, Sequence[float]] = FACTORS) -> Report:
    """The four policies on two units, and where postponing pays most. Takes about a minute."""
    cases, charts = [], []
    for number, (inputs, reference) in enumerate(REFERENCE.items(), start=1):
        case, simulation = ", ".join(map(str, inputs)), unit(*inputs).simulate(seed=seed)
        summary = simulation.summary
        columns = {
            "shape,_pm,_prior": case,
            "policy": summary.policy,
            "reference": reference,
            "ours": summary.solved_expected_cost,
            "simulated": summary.expected_cost,
            "simulated_ci": summary.expected_cost_ci,
        }
        cases.append(pd.DataFrame(columns))
        caption = f"The policies at a shape, PM cost and prior of {case}."
        charts.append(Chart(f"case_{number}", caption, partial(plot_plan, simulation)))
    savings = study(factors)
    most = savings.iloc[int(savings["threshold_saves_%"].argmax())]
    cost_note = "Reference: from a separate program. ± is a 95% confidence interval."
    study_note = (
        f"The other factors are at {', '.join(f'{key} {value}' for key, value in CENTRE.items())}. "
        "The optimal policy also gains by heeding the end of the lifespan."
    )
    return Report(
        "De Jonge, Dijkstra and Romeijnders (2015): postponing maintenance to learn",
        [
            "The myopic and threshold policies are reconstructed from the paper's introduction and "
            "nomenclature. Its results were not at hand, so no match with them is claimed.",
            f"In this study the threshold policy saves most, {most['threshold_saves_%']:.0f}%, at "
            f"{most.factor} = {most.value:g}.",
        ],
        [
            table("costs", "Expected cost over a lifespan of 50", pd.concat(cases), cost_note, 4),
            table("study", "Where postponing pays", savings, study_note, digits=3),
        ],
        [*charts, Chart("study", "Where postponing pays.", partial(plot_study, savings))],
    )


if __name__ == "__main__":
    present(report, "learning")
