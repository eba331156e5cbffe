"""A PyMC model compiles once per machine, and a bad cache costs no more than a compilation."""

import base64
import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.special import digamma

from srkit.sampling import kept, machine_code, pymc
from srkit.sampling.chains import Sampler
from srkit.sampling.engines import sample

pytestmark = pytest.mark.slow

# A matrix product, a special function and a LAPACK routine: each reaches outside the machine code.
TWIN = """
import pymc as pm
import pytensor.tensor as pt

STRUCTURE = ("K",)

def transformed_data(data):
    return {"square": data["X"].T @ data["X"]}

def build(data) -> pm.Model:
    with pm.Model() as model:
        d = {name: pm.Data(name, value) for name, value in data.items()}
        b = pm.Flat("b", shape=data["K"])
        pm.Potential("likelihood", -0.5 * ((d["y"] - d["X"] @ b) ** 2).sum())
        root = pt.linalg.cholesky(d["square"] + pt.diag(b**2))[0, 0]
        pm.Deterministic("special", pt.psi(root))
    return model
"""
VARIABLES = ("b", "special")
SHORT = Sampler(chains=2, draws=1000, tune=200)
ANOTHER_PROCESS = """
import json, pathlib, sys
import numpy as np
from srkit.sampling import pymc
from srkit.sampling.chains import Sampler
from srkit.sampling.engines import sample

pymc.MODELS = pathlib.Path(sys.argv[1])
data = {name: np.array(value) for name, value in json.load(sys.stdin).items()}
short = Sampler(chains=2, draws=1000, tune=200)
drawn = sample("line", data, ["b", "special"], engine="pymc", sampler=short, seed=1).posterior
heavy = [name for name in ("pymc", "pytensor", "arviz", "arviz_stats") if name in sys.modules]
print(json.dumps([heavy, {name: values.tolist() for name, values in drawn.items()}]))
"""


def line(rows, seed):
    rng = np.random.default_rng(seed)
    return {"K": 2, "X": rng.normal(size=(rows, 2)), "y": rng.normal(size=rows)}


FIRST = line(20, 1)


def draw(data, sampler=SHORT):
    return sample("line", data, VARIABLES, engine="pymc", sampler=sampler, seed=1).posterior


class CompiledAgainError(Exception):
    pass


def refuse(*_):
    raise CompiledAgainError


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The twin's folder, its kept file and that file's bytes, and the draws of its first fit."""
    folder = tmp_path_factory.mktemp("models")
    (folder / "pymc").mkdir()
    (folder / "pymc" / "line.py").write_text(TWIN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pymc, "MODELS", folder)
        patch.setenv("SRKIT_CACHE", str(folder / "cache"))
        drawn = draw(FIRST)
        (file,) = (folder / "cache" / "pymc").glob("*.model")
        yield folder, file, file.read_bytes(), drawn


@pytest.fixture
def file(first, monkeypatch):
    """The kept file, as a new process that may not compile would find it."""
    folder, file, content, _ = first
    (folder / "pymc" / "line.py").write_text(TWIN)
    file.write_bytes(content)
    monkeypatch.setattr(pymc, "_compiled", {})
    monkeypatch.setattr(pymc, "_compile", refuse)
    return file


def test_another_process_gives_the_same_draws_without_pymc_or_arviz(first, file):
    folder, *_, drawn = first
    data = json.dumps(FIRST, default=np.ndarray.tolist)
    command = [sys.executable, "-c", ANOTHER_PROCESS, folder]
    heavy, theirs = json.loads(subprocess.check_output(command, input=data, text=True))
    assert heavy == []
    assert theirs == {name: values.tolist() for name, values in drawn.items()}


def test_a_kept_model_fits_other_data_of_another_length(file):
    data = line(200, 2)
    drawn = draw(data)
    least_squares = np.linalg.lstsq(data["X"], data["y"])[0]
    errors = np.sqrt(np.diag(np.linalg.inv(data["X"].T @ data["X"])))
    assert drawn["b"].mean(axis=(0, 1)) == pytest.approx(least_squares, abs=0.15 * errors.max())
    assert drawn["b"].std(axis=(0, 1)) == pytest.approx(errors, rel=0.1)
    root = np.hypot(np.linalg.norm(data["X"][:, 0]), drawn["b"][..., 0])
    assert drawn["special"] == pytest.approx(digamma(root))


def test_none_of_the_data_are_kept(file):
    record = kept.read(file)
    code = b"".join(base64.b64decode(record[f]["object_file"]) for f in ("density", "expansion"))
    for value in (*FIRST["y"], *FIRST["X"].flat):
        assert value.tobytes() not in code
        assert repr(float(value)) not in file.read_text()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:5000] + content[5000:5100].swapcase() + content[5100:],
    ],
    ids=["empty", "cut short", "altered"],
)
def test_a_damaged_file_is_compiled_again(file, damage):
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(CompiledAgainError):
        draw(FIRST)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record["density"]["symbols"].append("no_such_function"),
        lambda record: record["density"].update(entry="no_such_function"),
        lambda record: record["answer"].reverse(),
    ],
    ids=["a missing symbol", "a missing entry", "another log density"],
)
def test_a_sound_file_that_does_not_suit_this_process_is_compiled_again(file, change):
    record = kept.read(file)
    change(record)
    kept.write(file, record)
    with pytest.raises(CompiledAgainError):
        draw(FIRST)


@pytest.mark.parametrize("change", ["source", "structure", "whole numbers", "library", "processor"])
def test_a_stale_file_is_not_used(first, file, monkeypatch, change):
    data = dict(FIRST)
    monkeypatch.setattr(kept, "_machine", kept._machine.__wrapped__)
    if change == "source":
        (first[0] / "pymc" / "line.py").write_text(TWIN.replace("0.5", "0.25"))
    elif change == "structure":
        data["K"] = 3
    elif change == "whole numbers":
        data["y"] = data["y"].astype(int)
    elif change == "library":
        monkeypatch.setattr(kept.metadata, "version", lambda _: "99")
    else:
        monkeypatch.setattr(kept, "processor", lambda: ("another",))
    with pytest.raises(CompiledAgainError):
        draw(data)


def test_code_that_points_into_this_process_is_not_kept():
    import numba

    large = np.ones(10**6)  # Numba refers to a large array where it is
    function = numba.cfunc("float64(int64)")(lambda i: large[i])
    with pytest.raises(machine_code.UnusableCodeError):
        machine_code.extract(function)


def test_ctrl_c_is_not_taken_for_the_end_of_sampling(file):
    data = line(50_000, 3)
    pymc.compiled("line", data, VARIABLES)
    press = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    press.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            draw(data, Sampler(chains=2, draws=500_000))
    finally:
        press.cancel()
        signal.signal(signal.SIGINT, before)
