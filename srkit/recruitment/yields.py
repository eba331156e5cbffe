"""The chance that an escapement goal gives a high sustained yield, or overfishes."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srkit.errors import require
from srkit.recruitment.result import Fit, Fits, fits_for
from srkit.result import Advice, TableResult, analysis


class YieldProfile(TableResult, kind="yield_profile"):
    """Yield and its chances at each escapement. It is also a DataFrame."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"yield": self.summary()}

    def best(self) -> pd.DataFrame:
        """Each stock's escapement with the best chance of 80% of maximum yield under every prior.

        ``chance`` and ``risk`` (of overfishing) are the worst over the priors, whose own best
        escapements run from ``lowest`` to ``highest``. Of escapements that tie, as many do at a
        chance of 100%, it is the middle one.
        """
        rows = {}
        for stock, table in self.groupby("stock"):
            goals = table.groupby("spawners")
            chance, risk = goals["p_yield_80"].min(), goals["p_overfishing_80"].max()
            by_prior = table.set_index("spawners").groupby(["prior_smax", "prior_sd"])
            best, own = _peak(chance), by_prior["p_yield_80"].apply(_peak)
            rows[stock] = best, chance[best], risk[best], len(own), own.min(), own.max()
        columns = ["spawners", "chance", "risk", "priors", "lowest", "highest"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("stock")

    def advice(self) -> list[Advice]:
        best, rows = self.best(), []
        for row in best.itertuples():
            subject = row.Index if len(best) > 1 else ""
            low, high = (float(f"{end:.3g}") for end in (row.lowest, row.highest))
            spread = f"{low:,.12g} to {high:,.12g} by prior" if row.priors > 1 else ""
            goal = row.spawners if row.chance else "none"
            rows.append(Advice(subject, "Best escapement for yield", goal, prior_effect=spread))
            rows.append(Advice(subject, "Its chance of 80% of maximum yield", row.chance))
        return rows


def _peak(chances: pd.Series) -> float:
    tied = chances.index[chances == chances.max()].sort_values()
    return tied[len(tied) // 2]


@analysis
def yield_profile(result: Fit | Fits, escapements: ArrayLike | None = None) -> YieldProfile:
    """Sustained yield at each escapement, and the probabilities that go with it.

    ``p_yield_80`` is the probability of at least 80% of maximum sustained yield;
    ``p_overfishing_80``, that escapement is below Smsy and yield below that 80%. Likewise for 90%.
    A draw with no sustainable yield (ln α ≤ 0) counts as overfished at every escapement.
    """
    tables = []
    for fits in fits_for("yield", result).by_stock().values():
        require(
            fits[0].has_adults,
            "Yield needs adult recruits in the spawners' unit. Fit again with `smolt_survival=` or "
            "`recruit_factor=`.",
        )
        grid = _escapements(fits) if escapements is None else np.array(escapements, float, ndmin=1)
        require((grid >= 0).all(), "Escapements must be numbers, zero or more.")
        tables += [_profile(fit, grid) for fit in fits]
    return YieldProfile(pd.concat(tables, ignore_index=True))


def _escapements(fits: Fits) -> np.ndarray:
    top = max(np.quantile(np.nan_to_num(fit.quantities["smsy"]), 0.75) for fit in fits)
    return np.linspace(0, 2.2 * top or fits[0].brood.largest_spawners, 201)


def _profile(fit: Fit, escapements: np.ndarray) -> pd.DataFrame:
    model = fit.model
    ln_alpha = model.benchmark_ln_alpha()

    def surplus(spawners: np.ndarray) -> np.ndarray:
        return model.steady_recruits(spawners, ln_alpha) - spawners

    smsy = fit.quantities["smsy"].ravel()
    yields, most = surplus(escapements[:, None]), surplus(smsy)
    too_few = ~(escapements[:, None] >= smsy)
    columns = {"spawners": escapements, "median_yield": np.median(yields, axis=1)}
    for level in (80, 90):
        reached = yields >= level / 100 * most
        columns[f"p_yield_{level}"] = reached.mean(axis=1)
        columns[f"p_overfishing_{level}"] = (too_few & ~reached).mean(axis=1)
    return pd.DataFrame(fit._labels() | columns | {"prior_name": str(fit.prior)})
