"""Pires, Lopes and Basto (2019), grouped replacements: `python -m scenarios.grouping`."""

from functools import partial

from scenarios.presentation import present, shipped, table
from workstation.planning import Grouping
from workstation.report.content import Chart, Report, Table
from workstation.report.planning import plot_plan

PAPER_AGES = (196, 180, 521, 424, 114)
# For each table: its events, each component's scheduled time, and G.
PAPER_TABLES = {
    2: ([], (96, 96, 414, 414, 96), 1795),
    3: ([80], (80, 80, 414, 414, 80), 1956),
}


def paper_table(tool: Grouping, number: int) -> Table:
    events, times, gain = PAPER_TABLES[number]
    solution = tool.replace(events=events).solve()
    plan = solution.summary
    rows = {
        "component": plan.component,
        "paper's_optimal_age": PAPER_AGES,
        "our_optimal_age": plan.optimal_age,
        "paper's_time": times,
        "our_time": plan.scheduled_in,
    }
    title = f"Table {number}: " + (f"with an event at {events[0]}" if events else "with no event")
    note = f"G is {gain:,} in the paper, and {solution.gain:,.2f} here."
    return table(f"table_{number}", title, rows, note)


def replanning(tool: Grouping) -> Table:
    """The paper's three moments of decision."""
    first = tool.solve().schedule[0]
    moments = {
        "Component 5 fails at 50": tool.after(50, failed=["5"]),
        "After the first PM": tool.after(first.time, replaced=first.components),
        "An event starts at 70": tool.after(70).replace(events=[0]),
    }
    rows = [
        {"moment": moment, "stop_in": stop.time, "components": ", ".join(stop.components)}
        for moment, state in moments.items()
        for stop in state.solve().schedule
    ]
    return table("replanning", "Planning again", rows, digits=4)


def report(seed: int, replications: int = 400) -> Report:
    """The paper's Tables 2 and 3 beside ours, and what its rule costs over time."""
    tool = shipped(Grouping)
    simulation = tool.simulate(replications=replications, seed=seed)
    policies = simulation.summary.rename(columns={"solved_cost_rate": "exact"})
    rates = policies.set_index("policy").cost_rate
    note = f"Per thousand parts, from {replications} runs. ± is a 95% confidence interval."
    return Report(
        "Pires, Lopes and Basto (2019): grouping the replacements in a tool",
        [
            "The exact maximum of G is the paper's schedule. Its second stop is at component 4's "
            "own optimum, as its tables show; its text says component 3's.",
            f"G is not money saved. Run over time, the paper's rule costs {rates['paper']:.1f} per "
            f"thousand parts, and two tuned ages for each component {rates['two_ages']:.2f}.",
        ],
        [
            *(paper_table(tool, number) for number in PAPER_TABLES),
            replanning(tool),
            table("policies", "Beyond the paper: the long-run cost", policies, note, digits=5),
            table("two_ages", "The tuned ages", simulation.ages, digits=3),
        ],
        [Chart("grouping", "Long-run costs, and Table 2.", partial(plot_plan, simulation))],
    )


if __name__ == "__main__":
    present(report, "grouping")
