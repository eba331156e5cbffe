"""A fitted stock-recruit model, and a collection of them."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from srkit.errors import Remarks, note, require, tell
from srkit.io.spill import Spill
from srkit.recruitment.advice import benchmark_advice, cautions
from srkit.recruitment.curves import Draws
from srkit.recruitment.explorer import Explorer, explorer_of
from srkit.recruitment.fitted import Fitted, summaries
from srkit.recruitment.pooling import pooled
from srkit.recruitment.ranking import rank_choices
from srkit.result import Advice, Result

if TYPE_CHECKING:
    import xarray as xr

MAX_CAUTIONS = 18


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Fitted, Result, kind="recruitment"):
    """One stock under one model and one capacity prior.

    Attributes
    ----------
    parameters
        (chain, draw) arrays: ``ln_alpha``, ``beta``, ``sigma`` and the model's own.
    peers
        The other stocks of a hierarchical fit.
    """

    file_name = "posterior.nc"

    def __iter__(self) -> Iterator["Fit"]:
        """A fit is also a collection of one, so that code serves fits and grids alike."""
        yield self

    def __repr__(self) -> str:
        return f"<Fit: {self.stock}, {self.settings.model}, prior {self.prior}>"

    def _spilled(self, spill: Spill) -> "Fit":
        """This fit with its draws on disk, and what has been computed from them kept."""
        spilled = replace(self, parameters=spill.keep(self.parameters))
        vars(spilled).update(vars(self) | vars(spilled))
        return spilled

    def _explorer(
        self, among: Sequence["Fit"], events: Callable[[Draws], Draws] | None = None
    ) -> Explorer | None:
        """This stock under any prior, from these fits. ``events`` judges each draw's quantities."""
        pool = pooled(among, self.stock)
        return explorer_of(pool, events(pool.quantities) if events else None)

    def _cautions(self) -> list[str]:
        return self._doubts

    @cached_property
    def _doubts(self) -> list[str]:
        return list(cautions(self))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The summary, and any table of the model's own."""
        return as_fits(self).tables

    def advice(self) -> list[Advice]:
        """Smax, Smsy, Sgen and Umsy."""
        return as_fits(self).advice()

    @property
    def draws(self) -> "xr.DataTree":
        """Posterior, prior, log-likelihood, posterior predictive and observed data, for ArviZ."""
        from srkit.recruitment.tree import fit_tree

        return fit_tree(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that ArviZ opens and :func:`srkit.load` restores."""
        from srkit.recruitment.saving import save

        save([self], path, {"remarks": vars(self.remarks)}, stacked=False)


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Result, Sequence[Fit], kind="recruitment"):
    """Fits of one model to several stocks, under several priors, or both.

    ``failed`` says why each missing stock could not be fitted. ``choices`` has the summaries of
    any other models, productivity priors and excluded years that were crossed with these fits.
    """

    fits: tuple[Fit, ...]
    habitat_smax: float | None = None
    failed: dict[str, str] = field(default_factory=dict)
    choices: pd.DataFrame | None = None

    file_name = "posterior.nc"

    def __len__(self) -> int:
        return len(self.fits)

    def __getitem__(self, index: Any) -> Any:
        return self.fits[index]

    def __repr__(self) -> str:
        return f"<Fits: {len(self)} fits of {', '.join(self.by_stock())}>"

    def unfinished(self) -> list[str]:
        return [f"{stock} was not fitted. {why}" for stock, why in self.failed.items()]

    def _cautions(self) -> list[str]:
        """The fits' cautions, failed diagnostics first."""
        found = list(dict.fromkeys(text for fit in self for text in fit.cautions()))
        found.sort(key=lambda text: "failed its diagnostics" not in text)
        if len(found) > MAX_CAUTIONS:
            found[MAX_CAUTIONS:] = [
                f"There are {len(found) - MAX_CAUTIONS} more such cautions. See the summary's "
                "columns converged and share_undefined, or each fit's cautions()."
            ]
        return found

    def by_stock(self) -> dict[str, "Fits"]:
        groups: dict[str, list[Fit]] = {}
        for fit in self:
            groups.setdefault(fit.stock, []).append(fit)
        choices = {} if self.choices is None else dict(list(self.choices.groupby("stock")))
        return {
            stock: Fits(tuple(own), self.habitat_smax, choices=choices.get(stock))
            for stock, own in groups.items()
        }

    def select(
        self, stock: str | None = None, smax: float | None = None, sd: float | None = None
    ) -> Fit:
        """The one fit with this stock, prior centre and prior width."""
        found = [
            fit
            for fit in self
            if stock in (None, fit.stock)
            and (smax is None or np.isclose(smax, fit.prior.smax, rtol=1e-4, atol=0))
            and (sd is None or np.isclose(sd, fit.prior.sd))
        ]
        offered = "; ".join(f"{f.stock}, {f.prior.smax:g}, {f.prior.sd:g}" for f in self[:12])
        require(len(found) == 1, f"{len(found)} fits match. Stock, centre and sd are: {offered}.")
        return found[0]

    def summary(self) -> pd.DataFrame:
        """The summaries of all fits, one below the other."""
        return summaries(self.fits)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The summary, and any table of the model's own."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for fit in self:
            for name, table in fit.model.tables().items():
                parts.setdefault(name, []).append(pd.DataFrame(fit._labels() | dict(table)))
        own = {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}
        if self.choices is not None:
            own |= {"choices": self.choices, "ranking": rank_choices(self.choices)}
        return {"summary": self.summary(), **own}

    def advice(self) -> list[Advice]:
        """Each stock's Smax, Smsy, Sgen and Umsy, over all of its priors."""
        stocks = self.by_stock()
        # A lone stock is named after its file, which may be renamed each season.
        named = "stock" in self[0].brood.columns
        return [
            row
            for stock, fits in stocks.items()
            for row in benchmark_advice(fits, stock if named else "")
        ]

    @property
    def draws(self) -> "xr.DataTree":
        """The fits' draws, stacked along the dimension ``fit``."""
        from srkit.recruitment.tree import stacked_tree

        return stacked_tree(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF file that ArviZ opens and :func:`srkit.load` restores."""
        from srkit.recruitment.saving import save

        record: dict[str, Any] = {"habitat_smax": self.habitat_smax, "failed": self.failed}
        if self.choices is not None:
            known = self.choices.astype(object).where(self.choices.notna(), None)
            record["choices"] = known.to_dict("list")
        save(self, path, record | {"remarks": vars(self.remarks)}, stacked=True)


def as_fits(result: Fit | Fits) -> Fits:
    require(isinstance(result, Fit | Fits), "Give the result of a stock-recruit fit.")
    return result if isinstance(result, Fits) else Fits((result,))


def fits_for(use: str, result: Fit | Fits) -> Fits:
    """The fits, if their model serves this use. Their cautions pass to what is made from them."""
    fits = as_fits(result)
    fits[0].model.require_fit_for(use)
    tell(Remarks(fits.cautions()))
    if use == "yield" and fits[0].model.basis:
        note(f"Yield follows the fit's curve, whose {fits[0].model.basis}.")
    return fits
