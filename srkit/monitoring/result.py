"""Herds' estimated rates, and the growth that follows from them."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from srkit.errors import require, warn
from srkit.io.archive import ARCHIVE, open_archive
from srkit.io.cells import plain
from srkit.monitoring.observed import COUNTS, RATES, growth_years, span
from srkit.quantiles import QUANTILES
from srkit.resources import model_source
from srkit.result import Advice, Result
from srkit.sampling.diagnostics import convergence, problems
from srkit.sampling.mixing import quantile_error

FEW_YEARS = 5
_LEVELS = {**QUANTILES, "lower": 0.025, "upper": 0.975}
_EVIDENCE = {"survival": "collars", "recruitment": "females"}
_COMPARED = ("expected_survival", "expected_recruitment", "expected_lambda", "mean_lambda")
_ADVICE = {
    "mean_lambda": "mean λ",
    "p_decline": "chance of decline",
    "mean_survival": "mean survival",
    "mean_recruitment": "mean calves per 100 cows",
}


@dataclass(frozen=True, repr=False, eq=False)
class HerdMonitoring(Result, kind="monitoring"):
    """Yearly survival, recruitment and λ of one herd or several, from :func:`herd`.

    Attributes
    ----------
    draws
        The group ``posterior`` and, if a prior was given, ``prior`` and ``data_alone``, by chain,
        draw, herd and year. Survival is a share, and recruitment is in calves per 100 cows.
    observed
        Each year's counts, the rates that they give on their own, and any disturbance.
    """

    draws: xr.DataTree
    observed: pd.DataFrame
    settings: dict[str, Any]
    divergences: int = 0

    @property
    def herds(self) -> list[str]:
        return [str(name) for name in self.draws["posterior"]["herd"].to_numpy()]

    def named(self, herd: str | None) -> str:
        """A herd's name as it is spelt here. An only herd needs none."""
        found = [name for name in self.herds if herd is None or plain(name) == plain(herd)]
        require(len(found) == 1, f"Name one of the herds: {', '.join(self.herds)}.")
        return found[0]

    def quantities(self, herd: str | None = None, source: str = "posterior") -> xr.Dataset:
        """One herd's draws of every quantity in the tables."""
        herd = self.named(herd)
        group = self.draws[source].to_dataset().reindex(herd=[herd]).squeeze("herd", drop=True)
        own = group[[name for name in group if group[name].notnull().any()]].astype(float)
        found, bias = {}, self.settings["bias"]
        years = growth_years(self.observed, herd)
        for ending in ("", "_no_month"):
            if len(years) and {f"survival{ending}", "recruitment"} <= set(own):
                growth = own[f"survival{ending}"] * (1 + bias * own["recruitment"] / 200)
                growth = growth.sel(year=years)
                change = growth.cumprod("year")
                overall = change.isel(year=-1, drop=True)
                found[f"mean_lambda{ending}"] = overall ** (1 / len(years))
                found[f"overall_change{ending}"] = overall
                found |= {f"lambda{ending}": growth, f"change{ending}": change}
        monitored = own.reindex(year=years) if len(years) else own
        found |= {f"mean_{rate}": monitored[rate].mean("year") for rate in _EVIDENCE if rate in own}
        for kind in ("expected", "mu"):
            if {f"{kind}_survival", f"{kind}_recruitment"} <= set(own):
                calves = bias * own[f"{kind}_recruitment"]
                found[f"{kind}_lambda"] = own[f"{kind}_survival"] * (1 + calves / 200)
        first = [name for name in _ADVICE if name in found]
        return own.assign(found)[list(dict.fromkeys([*first, *found, *own]))]

    def summary(self) -> pd.DataFrame:
        """A row for each herd and quantity. ``lower`` to ``upper`` spans 95%.

        ``p_decline``, the chance that ``mean_lambda`` is below 1, is one number, given as both
        ``mean`` and ``p50``.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        rows = []
        for herd in self.herds:
            for name, draws in _overall(self.quantities(herd)).items():
                row = _described(draws) | {"mc_se": quantile_error(draws)}
                rows.append({"herd": herd, "quantity": name, **row})
                if name.startswith("mean_lambda"):
                    quantity = name.replace("mean_lambda", "p_decline")
                    rows.append({"herd": herd, "quantity": quantity, **_chance(draws < 1)})
        return pd.DataFrame(rows)

    def yearly(self) -> pd.DataFrame:
        """A row for each herd, quantity and caribou year. ``flag`` says where data are lacking."""
        return self._yearly.copy()

    @cached_property
    def _yearly(self) -> pd.DataFrame:
        rows = []
        for herd in self.herds:
            own = self.quantities(herd)
            for name in (str(name) for name in own if "year" in own[name].dims):
                flags = self.flags(herd, name)
                for year in own[name].dropna("year")["year"].to_numpy():
                    where = {"herd": herd, "quantity": name, "year": year}
                    draws = own[name].sel(year=year).to_numpy()
                    rows.append(where | _described(draws) | {"flag": flags.get(year, "")})
        return pd.DataFrame(rows)

    def flags(self, herd: str, quantity: str) -> dict[int, str]:
        """What each year lacks of the data behind a quantity."""
        own = self.observed[self.observed["herd"] == herd].set_index("year")
        flags = {}
        for year, row in own.reindex(span(own.index.to_series())).iterrows():
            lacks = []
            if quantity != "recruitment" and not row["months"] >= 12:
                lacks.append(
                    f"{row['months']:.0f} of 12 months" if row["months"] > 0 else "no collars"
                )
            if not quantity.startswith("survival") and pd.isna(row["females"]):
                lacks.append("no survey")
            if lacks:
                flags[int(str(year))] = ", ".join(lacks)
        return flags

    def prior_comparison(self) -> pd.DataFrame:
        """The long-run rates under the prior, from the data alone, and from both."""
        rows = []
        for herd in self.herds:
            for source in (s for s in ("prior", "data_alone", "posterior") if s in self.draws):
                for name, draws in _overall(self.quantities(herd, source)).items():
                    if name in _COMPARED or name in ("mu_survival", "mu_recruitment", "mu_lambda"):
                        where = {"herd": herd, "quantity": name, "source": source.replace("_", " ")}
                        declines = np.mean(draws < 1) if name.endswith("lambda") else np.nan
                        rows.append(where | _described(draws) | {"p_decline": declines})
        return pd.DataFrame(rows)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self.summary(), "yearly": self.yearly(), "rates": self.observed.copy()}
        return tables | ({"priors": self.prior_comparison()} if "prior" in self.draws else {})

    @property
    def disturbance(self) -> pd.DataFrame:
        """By herd, the disturbance of its last year of λ, if any was given."""
        rows = self.observed.set_index(["herd", "year"])
        both = rows.dropna(subset=list(_EVIDENCE.values()))
        last = pd.concat([rows, both]).groupby("herd").tail(1).droplevel("year")
        return last.drop(columns=COUNTS + RATES)

    def advice(self) -> list[Advice]:
        rows = []
        for _, row in self._summary[self._summary["quantity"].isin(_ADVICE)].iterrows():
            herd, quantity = row["herd"], row["quantity"]
            interval = "" if quantity == "p_decline" else "95% credible"
            numbers = row["p50"], row["lower"], row["upper"], interval, row["mc_se"]
            rows.append(
                Advice(herd, _ADVICE[quantity], *numbers, self._prior_effect(herd, quantity))
            )
        return rows

    def _prior_effect(self, herd: str, quantity: str) -> str:
        if "data_alone" not in self.draws:
            return ""
        alone = self.quantities(herd, "data_alone")
        value = (
            (alone["mean_lambda"] < 1).mean()
            if quantity == "p_decline"
            else alone[quantity].median()
        )
        return f"{float(value):.3g} from the data alone"

    @property
    def source(self) -> str:
        """The models' text, in the language that sampled them."""
        require(self.settings["model"] == "logit", "The beta model is integrated, not sampled.")
        rates = [rate for rate in _EVIDENCE if rate in self.draws["posterior"]]
        return "\n".join(model_source(f"herd_{rate}", self.settings["engine"]) for rate in rates)

    def convergence(self) -> pd.DataFrame:
        """R-hat and effective sample sizes of each quantity in the summary."""
        return self._convergence.copy()

    @cached_property
    def _convergence(self) -> pd.DataFrame:
        return convergence(
            {
                f"{name} of {herd}": draws
                for herd in self.herds
                for name, draws in _overall(self.quantities(herd)).items()
            }
        )

    def _cautions(self) -> Iterator[str]:
        if found := problems(self._convergence, self.divergences):
            remedy = "Raise `draws=`, `tune=` or `target_accept=`."
            if self.settings["model"] == "beta":
                remedy = (
                    'Raise `draws=`; or, if the herd is far from the prior, use `model="logit"`.'
                )
            yield f"The sampler failed its checks: {'; '.join(found)}. {remedy}"
        for herd in self.herds:
            yield from self._thin_data(herd)
            yield from self._conflicts(herd)

    def _thin_data(self, herd: str) -> Iterator[str]:
        own = self.observed[self.observed["herd"] == herd]
        years = {rate: own.dropna(subset=column)["year"] for rate, column in _EVIDENCE.items()}
        has_both_tables = self.observed[list(_EVIDENCE.values())].notna().any().all()
        if has_both_tables and not len(growth_years(self.observed, herd)):
            yield f"{herd} has no year with both collars and a survey, so it has no λ."
        for rate, seen in years.items():
            if 0 < len(seen) < FEW_YEARS:
                yield (
                    f"{herd} has {rate} data from fewer than {FEW_YEARS} years, which say little "
                    "of how years vary. Its long-run rate leans on the priors."
                )
            if gaps := sorted(set(span(seen)) - set(seen)):
                yield (
                    f"{herd} has no {rate} data for {', '.join(map(str, gaps))}. Those years are "
                    "predicted from the others, and count in its means and its overall change."
                )
        if len(years["survival"]) and own["deaths"].sum() == 0:
            yield f"No collared animal of {herd} died, so only the prior keeps survival below 1."

    def _conflicts(self, herd: str) -> Iterator[str]:
        if "prior" not in self.draws:
            return
        prior, alone = self.quantities(herd, "prior"), self.quantities(herd, "data_alone")
        for rate in _EVIDENCE:
            if (name := f"expected_{rate}") in prior:
                # The two share their random numbers, so draws of different chains are paired.
                above = float((alone[name].to_numpy()[::-1] > prior[name].to_numpy()).mean())
                if not 0.025 < above < 0.975:
                    yield (
                        f"The {rate} of {herd} is far {'above' if above > 0.5 else 'below'} what "
                        "the prior expects at its disturbance. Check that the prior suits it."
                    )


