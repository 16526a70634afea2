"""How quick and how good the optimiser is, on all cores: `python -m benchmarks.search`.

With `--map` it also times a 10 × 10 map, which takes minutes.
"""

import itertools
import statistics
import sys
import time

import workstation as ws
from benchmarks.timing import seconds
from scenarios import caputo_map
from scenarios.caputo import STATED
from workstation.model.variation import varied

BEST_KNOWN = ws.IdleWindow(interval=24, delta=0.2, clock="usage")
SEEDS = range(1, 21)


def elsewhere():
    """The long-run cost of the winners of a few seeds, above the best of them and of a grid."""
    grid = [
        ws.IdleWindow(opens / (1 - delta), delta, clock="usage")
        for delta in (0.05, 0.1, 0.2, 0.3, 0.4, 0.6)
        for opens in range(10, 37, 3)
    ]
    for utilization, wip in itertools.product((0.45, 0.65, 0.9), (0.2, 5)):
        scenario = varied(STATED, {"utilization": utilization, "costs.wip": wip})
        winners = [ws.optimize(scenario, replications=2, seed=seed).policy for seed in SEEDS[:3]]
        long = scenario.replace(horizon=14_000, warmup=1000)
        costs = ws.compare(long, winners + grid, replications=1000, seed=0).summary["cost_rate"]
        gaps = ", ".join(f"{cost / costs.min() - 1:.1%}" for cost in costs[: len(winners)])
        print(f"utilization {utilization}, costs.wip {wip}: {gaps}")


def main():
    ws.compare(STATED, [BEST_KNOWN], replications=2, seed=0)
    winners, timings = [], []
    for seed in SEEDS:
        start = time.perf_counter()
        winners.append(ws.optimize(STATED, seed=seed).policy)
        timings.append(time.perf_counter() - start)
    print(f"optimize: median {statistics.median(timings):.1f} s, longest {max(timings):.1f} s")

    policies = list(dict.fromkeys([BEST_KNOWN, *winners]))
    truth = ws.compare(STATED, policies, replications=40_000, seed=0)
    for index, policy in enumerate(policies):
        gap, half_width = (
            100 * x / truth.summary["cost_rate"][0] for x in truth.difference(index, 0)
        )
        print(
            f"{winners.count(policy):3} of {len(SEEDS)}: {gap:+.2f} ± {half_width:.2f}%  {policy}"
        )

    elsewhere()
    if "--map" in sys.argv:
        print(f"10 × 10 map: {seconds(lambda: caputo_map.report(seed=1), 1):.0f} s")


if __name__ == "__main__":
    main()
