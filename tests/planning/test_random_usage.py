import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workstation as ws
from workstation.planning import Costs, RandomUsage, Replacement
from workstation.planning.usage import SampledUsage, exact_usage, time_on
from workstation.stats import generator

LIFE, COSTS = ws.Weibull(5, 1), Costs(pm=0.1, cm=1)


def machine(on, off):
    return RandomUsage(LIFE, COSTS, on=ws.Exponential(on), off=ws.Exponential(off))


@pytest.mark.parametrize(
    ("model", "interval", "cost_rate"),
    [
        (RandomUsage(LIFE, COSTS), 0.481, 0.26075),
        (machine(0.01, 0.01), 0.949, 0.13296),
        (machine(0.5, 0.5), 0.669, 0.19608),
    ],
)
def test_reference_optima(model, interval, cost_rate):
    best = model.solve()
    assert best.interval == pytest.approx(interval, abs=5e-4)
    assert best.cost_rate == pytest.approx(cost_rate, abs=5e-6)
    assert best.seed is None


@given(on=st.floats(-4, 3), off=st.floats(-4, 3))
def test_time_on_has_the_moments_of_a_two_state_chain(on, off):
    on, off = 10**on, 10**off
    used, weights = exact_usage(on, off, interval=1)
    share, rate = on / (on + off), 1 / on + 1 / off
    variance = 2 * share * (1 - share) * (rate + np.expm1(-rate)) / rate**2
    assert weights.sum() == pytest.approx(1)
    assert weights @ used == pytest.approx(share)
    assert weights @ (used - share) ** 2 == pytest.approx(variance, rel=1e-5)


@pytest.mark.parametrize(
    "model", [RandomUsage(LIFE, COSTS), machine(0.05, 0.05), machine(0.3, 0.9), machine(2, 0.5)]
)
def test_exact_cost_agrees_with_the_papers_simulation(model, assert_agrees):
    assert_agrees(model.simulate(intervals=[0.7, 1.5, 4], horizon=5000, seed=1))


def test_the_curve_has_several_minima_and_the_lowest_is_found():
    model = RandomUsage(LIFE, COSTS)
    rates = model.cost_rate(np.linspace(0.2, 3, 300))
    assert np.sum((rates[1:-1] < rates[:-2]) & (rates[1:-1] < rates[2:])) > 1
    assert model.solve().cost_rate <= rates.min()


def test_fast_switching_only_slows_time_down():
    always, fast = Replacement("block_renewal", LIFE, COSTS).solve(), machine(1e-7, 3e-7).solve()
    assert fast.interval == pytest.approx(4 * always.interval, rel=1e-3)
    assert fast.cost_rate == pytest.approx(always.cost_rate / 4, rel=1e-4)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_a_change_of_unit_only_rescales(scale):
    best = machine(scale / 2, scale / 2).replace(life=ws.Weibull(5, scale)).solve()
    assert best.interval / scale == pytest.approx(0.669, abs=5e-4)


@pytest.mark.parametrize("change", [{"life": ws.Weibull(1, 1)}, {"costs": Costs(1, 1)}])
def test_runs_to_failure_without_wear_or_with_dear_pm(change):
    model = machine(0.5, 1.5).replace(**change)
    best = model.solve()
    assert best.interval is None
    assert best.cost_rate == pytest.approx(0.25 / model.life.mean)


def test_sampled_usage_agrees_with_the_exact_distribution():
    sampled = SampledUsage(ws.Exponential(0.5), ws.Exponential(1), generator(1))
    (used, weights), (exact, exact_weights) = sampled(0.7), exact_usage(0.5, 1, 0.7)
    mean = exact_weights @ exact**3
    error = np.sqrt(exact_weights @ (exact**3 - mean) ** 2 / 2**16)
    assert weights @ used**3 == pytest.approx(mean, abs=4 * error)


def test_other_spells_are_solved_by_sampling(assert_agrees):
    model = RandomUsage(LIFE, COSTS, on=ws.Lognormal(0.4, 0.3), off=ws.Uniform(0, 1))
    simulation = model.simulate(seed=1)
    assert_agrees(simulation, rel=0.005)  # The solved cost has a sampling error of its own.
    assert simulation.solution.seed == 1
    with pytest.raises(ws.InputError, match="exact only for exponential spells"):
        model.cost_rate(1)


def test_switching_times_never_run_out():
    times = np.array([0, 0.5, 2, 3.25, 1_200_000.5])  # Several times what is drawn at once.
    used = time_on(ws.Constant(1), ws.Constant(2), times, generator(1))
    assert used == pytest.approx([0, 0.5, 1, 1.25, 400_000.5])


def test_bad_input_is_refused():
    with pytest.raises(ws.InputError, match="off is missing"):
        RandomUsage(LIFE, COSTS, on=ws.Exponential(1))
    with pytest.raises(ws.InputError, match="on must have a mean above 0"):
        RandomUsage(LIFE, COSTS, on=ws.Constant(0), off=ws.Constant(1))
    with pytest.raises(ws.InputError, match=r"horizon must be at least .* \(2\).* got 1"):
        RandomUsage(LIFE, COSTS).simulate(intervals=2, horizon=1)
