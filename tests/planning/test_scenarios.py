"""The scenario modules, which also hold the reference values that are slow to compute."""

import numpy as np
import pytest
import scipy

from scenarios import age_reduction, grouping, learning, random_usage, replacement
from scenarios.presentation import present


def tables(report):
    """The data of a report's tables, once its figures have shown that they can be drawn."""
    assert all(chart.draw().axes for chart in report.charts)
    return {table.name: table.data for table in report.tables}


def assert_within_sampling_error(rows, exact, simulated="simulated", rel=0.0):
    # Two 95% half-widths are at least 3.9 standard errors.
    allowed = 2 * rows[f"{simulated}_ci"] + rel * exact
    assert np.all(abs(rows[simulated] - exact) < allowed), rows


def test_replacement():
    rules = tables(replacement.report(seed=1))["rules"]
    assert list(rules.marginal_cost_rate) == pytest.approx(list(rules.cost_rate), rel=1e-3)
    assert_within_sampling_error(rules, rules.cost_rate)


def test_random_usage():
    found = tables(random_usage.report(seed=1, horizon=2000, spells=(0.01, 0.1, 10)))
    figures, switching = found["figures"], found["switching"]
    assert list(figures.our_interval) == pytest.approx(list(figures["paper's_interval"]), abs=0.06)
    assert_within_sampling_error(figures, figures.our_cost_rate)
    assert switching.interval.is_monotonic_decreasing
    assert (switching.cost_rate < switching.cost_rate_if_doubled).all()


def test_learning():
    found = tables(learning.report(seed=1, factors={"lifespan": (2, 4)}))
    costs, study = found["costs"], found["study"]
    reference = [9.56, 10.11, 10.05, 9.95, 2.862, 3.562, 3.098, 3.091]
    assert list(costs.ours) == pytest.approx(reference, rel=0.003)
    assert_within_sampling_error(costs, costs.ours)
    assert (study["optimal_saves_%"] > study["threshold_saves_%"]).all()


def test_age_reduction():
    found = tables(age_reduction.report(seed=1, replications=1000))
    effects, counts, wins = found["table_1"], found["table_3"], found["table_4"]
    assert list(effects.our_p < 0.001) == list(effects["paper's_p"] < 0.001)
    assert list(effects.our_p < 0.001) == ["generator" not in name for name in effects.source]
    assert_within_sampling_error(counts, counts["paper's_30_runs"], "our_30_runs")
    # The expected minimum of six independent costs, each a constant plus 3.1036 × a Poisson count.
    fixed = counts.pm_count * (5 + 100 * counts.our_reduction)
    means = ((counts.our_exact_cost - fixed) / 3.1036).to_numpy()
    levels, step = np.linspace(0, 300, 6001, retstep=True)
    above = scipy.stats.poisson.sf((levels[:, None] - fixed.to_numpy()) / 3.1036, means).prod(
        axis=1
    )
    mean = above.sum() * step
    sd = np.sqrt(2 * (levels * above).sum() * step - mean * (mean - step))
    assert wins.our_mean_cost.iloc[-1] == pytest.approx(mean, abs=4 * sd / 1000**0.5)
    assert wins["paper's_mean_cost"].iloc[-1] == pytest.approx(mean, abs=3 * sd / 30**0.5)


def test_analysis_of_variance_matches_scipy():
    data = np.random.default_rng(1).normal(size=(4, 3, 6))
    one_way = age_reduction.analysis_of_variance(data[0], ["group"]).iloc[0]
    assert (one_way.our_F, one_way.our_p) == pytest.approx(scipy.stats.f_oneway(*data[0]))
    # The effects of two factors share out the variation between all twelve cells.
    two_way = age_reduction.analysis_of_variance(data, ["row", "column"])
    between = scipy.stats.f_oneway(*data.reshape(12, 6)).statistic
    assert two_way.our_F @ two_way.degrees_of_freedom == pytest.approx(11 * between)


def test_grouping():
    found = tables(grouping.report(seed=1, replications=200))
    for rows in (found["table_2"], found["table_3"]):
        assert list(rows.our_time.round()) == list(rows["paper's_time"])
        assert list(rows.our_optimal_age.round()) == list(rows["paper's_optimal_age"])
    policies = found["policies"].set_index("policy")
    exact = policies.dropna()
    assert list(exact.exact) == pytest.approx([49.95, 48.5, 25.6], abs=0.005)
    assert_within_sampling_error(exact, exact.exact, "cost_rate")
    assert policies.cost_rate["paper"] == pytest.approx(39, abs=0.5)
    assert policies.cost_rate["two_ages"] + policies.cost_rate_ci["two_ages"] < 25.6


def test_a_module_saves_its_report_and_does_not_overwrite_it(tmp_path, capsys):
    def report(seed):
        return replacement.Report(f"Seed {seed}", ["An answer."])

    arguments = ["--seed", "7", "--out", str(tmp_path)]
    present(report, "replacement", arguments)
    assert "Seed 7" in capsys.readouterr().out
    assert "python -m scenarios.replacement --seed=7" in (tmp_path / "report.html").read_text(
        "utf-8"
    )
    with pytest.raises(SystemExit, match="2"):
        present(report, "replacement", arguments)
