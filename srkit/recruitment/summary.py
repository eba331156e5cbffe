"""A fit's table of quantiles and diagnostics."""

from functools import cache

import numpy as np
import pandas as pd

from srkit.quantiles import QUANTILES, of_sorted
from srkit.recruitment.curves import Draws
from srkit.sampling.diagnostics import convergence
from srkit.sampling.mixing import quantile_error

_CHECKS = ["rhat", "ess_bulk", "ess_tail"]
_COLUMNS = pd.Index(["mean", *QUANTILES, *_CHECKS, "mcse_p50", "share_undefined"])


def summarise(quantities: Draws, independent: bool) -> pd.DataFrame:
    checks = {} if independent else _checks(quantities)
    rows = [_row(draws, checks.get(name)) for name, draws in quantities.items()]
    return pd.DataFrame(np.array(rows), _index(*quantities), _COLUMNS)


@cache
def _index(*quantities: str) -> pd.Index:
    return pd.Index(quantities, name="quantity")


def _checks(quantities: Draws) -> dict[str, np.ndarray]:
    # A benchmark shrinks to zero as ln α does, so zero is the natural rank of an undefined draw.
    filled = {name: np.nan_to_num(draws) for name, draws in quantities.items()}
    varying = {name: draws for name, draws in filled.items() if draws.any()}
    return dict(zip(varying, convergence(varying)[_CHECKS].to_numpy(), strict=True))


def _row(draws: np.ndarray, checks: np.ndarray | None) -> list[float]:
    defined = np.sort(draws[~np.isnan(draws)])
    rhat, bulk, tail = (1.0, draws.size, draws.size) if checks is None else checks
    if checks is not None and defined.size == draws.size:
        error = quantile_error(draws)
    else:
        error = _median_error(defined, bulk * defined.size / draws.size)
    mean, undefined = defined.mean() if defined.size else np.nan, 1 - defined.size / draws.size
    return [mean, *of_sorted(defined, [*QUANTILES.values()]), rhat, bulk, tail, error, undefined]


def _median_error(ordered: np.ndarray, effective: float) -> float:
    if not effective >= 1:
        return np.nan
    reach = 0.5 / np.sqrt(effective)
    low, high = of_sorted(ordered, [0.5 - reach, 0.5 + reach])
    return float(high - low) / 2
