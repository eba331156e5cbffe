"""What srkit computes itself to save time, against the library that it stands in for."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter
from scipy.special import lambertw
from scipy.stats import qmc

from srkit.recruitment.curves import ricker_benchmarks
from srkit.recruitment.summary import summarise
from srkit.sampling.mixing import quantile_error, rhat_and_ess
from srkit.sampling.power import power_scaling
from srkit.sampling.sobol import sobol_points


@pytest.mark.parametrize("power", [0, 5, 20])
def test_sobol_points_are_scipys(power):
    theirs = qmc.Sobol(3, seed=np.random.default_rng(power)).random_base2(power)
    assert np.array_equal(sobol_points(power, np.random.default_rng(power)), theirs)


def test_sgen_is_scipys_lambert_w_at_any_productivity():
    ln_alpha = np.geomspace(1e-6, 50, 2000)
    ours = ricker_benchmarks(ln_alpha, np.ones(2000))
    theirs = -lambertw(-ours["umsy"] * np.exp(-ln_alpha)).real
    np.testing.assert_allclose(ours["sgen"], theirs, rtol=1e-13)


def test_quantiles_are_numpys():
    draws = np.random.default_rng(1).lognormal(size=(4, 251))
    draws[0, :9] = np.nan
    row = summarise({"x": draws}, independent=True).loc["x"]
    expected = np.nanquantile(draws, [0.1, 0.25, 0.5, 0.75, 0.9])
    assert list(row["p10":"p90"]) == pytest.approx(expected, rel=1e-12)


def test_power_scaling_is_arvizs_with_its_pareto_smoothing():
    x = np.random.default_rng(1).standard_t(5, size=(4, 2000))
    densities = {"prior": -0.5 * (x - 1) ** 2, "likelihood": -3 * np.log1p(x**2 / 5)}
    ours = power_scaling({"x": np.exp(x / 3)}, *densities.values())
    for part, density in densities.items():
        logs = [array_stats.power_scale_lw(density, alpha=a, axis=(0, 1)) for a in (0.99, 1.01)]
        theirs = array_stats.power_scale_sense(np.exp(x / 3), *np.exp(logs), 0.99, 1.01)
        assert ours[part][0] == pytest.approx(theirs, rel=0.02)


def awkward_chains(rng):
    """Short or long, sticky or alternating; some shifted, tied, heavy-tailed, stuck or missing."""
    shape = rng.choice([1, 2, 4]), rng.choice([3, 4, 5, 7, 10, 11, 50, 333, 2000])
    draws = lfilter([1], [1, -rng.choice([-0.9, -0.3, 0, 0.5, 0.99])], rng.normal(size=shape))
    match rng.integers(10):
        case 0:
            draws[0] += 2
        case 1:
            draws = draws.round()
        case 2:
            draws = np.exp(3 * draws)
        case 3:
            draws[0] = 0.5
        case 4:
            draws[:] = 7
        case 5:
            draws[0, 0] = np.nan
    return draws


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_rhat_sample_sizes_and_quantile_errors_are_arvizs():
    rng = np.random.default_rng(1)
    for _ in range(500):
        draws, prob = awkward_chains(rng), rng.choice([0.1, 0.5, 0.9])
        theirs = [
            array_stats.rhat(draws),
            array_stats.ess(draws),
            array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
            array_stats.mcse(draws, method="quantile", prob=prob),
        ]
        ours = [*rhat_and_ess(draws), quantile_error(draws, prob)]
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)