def open_monitoring(source: HerdMonitoring | str | os.PathLike[str]) -> HerdMonitoring:
    """A result in memory, or where it was saved. A saved one's cautions are repeated."""
    if isinstance(source, HerdMonitoring):
        return source
    file = Path(source) / ARCHIVE if Path(source).is_dir() else Path(source)
    content = open_archive(file) if file.is_file() else {}
    require(
        isinstance(content.get("result"), HerdMonitoring),
        f"{source} is not an output of srkit herd.",
    )
    for text in content["remarks"]["warnings"]:
        warn(text)
    return content["result"]


def _overall(quantities: xr.Dataset) -> dict[str, np.ndarray]:
    return {str(k): v.to_numpy() for k, v in quantities.items() if "year" not in v.dims}


def _described(draws: np.ndarray) -> dict[str, float]:
    levels = dict(zip(_LEVELS, np.quantile(draws, list(_LEVELS.values())), strict=True))
    return {"mean": draws.mean(), "sd": draws.std(ddof=1), **levels}


def _chance(happens: np.ndarray) -> dict[str, float]:
    """Its error comes from the spread of ten batches of each chain."""
    batches = [part.mean() for chain in happens for part in np.array_split(chain, 10)]
    error = np.std(batches, ddof=1) / np.sqrt(len(batches))
    return {"mean": happens.mean(), "p50": happens.mean(), "mc_se": float(error)}
