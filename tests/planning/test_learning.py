"""The reference costs at lifespan 50 are held by the test of scenarios.learning."""

import numpy as np
import pytest
import scipy

import workstation as ws
from workstation.planning import Costs, Cycle, Learning, Replacement
from workstation.planning.learning.belief import Unit

MODEL = Learning(
    lifespan=3, shape=5, weak_scale=1, strong_scale=2, weak_prior=0.5, costs=Costs(0.1, 1)
)
UNIT = Unit(ws.Weibull(5, 1), ws.Weibull(5, 2), pm=0.1, cm=1)


@pytest.fixture(scope="module")
def simulation():
    return MODEL.simulate(replications=100_000, seed=1)


def test_the_belief_follows_bayes_rule():
    history = [Cycle(0.56, False), Cycle(0.9, True), Cycle(0.7, False)]
    weak, strong = (
        life.sf(0.56) * life.pdf(0.9) * life.sf(0.7)
        for life in (scipy.stats.weibull_min(5, scale=scale) for scale in (1, 2))
    )
    solution = MODEL.replace(weak_prior=0.3, history=history).solve()
    assert solution.weak_probability == pytest.approx(0.3 * weak / (0.3 * weak + 0.7 * strong))
    assert solution.remaining_life == pytest.approx(3 - 2.16)


@pytest.mark.parametrize("shape", [2, 5, 12])
def test_the_myopic_age_minimises_the_weighted_cost_rate(shape):
    lives = ws.Weibull(shape, 1), ws.Weibull(shape, 2)
    weak, strong = (Replacement("age", life, Costs(0.1, 1)).cost_rate for life in lives)
    ages, unit = np.linspace(0.1, 2, 4000), Unit(*lives, pm=0.1, cm=1)
    for chance in (0, 0.003, 0.02, 0.1, 0.5, 1):
        best = ages[np.argmin(chance * weak(ages) + (1 - chance) * strong(ages))]
        assert unit.myopic_age(scipy.special.logit(chance)) == pytest.approx(best, abs=1e-3)


def test_the_programme_agrees_with_simulation(simulation, assert_agrees):
    assert_agrees(simulation, rel=0.003)


def test_each_policy_is_at_least_as_good_as_the_one_before(simulation):
    costs = simulation.solution.expected_cost
    assert costs["optimal"] < costs["threshold"] <= costs["myopic"]


def test_one_pm_is_placed_where_direct_search_puts_it():
    # The lifespan has room for one PM, and two failures are too rare to matter.
    life = ws.Weibull(10, 1)
    ages = np.linspace(0.1, 1, 901)
    costs = life.cdf(ages) + life.survival(ages) * (0.05 + life.cdf(1.1 - ages))
    model = MODEL.replace(lifespan=1.1, shape=10, weak_prior=1, costs=Costs(0.05, 1))
    solution = model.solve()
    assert solution.next_age == pytest.approx(ages[costs.argmin()], abs=0.012)
    assert solution.expected_cost["optimal"] == pytest.approx(costs.min(), rel=0.005)


@pytest.mark.parametrize(("prior", "age"), [(0, UNIT.strong_age), (1, UNIT.weak_age)])
def test_a_certain_prior_is_never_moved(prior, age):
    history = [Cycle(0.3, True), Cycle(1.4, False)]
    solution = MODEL.replace(weak_prior=prior, history=history).solve()
    assert solution.weak_probability == prior
    assert solution.next_ages["myopic"] == pytest.approx(age)
    assert solution.expected_cost["myopic"] == pytest.approx(solution.expected_cost["known"])


def test_a_long_history_does_not_underflow():
    # Each likelihood is below 1e-3000, and the failures and survivals nearly cancel.
    failures = [Cycle(0.01, True)] * 1000
    survival = ((1000 * np.log(32) - np.log(3)) / (1 - 1 / 32) - 1e-7) ** 0.2
    model = MODEL.replace(lifespan=17, history=[*failures, Cycle(survival, False)])
    solution = model.solve()
    assert solution.weak_probability == pytest.approx(0.75)
    assert 0.4 < solution.next_age < 1


def test_a_history_past_the_lifespan_leaves_nothing_to_plan():
    solution = MODEL.replace(history=[Cycle(1e9, False)]).solve()
    assert (solution.weak_probability, solution.next_age) == (0, None)
    assert set(solution.remaining_cost.values()) == {0}
    assert "uses up the lifespan" in solution.warnings[0]


@pytest.mark.parametrize("change", [{"shape": 1}, {"shape": 0.6}, {"costs": Costs(1, 1)}])
def test_runs_to_failure_without_wear_or_with_dear_pm(change, assert_agrees):
    simulation = MODEL.replace(**change).simulate(seed=1)
    assert simulation.solution.next_age is None
    assert len(set(simulation.solution.expected_cost.values())) == 1
    assert_agrees(simulation)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_a_change_of_unit_only_rescales(scale, simulation):
    scaled = MODEL.replace(lifespan=3 * scale, weak_scale=scale, strong_scale=2 * scale).solve()
    assert scaled.expected_cost == pytest.approx(simulation.solution.expected_cost, rel=1e-4)
    assert scaled.next_age == pytest.approx(simulation.solution.next_age * scale)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strong_scale": 1}, r"strong_scale must be above weak_scale \(1\)"),
        ({"weak_prior": 50}, "for 50% write 0.5"),
        ({"history": [{"duration": 1}]}, r"history\[1\].failed is missing"),
        ({"lifespan": 1e6}, r"lifespan \(1000000\) is too long .* limit"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(ws.InputError, match=message):
        MODEL.replace(**change).solve()
