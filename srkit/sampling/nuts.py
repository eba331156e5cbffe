"""Run nutpie's sampler and take plain arrays from it."""

import dataclasses
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow

from srkit.errors import SrkitError
from srkit.imports import postponed
from srkit.sampling.chains import Sampler, Samples


@cache
def nutpie() -> Any:
    """nutpie without ArviZ, whose import takes longer than a fit and writes to the home folder."""
    with postponed("arviz", only_annotates=True):
        return import_module("nutpie")


def draw(compiled: Any, variables: Sequence[str], sampler: Sampler, seed: int) -> Samples:
    # nutpie's blocking call answers Ctrl-C by returning the draws so far, as if it had finished.
    running = nutpie().sample(
        compiled,
        **dataclasses.asdict(sampler),
        seed=seed,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,
    )
    try:
        draws, statistics = running.wait().get_arrow_trace()
    except BaseException:
        running.cancel()  # or the chains would run on behind a notebook's traceback
        raise
    if [chain.num_rows for chain in draws] != [sampler.tune + sampler.draws] * sampler.chains:
        raise SrkitError("PyMC stopped before it had finished sampling. Run it again.")
    posterior = {name: _column(draws, name, compiled.shapes[name], sampler) for name in variables}
    return Samples(posterior, _column(statistics, "diverging", (), sampler))


def _column(chains: Any, name: str, shape: Sequence[int], sampler: Sampler) -> np.ndarray:
    """One variable after tuning, by chain and draw."""
    columns = [pyarrow.array(chain.column(name))[sampler.tune :] for chain in chains]
    flat = [column.flatten() if hasattr(column, "flatten") else column for column in columns]
    stacked = np.stack([column.to_numpy(zero_copy_only=False) for column in flat])
    return stacked.reshape(sampler.chains, sampler.draws, *shape)
