"""Slow libraries load only when they are used."""

import subprocess
import sys

import pytest

from srkit.imports import postponed


@pytest.fixture
def slow(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("answer = 42")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("slow_library", None)


def test_a_postponed_module_loads_on_its_first_use(slow):
    with postponed("slow_library"):
        import slow_library
    assert "slow_library" not in sys.modules
    assert slow_library.answer == 42


def test_a_name_taken_within_the_block_is_the_real_one(slow):
    with postponed("slow_library"):
        from slow_library import answer
    assert answer == sys.modules["slow_library"].answer == 42


def test_a_module_that_is_already_loaded_stays(slow):
    import slow_library

    with postponed("slow_library"):
        assert sys.modules["slow_library"] is slow_library
    assert sys.modules["slow_library"] is slow_library


NICHE = """
import sys, srkit.niche
fit = srkit.niche.fit_niche("data/simulated/sightings.csv", "data/simulated/warmer", folds=0)
assert "scipy.stats._stats_py" not in sys.modules
import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
x = np.arange(100.0)[:, None] % 50
for model in (srkit.niche.MaxEnt("linear"), KNeighborsClassifier()):
    assert cross_val_score(model, x, (x[:, 0] > 25).astype(int), cv=2).min() > 0.9
"""


@pytest.mark.slow
def test_a_niche_fit_needs_no_scipy_stats_and_leaves_scikit_learn_whole(cli, tmp_path):
    cli("init", "examples", "--out", tmp_path)
    subprocess.run([sys.executable, "-c", NICHE], cwd=tmp_path, check=True)
