import itertools

import numpy as np
import pytest
import scipy

import workstation as ws
from workstation.planning import AgeReduction, AgeReductionCosts

GENERATORS = ["offset", "trace_back", "rejection"]
COSTS = AgeReductionCosts(pm=5, cm=3.1036, pm_per_age=100)
MODEL = AgeReduction(ws.Weibull(3.2, 0.4), COSTS, lifespan=2, spacing="equal")


def long_run(replacement, **changes):
    return MODEL.replace(lifespan=None, costs=COSTS.replace(replacement=replacement), **changes)


def test_the_theoretical_values_of_table_3():
    best = MODEL.solve()
    plans = best.by_count.set_index("pm_count").loc[1:6]
    costs = [221.495, 191.076, 189.728, 192.850, 197.222, 202.051]
    assert list(plans.expected_cost) == pytest.approx(costs, abs=1e-3)
    reductions = [1, 0.6667, 0.4781, 0.3655, 0.2957, 0.2483]
    assert list(plans.reduction) == pytest.approx(reductions, abs=5e-5)
    assert (best.pm_count, best.interval) == (3, 0.5)


def test_free_spacing_is_cheaper():
    best = MODEL.replace(spacing="free").solve()
    assert best.pm_count == 3
    assert best.expected_cost == pytest.approx(172.673, abs=5e-4)
    assert (best.interval, best.reduction) == pytest.approx((0.3902, 0.3902), abs=5e-5)


def test_the_cost_of_a_plan_by_hand():
    model = AgeReduction(ws.Weibull(2, 1), AgeReductionCosts(3, 10, pm_per_age=4), lifespan=3)
    # The age runs from 0 to 1, and then from 0.5 to 2.5.
    assert model.cost(1, 1, 0.5) == pytest.approx(3 + 2 + 10 * (1 + 6.25 - 0.25))
    renewed = model.replace(lifespan=None, costs=model.costs.replace(replacement=20))
    assert renewed.cost(1, 1, 0.5) == pytest.approx((3 + 2 + 20 + 10 * (1 + 2.25 - 0.25)) / 2)


@pytest.mark.parametrize(
    "life", [ws.Weibull(2, 0.2), ws.Gamma(0.3, 0.1), ws.Lognormal(0.4, 0.1)], ids=repr
)
def test_no_plan_on_a_grid_beats_the_answer(life):
    model = MODEL.replace(life=life, spacing="free", costs=COSTS.replace(pm_per_age=30))
    best, shares = model.solve(), np.linspace(0.1, 1, 10)
    grid = [
        model.cost(count, 2 / count * spread, 2 / count * spread * depth)
        for count, spread, depth in itertools.product(range(1, 12), shares, shares)
    ]
    assert best.pm_count > 0
    assert best.expected_cost == pytest.approx(
        model.cost(best.pm_count, best.interval, best.reduction)
    )
    assert best.expected_cost <= min(grid)


def test_a_long_lifespan_finds_a_count_in_the_hundreds():
    # With free depth every PM renews, and N + 1 equal cycles cost N + 300² / (N + 1).
    model = AgeReduction(ws.Weibull(2, 1), AgeReductionCosts(1, 1), lifespan=300, spacing="equal")
    best = model.solve()
    assert (best.pm_count, best.expected_cost) == (299, pytest.approx(599))


@pytest.mark.parametrize(("replacement", "count"), [(60, 0), (66, 0), (69, None), (120, None)])
def test_the_long_run_either_only_replaces_or_only_maintains(replacement, count):
    best = long_run(replacement).solve()
    fixed, per_age = (replacement, 0) if count == 0 else (5, 100)
    interval = 0.4 * (fixed / 3.1036 / 2.2) ** (1 / 3.2)
    assert (best.pm_count, best.interval) == (count, pytest.approx(interval))
    assert best.cost_rate == pytest.approx(fixed * 3.2 / 2.2 / interval + per_age)
    assert best.cost_rate <= best.by_count.cost_rate.min() * (1 + 1e-12)


