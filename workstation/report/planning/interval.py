"""The reports of the models that choose one interval: replacement and random usage."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from workstation.planning import RandomUsage, Replacement, Simulation
from workstation.planning.interval import IntervalSolution
from workstation.report import words
from workstation.report.content import Chart, Report, Table
from workstation.report.planning import common
from workstation.report.planning.common import heading, money, rate, time
from workstation.report.style import COLOURS, GREY, new_figure, styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For each rule: its title, the advice, and what a failure does.
_RULES = {
    "age": (
        "age replacement",
        "Replace the unit when it reaches an age of {}, or at failure if that comes first.",
        "PM and CM both make the unit as good as new, and both restart the count of its age.",
    ),
    "block_renewal": (
        "block replacement",
        "Replace the unit every {}, and whenever it fails in between.",
        "PM and CM both make the unit as good as new. A failure does not move the next PM.",
    ),
    "block_minimal_repair": (
        "block replacement with minimal repair",
        "Replace the unit every {}, and repair it when it fails in between.",
        "PM makes the unit as good as new. A repair leaves it as old as it was.",
    ),
    "random_usage": (
        "block replacement under random usage",
        "Do PM every {} by the calendar, whether the machine has been on or off.",
        "The machine wears only while it is on. PM and CM both make it as good as new.",
    ),
}
_NEAR = 1.01


def report(solution: IntervalSolution, simulation: Simulation | None) -> Report:
    model = solution.model
    assert isinstance(model, Replacement | RandomUsage)
    title, advice, effect = _RULES[model.rule if isinstance(model, Replacement) else "random_usage"]
    assumptions = [
        f"The life is {words.distribution(model.life, model.time_unit)}.",
        f"A PM costs {money(model.costs.pm, model)}, and a CM {money(model.costs.cm, model)}.",
        effect,
    ]
    if isinstance(model, RandomUsage) and model.on and model.off:
        on, off = (words.distribution(spell, model.time_unit) for spell in (model.on, model.off))
        assumptions.append(
            f"Spells on are {on}, and spells off {off}: it is on for "
            f"{words.percent(model.utilization)} of the time. PM is not in step with the spells."
        )
    answer = _answer(solution, advice)
    if solution.seed is not None:
        answer.append(
            "The spells are not exponential, so the time on in a block was sampled. "
            "The simulation below measures the cost again, on other random numbers."
        )
    text = common.readable(solution.summary, model)
    text.iloc[:, -1] = text.iloc[:, -1].replace("n/a", "unbounded")
    caption = "The long-run cost rate of each PM interval."
    return common.assemble(
        solution,
        simulation,
        title=title,
        answer=answer,
        tables=[
            Table("summary", "Long-run cost", solution.summary, text),
            *common.check_table(simulation),
            Table("curve", "Cost rate of each interval", solution.curve),
        ],
        chart=Chart("cost_curve", caption, lambda: draw(solution, simulation)),
        assumptions=assumptions,
        json={
            "interval": solution.interval,
            "cost_rate": solution.cost_rate,
            "run_to_failure_cost_rate": solution.run_to_failure_cost_rate,
        },
    )


def _answer(solution: IntervalSolution, advice: str) -> list[str]:
    model, never = solution.model, solution.run_to_failure_cost_rate
    if solution.interval is None:
        return [f"Run to failure: no PM interval costs less. That costs {rate(never, model)}."]
    saving = "Without PM, the cost rate would grow without limit."
    if never < math.inf:
        share = words.percent(1 - solution.cost_rate / never)
        saving = f"That is {share} less than running to failure, at {rate(never, model)}."
    answer = [
        advice.format(time(solution.interval, model)),
        f"In the long run this costs {rate(solution.cost_rate, model)}. {saving}",
    ]
    curve = solution.curve
    dear = curve.interval[curve.cost_rate > _NEAR * solution.cost_rate]
    low, high = dear[dear < solution.interval].max(), dear[dear > solution.interval].min()
    near = curve.interval[(curve.interval > low) & (curve.interval < high)]
    if len(near) > 1:
        answer.append(
            f"Anything from {words.number(near.min())} to {time(near.max(), model)} "
            "costs at most 1% more."
        )
    return answer


@styled
def draw(solution: IntervalSolution, simulation: Simulation | None) -> Figure:
    model, curve, never = solution.model, solution.curve, solution.run_to_failure_cost_rate
    figure = new_figure()
    axes = figure.subplots()
    label = "Exact" if solution.seed is None else "From sampled usage"
    axes.plot(curve.interval, curve.cost_rate, color=COLOURS[0], label=label)
    if never < math.inf:
        axes.axhline(never, color=GREY, linestyle="--", label="Run to failure")
    if simulation is not None:
        common.plot_simulated(axes, simulation, simulation.summary.interval, "cost_rate")
    if solution.interval is not None:
        best = f"Best: {time(solution.interval, model)}"
        common.mark_best(axes, solution.interval, solution.cost_rate, best)
    # The curve climbs without limit at short intervals, which would flatten all the rest.
    top = max(2.5 * curve.cost_rate.min(), 1.5 * never if never < math.inf else 0)
    axes.set(xlim=(0, None), ylim=(0, top))
    axes.set(xlabel=f"PM interval ({model.time_unit})", ylabel=heading("cost_rate", model))
    figure.legend(loc="outside upper left", ncols=4)
    return figure
