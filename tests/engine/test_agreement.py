"""The two engines agree run for run, and their books balance, over random scenarios."""

import tracemalloc
from threading import Event
from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import workstation as ws
from workstation.engine import compiled, kernel, processes, streams
from workstation.engine.compiled import CompiledModel
from workstation.engine.metrics import Totals
from workstation.engine.processes import Workstation
from workstation.engine.streams import Streams


def times(*means):
    """Round means, so that constant and empirical times tie again and again."""
    shapes = [
        ws.Constant,
        ws.Constant,
        lambda mean: ws.Empirical([0, mean, mean, 2 * mean]),
        ws.Exponential,
        lambda mean: ws.Lognormal(mean, mean / 2),
        lambda mean: ws.Gamma(mean, 1.5 * mean),
        lambda mean: ws.Weibull(2, mean),
        lambda mean: ws.Uniform(0, 2 * mean),
        lambda mean: ws.Triangular(0, mean, 2 * mean),
    ]
    return st.builds(lambda shape, mean: shape(mean), *map(st.sampled_from, (shapes, means)))


scales = st.sampled_from([3, 10, 40])
lives = st.one_of(
    st.builds(ws.Weibull, st.sampled_from([0.5, 1.5, 3]), scales),
    st.builds(ws.Exponential, scales),
    st.builds(ws.Lognormal, scales, st.sampled_from([1, 8])),
    st.builds(ws.Gamma, scales, st.sampled_from([1, 8])),
    st.none(),
)
durations = times(0.1, 0.5, 2) | st.just(ws.Constant(0))
shares = st.sampled_from([0, 0.4, 1])
scenarios = st.builds(
    ws.Scenario,
    st.builds(
        ws.Station,
        times(0.1, 0.3, 1),
        times(5 / 60, 0.1, 0.2, 0.5),
        lives,
        durations,
        durations,
        shares,
        shares,
    ),
    st.just(ws.Costs(pm=3, cm=11, wip=0.5, downtime=2)),
    st.sampled_from([0.7, 12, 30, 41.3]),
    st.sampled_from([0, 0, 3, 7.7]),
)
timing = {
    "interval": st.sampled_from([0.1, 0.3, 1, 2.5, 3, 6, 7.31]),
    "clock": st.sampled_from(["calendar", "since_pm", "usage", "age"]),
}
window = {**timing, "delta": st.sampled_from([0, 0.1, 0.2, 0.5, 0.9]), "deadline": st.booleans()}
policies = st.one_of(
    st.builds(ws.Block, **timing),
    st.builds(ws.IdleWindow, **window),
    st.builds(ws.WipWindow, **window, k=st.sampled_from([0, 1, 2, 5, 40])),
    st.just(ws.RunToFailure()),
)
seeds = st.integers(0, 1000)
invert = numba.njit(lambda life, shape, hazard: kernel._invert(life, shape, hazard))


def assert_engines_agree(scenario, policies, seed):
    fast = CompiledModel(scenario, policies, Event()).run(Streams(scenario, seed, 0))
    for policy, row in zip(policies, fast, strict=True):
        ours, record = Totals(*row), Workstation(scenario, policy, Streams(scenario, seed, 0)).run()
        for count in ("pm_count", "cm_count", "jobs"):
            np.testing.assert_equal(
                getattr(ours, count), getattr(record, count), f"{count} {policy}"
            )
        np.testing.assert_allclose(ours, record, rtol=1e-8, atol=1e-9, err_msg=str(policy))


@settings(max_examples=400)
@given(scenarios, st.lists(policies, min_size=1, max_size=3), seeds, st.sampled_from([5, 64, 9999]))
def test_engines_agree(scenario, policies, seed, block):
    # Small blocks and a low stop limit, so that short runs cross every seam.
    with (
        mock.patch.multiple(streams, JOB_BLOCK=block, STOP_BLOCK=block),
        mock.patch.multiple(compiled, STOP_BLOCK=block, FREE_STOPS=300),
        mock.patch.multiple(processes, FREE_STOPS=300),
    ):
        assert_engines_agree(scenario, policies, seed)


def test_engines_agree_over_caputos_whole_horizon(caputo):
    policies = [
        ws.Block(200),
        ws.Block(3, clock="since_pm"),
        ws.IdleWindow(24, 0.2, clock="usage"),
        ws.WipWindow(28, 0.2, k=20),
    ]
    assert_engines_agree(caputo, policies, seed=3)


@settings(max_examples=80)
@given(scenarios, policies, seeds)
def test_jobs_time_and_cost_add_up(scenario, policy, seed):
    scenario = scenario.replace(warmup=0)
    with mock.patch.multiple(processes, FREE_STOPS=300):
        assume(not np.isnan(Workstation(scenario, policy, Streams(scenario, seed, 0)).run().jobs))
    run = ws.simulate(scenario, policy, seed=seed)
    events, got, horizon = run.events, run.metrics, scenario.horizon
    assume(len(events) > 0)
    count = events.event.value_counts()
    spans = np.diff([*events.time, horizon])
    doing = events.event.where(events.event != "arrival").ffill().fillna("finish")

    def time_after(*names):
        return spans[doing.isin(names)].sum()

    assert count.get("arrival", 0) == count.get("finish", 0) + events.wip.iloc[-1]
    assert got.throughput * horizon == pytest.approx(count.get("finish", 0))
    assert (got.pm_count, got.cm_count) == (count.get("pm_start", 0), count.get("failure", 0))
    assert got.wip * horizon == pytest.approx(spans @ events.wip)
    assert got.pm_downtime == pytest.approx(time_after("pm_start"))
    assert got.cm_downtime == pytest.approx(time_after("failure"))
    idle = events.time[0] + time_after("finish", "pm_end")
    assert got.availability - got.utilization == pytest.approx(idle / horizon, abs=1e-9)
    assert spans[doing.isin(["finish", "pm_end"]) & (events.wip > 0)].sum() < 1e-8
    stops = 3 * got.pm_count + 11 * got.cm_count + 2 * (got.pm_downtime + got.cm_downtime)
    assert got.cost_rate == pytest.approx(stops / horizon + 0.5 * got.wip)


@pytest.mark.parametrize(
    "life",
    [ws.Lognormal(5, 0.01), ws.Lognormal(5, 30), ws.Gamma(5, 0.02), ws.Gamma(5, 2), ws.Gamma(1, 3)],
)
def test_the_kernel_inverts_hazards_as_scipy_does(caputo, life):
    station = compiled._station_record(caputo.replace(station=caputo.station.replace(life=life)))[0]
    for hazard in (1e-12, 1e-3, 0.5, 2, 40, 460, 3000):
        age = station["scale"] * invert(station["life"], station["shape"], float(hazard))
        assert age == pytest.approx(life.age_at_hazard(hazard), rel=1e-10, abs=0)


@pytest.mark.parametrize(("engine", "horizon"), [("simpy", 1200), ("compiled", 35_200)])
def test_memory_does_not_grow_with_the_horizon(caputo, engine, horizon):
    def peak(horizon):
        scenario, policy = caputo.replace(horizon=horizon), ws.Block(28)
        numbers = Streams(scenario, 1, 0)
        tracemalloc.start()
        if engine == "simpy":
            Workstation(scenario, policy, numbers).run()
        else:
            CompiledModel(scenario, [policy], Event()).run(numbers)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    compiled.compile_kernel()
    with mock.patch.multiple(streams, JOB_BLOCK=1000):
        assert peak(4 * horizon) < 1.3 * peak(horizon)
