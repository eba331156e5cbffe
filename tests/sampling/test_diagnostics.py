import numpy as np
import pytest

from srkit.sampling.diagnostics import convergence, problems
from srkit.sampling.mixing import quantile_error

GOOD = np.random.default_rng(1).normal(size=(4, 2000))


@pytest.mark.parametrize(
    ("draws", "divergences", "expected"),
    [
        (GOOD, 0, []),
        (GOOD, 2, ["2 divergent"]),
        (GOOD + np.arange(4)[:, None], 0, ["R-hat", "effective"]),
        (np.ones((4, 2000)), 0, ["R-hat"]),
    ],
)
def test_each_failure_is_named(draws, divergences, expected):
    found = problems(convergence({"x": draws}), divergences)
    assert len(found) == len(expected)
    assert all(map(str.startswith, found, expected))


def test_error_of_the_median_of_independent_normals():
    assert quantile_error(GOOD) == pytest.approx(np.sqrt(np.pi / 2 / GOOD.size), rel=0.3)
