"""Both engines against plain SimPy, Ciw and cimba, on one core: `python -m benchmarks.speed`.

Our times are those of whole calls of `compare`, with its summary and its check for overload, except
for the SimPy engine, where a few runs would not outweigh that check.
"""

import collections
import itertools
import math

import numpy as np

import workstation as ws
from benchmarks import peers
from benchmarks.plain_simpy import PlainModel
from benchmarks.timing import CAPUTO_POLICIES, row, seconds
from scenarios.caputo import STATED
from workstation.engine import kernel
from workstation.engine.streams import Streams
from workstation.stats import half_width

REPLICATIONS = 1000
NO_FAILURES = STATED.replace(station=STATED.station.replace(life=None))
EXACT_WIP = 3.0  # Pollaczek and Khinchine.


def compiled(scenario, policies):
    def study():
        return ws.compare(scenario, policies, replications=REPLICATIONS, seed=1, workers=1)

    return study(), seconds(study) / REPLICATIONS / len(policies)


def one_run_each(cost_rate, study, rows):
    """Seconds a run, once each run is seen to cost what it does in `study`."""
    expected = study.runs.query("replication == 0")["cost_rate"].to_numpy()[rows]

    def runs():
        costs = [cost_rate(study.scenario, study.policies[index]) for index in rows]
        np.testing.assert_allclose(costs, expected, rtol=1e-8)

    return seconds(runs) / len(rows)


def plain(scenario, policy):
    return PlainModel(scenario, policy, 1, 0).cost_rate()


def ours_in_simpy(scenario, policy):
    return ws.simulate(scenario, policy, seed=1).metrics["cost_rate"]


def peer(run, replications):
    wips = run(replications)
    assert abs(wips.mean() - EXACT_WIP) < half_width(wips, 0.999), wips.mean()
    return seconds(lambda: run(replications)) / replications


def draws():
    for replication in range(100):
        streams = Streams(STATED, 1, replication)
        blocks = math.ceil(STATED.jobs / streams.job_block)
        for stream in (streams.arrival_times(kernel.accumulate), streams.processing_times()):
            collections.deque(itertools.islice(stream, blocks), maxlen=0)


def main():
    def report(work, ours, name, theirs, target):
        times = f"{ours * 1e3:.3g} ms", f"{name}, {theirs * 1e3:.3g} ms"
        row(work, *times, f"{theirs / ours:,.{1 if theirs < 100 * ours else 0}f}", target)

    row("Work, per policy and replication", "Ours", "Peer", "Ratio", "Target")
    row(*["---"] * 5)
    many, each_of_many = compiled(STATED, CAPUTO_POLICIES)
    six_rules = list(range(4, 72, 12))
    plain_time = one_run_each(plain, many, six_rules)
    report("72 Caputo policies", each_of_many, "plain SimPy", plain_time, "7,000; aim 30,000")
    one, alone = compiled(STATED, [ws.Block(28)])
    report("One policy", alone, "plain SimPy", one_run_each(plain, one, [0]), 300)
    simpy_time = one_run_each(ours_in_simpy, many, six_rules)
    report("Our SimPy engine", simpy_time, "plain SimPy", plain_time, 2)
    queue, bare = compiled(NO_FAILURES, [ws.RunToFailure()])
    assert abs(queue.summary["wip"][0] - EXACT_WIP) < 2 * queue.summary["wip_ci"][0]
    report("No maintenance", bare, "cimba", peer(peers.with_cimba, 100), 10)
    report("No maintenance", bare, "Ciw", peer(peers.with_ciw, 5), "")
    report("No maintenance", bare, "plain SimPy", one_run_each(plain, queue, [0]), "")

    drawing, whole = seconds(draws) / 100, 72 * each_of_many
    stops = many.summary[["pm_count", "cm_count"]].to_numpy().sum()
    print(
        f"\nOf a replication of the 72 policies ({whole * 1e3:.2f} ms), {drawing / whole:.0%} is "
        f"drawing the jobs, {(bare - drawing) / whole:.0%} the shared sums and Python, and "
        f"{1 - bare / whole:.0%} the policies, at {(whole - bare) / stops * 1e9:.0f} ns a stop. "
        f"With one policy, {drawing / alone:.0%} is drawing."
    )


if __name__ == "__main__":
    main()
