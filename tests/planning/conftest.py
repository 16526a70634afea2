import numpy as np
import pytest
import scipy


@pytest.fixture
def assert_agrees():
    """Check that a simulation's means are within 4 standard errors of the solved costs."""

    def check(simulation, rel=0.0):
        summary = simulation.summary
        (solved,) = (column for column in summary if column.startswith("solved_"))
        cost, known = solved.removeprefix("solved_"), summary.dropna(subset=solved)
        quantile = scipy.stats.t.ppf((1 + simulation.confidence) / 2, simulation.replications - 1)
        errors = known[f"{cost}_ci"] / quantile
        assert len(known) and np.all(errors < 0.03 * known[cost]), "too noisy to check anything"
        assert np.all(abs(known[cost] - known[solved]) < 4 * errors + rel * known[solved]), summary

    return check
