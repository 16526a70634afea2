"""De Jonge (2015), block maintenance under random usage: `python -m scenarios.random_usage`."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import workstation as ws
from scenarios.presentation import present, shipped, table
from workstation.planning import RandomUsage
from workstation.report.content import Chart, Report
from workstation.report.planning import plot_plan
from workstation.report.style import log_scale, new_figure, series, styled

# Figures 1 to 3: the mean spell, and the interval and cost rate that the paper's text gives.
FIGURES = {
    "Always on": (None, 0.5, 0.26),
    "Often switched": (0.01, 1.0, 0.13),
    "Seldom switched": (0.5, 0.7, None),
}
MEAN_SPELLS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 1, 3, 10, 100)


def machine(mean_spell: float | None) -> RandomUsage:
    """The paper's machine, with on and off spells of one mean length, or always on."""
    spell = None if mean_spell is None else ws.Exponential(mean_spell)
    return shipped(RandomUsage).replace(on=spell, off=spell)


def by_switching(mean_spells: Sequence[float]) -> pd.DataFrame:
    """The best interval for each mean spell, beside the rule of doubling the always-on one."""
    doubled, rows = 2 * (machine(None).solve().interval or 0), []
    for mean_spell in mean_spells:
        model = machine(mean_spell)
        best = model.solve()
        rows.append(
            {
                "mean_spell": mean_spell,
                "switches_per_unit_of_time": 1 / mean_spell,
                "interval": best.interval,
                "cost_rate": best.cost_rate,
                "cost_rate_if_doubled": model.cost_rate(doubled),
            }
        )
    return pd.DataFrame(rows)


@styled
def plot_switching(study: pd.DataFrame) -> Figure:
    figure = new_figure(8, 3.6)
    intervals, costs = figure.subplots(1, 2)
    frequency = study.switches_per_unit_of_time
    intervals.plot(frequency, study.interval, **series(0))
    costs.plot(frequency, study.cost_rate, **series(0), label="At the best interval")
    costs.plot(
        frequency, study.cost_rate_if_doubled, **series(1), label="At twice the always-on interval"
    )
    for axes, label in ((intervals, "Best PM interval"), (costs, "Cost rate")):
        axes.set(xlabel="Switches per unit of time", ylabel=label, ylim=(0, None))
        log_scale(axes, "x")
    costs.legend(loc="lower left")
    return figure


def report(seed: int, horizon: float = 100_000, spells: Sequence[float] = MEAN_SPELLS) -> Report:
    """The paper's three figures, exact and simulated, and the effect of the switching frequency."""
    rows, charts = [], []
    for number, (case, (mean_spell, interval, cost_rate)) in enumerate(FIGURES.items(), start=1):
        model = machine(mean_spell)
        best = model.solve()
        tried = np.append(best.interval or 0, np.linspace(0, best.curve.interval.max(), 25)[1:])
        simulation = model.simulate(intervals=tried, horizon=horizon, replications=5, seed=seed)
        rows.append(
            {
                "case": case,
                "paper's_interval": interval,
                "our_interval": best.interval,
                "paper's_cost_rate": cost_rate,
                "our_cost_rate": best.cost_rate,
                "simulated": simulation.summary.cost_rate[0],
                "simulated_ci": simulation.summary.cost_rate_ci[0],
            }
        )
        caption = f"Figure {number}: {case.lower()}."
        charts.append(Chart(f"figure_{number}", caption, partial(plot_plan, simulation)))
    study = by_switching(spells)
    caption = "The best interval and its cost, for a machine that is on half of the time."
    paper_note = (
        f"Ours are exact. Simulated: 5 runs of {horizon:,g}, with a 95% confidence interval."
    )
    study_note = "If doubled: at twice the always-on interval, as the utilization alone suggests."
    return Report(
        "De Jonge (2015): block maintenance under random usage",
        [
            "A Weibull life of shape 5 and scale 1, with PM at a tenth of the cost of CM. A "
            "switched machine is on half of the time, in spells of mean 0.01 (often) or 0.5."
        ],
        [
            table("figures", "The optimum of Figures 1 to 3", rows, paper_note, digits=5),
            table("switching", "Beyond the paper: the switching frequency", study, study_note, 4),
        ],
        [*charts, Chart("switching", caption, partial(plot_switching, study))],
    )


if __name__ == "__main__":
    present(report, "random_usage")
