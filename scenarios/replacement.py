"""The three classical rules on one unit: `python -m scenarios.replacement`."""

from functools import partial

from scenarios.presentation import present, shipped, table
from workstation.planning import Replacement
from workstation.planning.renewal import renewal_function
from workstation.report.content import Chart, Report
from workstation.report.planning import plot_plan

RULES = ("age", "block_renewal", "block_minimal_repair")


def marginal_cost_rate(model: Replacement, interval: float) -> float:
    """What a moment's delay of PM costs. At the best interval this equals the cost rate."""
    life, costs = model.life, model.costs
    if model.rule == "block_renewal":
        before, after = renewal_function(life, [0.999 * interval, 1.001 * interval])
        return float(costs.cm * (after - before) / (0.002 * interval))
    saved = costs.pm if model.rule == "age" else 0
    return float((costs.cm - saved) * life.hazard(interval))


def report(seed: int) -> Report:
    """Age, block and minimal-repair replacement, beside the textbook condition and a simulation."""
    rows, charts = [], []
    for rule in RULES:
        model = shipped(Replacement).replace(rule=rule)
        best = model.solve()
        assert best.interval is not None
        intervals = [best.interval * share for share in (1, 0.5, 1.5, 2, 2.5)]
        simulation = model.simulate(intervals=intervals, replications=100, seed=seed)
        rows.append(
            {
                "rule": rule,
                "interval": best.interval,
                "cost_rate": best.cost_rate,
                "marginal_cost_rate": marginal_cost_rate(model, best.interval),
                "simulated": simulation.summary.cost_rate[0],
                "simulated_ci": simulation.summary.cost_rate_ci[0],
            }
        )
        charts.append(Chart(rule, f"The cost rate under {rule}.", partial(plot_plan, simulation)))
    note = "At an optimum the cost rate equals the marginal one. ± is a 95% confidence interval."
    return Report(
        "The classical replacement rules",
        ["One unit with a Weibull life of shape 2.5 and scale 1,000. PM costs 1, and CM 5."],
        [table("rules", "The best interval under each rule", rows, note)],
        charts,
    )


if __name__ == "__main__":
    present(report, "replacement")
