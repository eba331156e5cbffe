"""The limits of Vehtari et al. (2021), on chains whose R-hat and effective size are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from srkit.sampling.diagnostics import convergence, problems
from srkit.sampling.mixing import quantile_error

NOISE = np.random.default_rng(1).normal(size=(4, 20_000))


def judged(**changed):
    good = {"rhat": 1.0, "ess_bulk": 5000, "ess_tail": 5000}
    return problems(pd.DataFrame([good, good | changed], index=["good", "bad"]), 0)


@pytest.mark.parametrize(
    ("column", "limit", "beyond", "words"),
    [
        ("rhat", 1.01, 1.011, "R-hat 1.011 for bad"),
        ("ess_bulk", 400, 399, "size 399 for bad"),
        ("ess_tail", 400, 399, "size 399 for bad"),
    ],
)
def test_one_quantity_just_beyond_a_limit_fails(column, limit, beyond, words):
    assert judged(**{column: limit}) == []
    (problem,) = judged(**{column: beyond})
    assert words in problem


def test_one_divergence_is_too_many():
    (problem,) = problems(convergence({"x": NOISE[:, :500]}), 1)
    assert problem.startswith("1 divergent")


def test_chains_a_little_apart_fail_on_rhat():
    offsets = np.array([-0.2, -0.2, 0.2, 0.2])
    table = convergence({"x": NOISE + offsets[:, None]})
    between_halves = np.repeat(offsets, 2).var(ddof=1)
    assert table["rhat"].item() == pytest.approx(np.sqrt(1 + between_halves), abs=0.002)
    assert any("R-hat 1.02" in problem for problem in problems(table, 0))


def test_effective_sizes_of_autocorrelated_chains():
    rho = 0.6
    table = convergence({"x": signal.lfilter([1], [1, -rho], NOISE)})
    assert table["ess_bulk"].item() == pytest.approx(NOISE.size * (1 - rho) / (1 + rho), rel=0.08)

    # The tail's is that of the indicator of lying below the 5% quantile.
    edge = [stats.norm.ppf(0.05)] * 2
    both = [stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(edge) for r in rho ** np.r_[1:15]]
    correlations = (np.array(both) - 0.05**2) / (0.05 * 0.95)
    tail = NOISE.size / (1 + 2 * correlations.sum())
    assert table["ess_tail"].item() == pytest.approx(tail, rel=0.08)


@pytest.mark.parametrize("sign", [1, -1])
def test_either_tail_alone_can_lower_the_effective_size(sign):
    draws = NOISE[:, :2000].copy()
    draws[:, 1000:1100] += 10  # each chain's top 5% comes in one visit
    assert convergence({"x": sign * draws})["ess_tail"].item() < 400


def test_error_of_a_tail_quantile():
    error = np.sqrt(0.05 * 0.95 / NOISE.size) / stats.norm.pdf(stats.norm.ppf(0.05))
    assert quantile_error(NOISE, 0.05) == pytest.approx(error, rel=0.25)
