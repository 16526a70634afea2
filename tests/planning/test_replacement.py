import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workstation as ws
from workstation.planning import Costs, Replacement

RULES = ["age", "block_renewal", "block_minimal_repair"]
LIFE, COSTS = ws.Weibull(2.5, 1000), Costs(pm=1, cm=5)


@pytest.mark.parametrize(
    ("rule", "interval", "cost_rate"),
    [("age", 493.047, 0.00346204), ("block_minimal_repair", 446.658, 0.00373141)],
)
def test_reference_optima(rule, interval, cost_rate):
    best = Replacement(rule, LIFE, COSTS).solve()
    assert best.interval == pytest.approx(interval, abs=5e-4)
    assert best.cost_rate == pytest.approx(cost_rate, abs=5e-9)


def test_block_renewal_meets_the_closed_form_of_an_erlang_life():
    # With M(t) = t/2 − (1 − exp(−2t))/4, the optimum solves (1 + 2T) exp(−2T) = 1 − 4 pm/cm.
    life = ws.Gamma(mean=2, sd=2**0.5)
    interval = Replacement("block_renewal", life, Costs(1, 10)).solve().interval
    assert (1 + 2 * interval) * np.exp(-2 * interval) == pytest.approx(0.6, abs=1e-3)
    assert Replacement("block_renewal", life, Costs(1, 4)).solve().interval is None


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("life", [LIFE, ws.Lognormal(900, 300), ws.Gamma(900, 400)], ids=repr)
def test_exact_cost_agrees_with_simulation(rule, life, assert_agrees):
    model = Replacement(rule, life, COSTS)
    assert_agrees(model.simulate(intervals=[500, 1200], replications=15, seed=1))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_a_change_of_unit_only_rescales(rule, scale):
    unit, scaled = (Replacement(rule, ws.Gamma(s, s / 3), COSTS).solve() for s in (1, scale))
    assert scaled.interval == pytest.approx(unit.interval * scale, rel=1e-4)
    assert scaled.cost_rate == pytest.approx(unit.cost_rate / scale, rel=1e-8)


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize(("shape", "pm"), [(0.5, 1), (1, 1), (3, 5), (3, 9)])
def test_runs_to_failure_without_wear_or_with_dear_pm(rule, shape, pm):
    life = ws.Weibull(shape, 10)
    best = Replacement(rule, life, Costs(pm, 5)).solve()
    assert best.interval is None
    assert best.cost_rate == pytest.approx(5 / life.mean)


def test_minimal_repair_without_wear_never_replaces():
    steady, falling = (Replacement(RULES[2], ws.Weibull(k, 10), COSTS).solve() for k in (1, 0.5))
    assert (steady.interval, steady.cost_rate, steady.warnings) == (None, 0.5, ())
    assert (falling.interval, falling.cost_rate) == (None, 0)
    assert "falls towards 0" in falling.warnings[0]


def test_minimal_repair_of_a_lognormal_life_points_to_the_local_dip():
    best = Replacement(RULES[2], ws.Lognormal(900, 300), COSTS).solve()
    assert best.interval is None
    assert "the cost rate dips to" in best.warnings[0]


@settings(max_examples=40)
@given(
    rule=st.sampled_from(RULES),
    family=st.sampled_from([ws.Gamma, ws.Lognormal, lambda _, sd: ws.Weibull(1 / sd, 1)]),
    sd=st.floats(0.03, 2),
    pm=st.floats(1e-3, 1.5),
)
def test_no_interval_beats_the_answer(rule, family, sd, pm):
    model = Replacement(rule, family(1, sd), Costs(pm, 1))
    best = model.solve()
    assert best.cost_rate <= model.cost_rate(np.geomspace(1e-3, 50, 2000)).min() * (1 + 1e-6)
    if best.interval is not None:
        around = model.cost_rate(best.interval * np.array([0.98, 1.02]))
        assert around.min() > best.cost_rate


def test_a_simulation_is_repeated_by_its_seed():
    model = Replacement("age", LIFE, COSTS)
    first = model.simulate(replications=3)
    assert model.simulate(replications=3, seed=first.seed).runs.equals(first.runs)
    assert not model.simulate(replications=3, seed=first.seed + 1).runs.equals(first.runs)


def test_a_simulation_that_sees_no_failure_says_so():
    simulation = Replacement("age", LIFE, COSTS).simulate(intervals=0.01, replications=2, seed=1)
    assert "checks nothing" in simulation.warnings[0]


def test_takes_a_workstations_costs_only_if_wip_is_free():
    assert Replacement("age", LIFE, ws.Costs(pm=1, cm=5, wip=0)).costs == COSTS
    with pytest.raises(ws.InputError, match=r"costs\.wip \(set to 2\) is not a key here"):
        Replacement("age", LIFE, ws.Costs(pm=1, cm=5, wip=2))


def test_results_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Replacement("age", LIFE, COSTS).solve().interval = 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"intervals": [1, -2]}, "must be a finite number above 0"),
        ({"replications": 1}, "replications must be at least 2"),
        ({"confidence": 95}, "confidence must be between 0 and 1"),
        ({"intervals": 1e12}, "use fewer replications or shorter intervals"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ws.InputError, match=message):
        Replacement("block_renewal", LIFE, COSTS).simulate(**options)
