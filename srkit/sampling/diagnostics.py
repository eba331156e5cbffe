"""Whether a sampler's draws can be trusted, by the limits of Vehtari et al. (2021)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from srkit.sampling.mixing import rhat_and_ess

MAX_RHAT = 1.01
MIN_ESS = 400


def convergence(draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """R-hat and bulk and tail effective sample size of each (chain, draw) array."""
    rows = [rhat_and_ess(values) for values in draws.values()]
    quantities = pd.Index(list(draws), name="quantity")
    return pd.DataFrame(rows, quantities, ["rhat", "ess_bulk", "ess_tail"], float)


def problems(table: pd.DataFrame, divergences: int) -> list[str]:
    """Each failed check in words, from a :func:`convergence` table. Empty if all pass."""
    columns = dict(zip(table.columns.tolist(), table.to_numpy().T, strict=True))
    rhat = np.nan_to_num(columns["rhat"].astype(float), nan=np.inf, posinf=np.inf)  # a stuck chain
    ess = np.nan_to_num(np.array([columns["ess_bulk"], columns["ess_tail"]], float)).min(axis=0)
    found = []
    if divergences:
        found.append(f"{divergences} divergent transition{'s' if divergences > 1 else ''}")
    if rhat.max() > MAX_RHAT:
        found.append(f"R-hat {rhat.max():.3f} for {table.index[rhat.argmax()]} (limit {MAX_RHAT})")
    if ess.min() < MIN_ESS:
        worst = table.index[ess.argmin()]
        found.append(f"effective sample size {ess.min():.0f} for {worst} (minimum {MIN_ESS})")
    return found