@pytest.mark.parametrize("life", [ws.Weibull(1, 0.4), ws.Weibull(0.6, 0.4)], ids=repr)
def test_without_wear_there_is_no_pm(life):
    best, for_ever = MODEL.replace(life=life).solve(), long_run(60, life=life).solve()
    assert (best.pm_count, best.interval) == (for_ever.pm_count, for_ever.interval) == (0, None)
    assert best.expected_cost == pytest.approx(3.1036 * 5**life.shape)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_a_change_of_unit_only_rescales(scale):
    costs = COSTS.replace(pm_per_age=100 / scale)
    best = AgeReduction(ws.Weibull(3.2, 0.4 * scale), costs, lifespan=2 * scale).solve()
    assert best.expected_cost == pytest.approx(172.673, abs=5e-4)
    assert best.interval / scale == pytest.approx(0.3902, abs=5e-5)


@pytest.mark.parametrize("generator", GENERATORS)
def test_exact_cost_agrees_with_simulation(generator, assert_agrees):
    assert_agrees(MODEL.simulate(pm_counts=[0, 3], generator=generator, replications=400, seed=1))


def test_the_long_run_agrees_with_simulation(assert_agrees):
    assert_agrees(long_run(120).simulate(pm_counts=[0, 4], replications=400, seed=1))


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize("life", [ws.Weibull(2.5, 0.6), ws.Gamma(0.5, 0.3)], ids=repr)
def test_each_generator_draws_the_exact_poisson_process(generator, life):
    runs, model = 1000, MODEL.replace(life=life, lifespan=2.7)
    failures = model.failure_times(3, 0.6, 0.4, generator=generator, replications=runs, seed=1)
    # The mean count by each time, from the hazard at the effective age.
    edges = np.linspace(0, 2.7, 2701)
    middles = edges[1:] - 0.0005
    ages = middles - 0.4 * np.minimum(middles // 0.6, 3)
    expected = np.append(0, np.cumsum(life.hazard(ages)) * 0.001)
    shares = np.interp(failures.time, edges, expected) / expected[-1]
    assert scipy.stats.kstest(shares, "uniform").pvalue > 1e-4
    # Poisson counts have their mean as variance, and are independent from cycle to cycle.
    counts = np.bincount(failures.replication, minlength=runs)
    mean = expected[-1]
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / runs))
    assert counts.var() == pytest.approx(mean, abs=4 * np.sqrt((mean + 2 * mean**2) / runs))
    early = np.bincount(failures.replication[failures.time < 1.2], minlength=runs)
    assert abs(np.corrcoef(early, counts - early)[0, 1]) < 4 / np.sqrt(runs)


def test_the_generators_agree_with_each_other():
    times = [
        MODEL.failure_times(3, 0.5, 0.3, generator=name, replications=300, seed=seed).time
        for seed, name in enumerate(GENERATORS)
    ]
    for first, second in itertools.combinations(times, 2):
        assert scipy.stats.ks_2samp(first, second).pvalue > 1e-4


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: MODEL.replace(lifespan=None), "lifespan is missing"),
        (lambda: long_run(60).replace(lifespan=2), "applies only with no lifespan"),
        (lambda: MODEL.replace(lifespan=1e6).solve(), "would need over 5,000 PMs"),
        (lambda: MODEL.cost(2, 0.5, 0.6), r"reduction must be from 0 to the interval \(0.5\)"),
        (lambda: MODEL.cost(5, 0.5, 0.1), "do not fit in the lifespan"),
        (lambda: MODEL.simulate(generator="ofset"), 'did you mean "offset"'),
        (lambda: MODEL.replace(lifespan=100).failure_times(0, 1, 0), "the limit is"),
        (
            lambda: MODEL.replace(life=ws.Lognormal(1, 1)).simulate(generator="rejection"),
            "needs a hazard that never falls",
        ),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(ws.InputError, match=message):
        attempt()
