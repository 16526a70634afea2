import numpy as np
import pytest
import scipy

import workstation as ws
from workstation.planning.renewal import final_hazard, mean_cycle, renewal_function

LIVES = [
    ws.Weibull(2.5, 3),
    ws.Weibull(0.7, 3),
    ws.Exponential(3),
    ws.Lognormal(3, 2),
    ws.Gamma(3, 1),
]


@pytest.mark.parametrize("life", LIVES, ids=repr)
def test_mean_cycle_is_the_area_under_the_survival_curve(life):
    for age in (0.1, 3, 40):
        assert mean_cycle(life, age) == pytest.approx(
            scipy.integrate.quad(life.survival, 0, age)[0]
        )


@pytest.mark.parametrize("shape", [0.5, 1, 2, 7.3, 400])
def test_gamma_renewals_match_the_sum_of_their_convolutions(shape):
    life = ws.Gamma(mean=2, sd=2 / shape**0.5)
    times = np.array([0.01, 0.5, 1.9, 2.1, 4, 15, 17, 130, 5000])
    counts = np.arange(1, 4000)[:, None]
    exact = scipy.special.gammainc(counts * shape, times / life.scale).sum(axis=0)
    assert renewal_function(life, times) == pytest.approx(exact, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("life", LIVES, ids=repr)
def test_renewals_approach_their_asymptote(life):
    time = 60 * life.mean
    asymptote = time / life.mean + ((life.sd / life.mean) ** 2 - 1) / 2
    assert renewal_function(life, time) == pytest.approx(asymptote, abs=1e-3)


@pytest.mark.parametrize("life", [ws.Exponential(3), ws.Gamma(3, 1), ws.Gamma(3, 6)], ids=repr)
def test_final_hazard_is_the_limit_of_the_hazard(life):
    assert final_hazard(life) == pytest.approx(life.hazard(1e6), rel=1e-4)
