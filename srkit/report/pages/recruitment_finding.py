"""What a stock-recruit analysis found, in plain words and in one short table."""

from collections import Counter

import numpy as np
import pandas as pd

from srkit.recruitment.advice import how_far_apart, verdict
from srkit.recruitment.curves import BENCHMARKS, headline
from srkit.recruitment.models import DEFAULT
from srkit.recruitment.result import Fit, Fits
from srkit.report.labels import quantity_name
from srkit.report.words import listing, number


def interval(row: pd.Series) -> str:
    if np.isnan(row["p50"]):
        return "–"
    return f"{number(row['p50'])} ({number(row['p10'])}–{number(row['p90'])})"


def prior_columns(fit: Fit) -> dict[str, str]:
    prior = fit.prior
    if prior.is_uniform:
        return {"Prior centre": str(prior), "Prior sd": "–"}
    capped = f", capped at {number(prior.cap, 6)}" if prior.cap else ""
    return {"Prior centre": number(prior.smax, 6) + capped, "Prior sd": f"{prior.sd:g}"}


def benchmark_table(fits: Fits, intervals: bool) -> pd.DataFrame:
    """A row per fit: medians of all benchmarks, or the main ones with their 80% intervals."""
    rows, several = [], len(fits.by_stock()) > 1
    for fit in fits:
        table = fit._summary
        names = headline(table.index)
        if not intervals:
            names = [name for name in BENCHMARKS if name in table.index] or names
        values = {
            quantity_name(name): interval(table.loc[name])
            if intervals
            else number(table.at[name, "p50"])
            for name in names
        }
        verdict = {"Checks": "FAILED" if fit.failures else "passed"}
        rows.append(
            ({"Stock": fit.stock} if several else {}) | prior_columns(fit) | values | verdict
        )
    return pd.DataFrame(rows)


def stock_finding(fits: Fits) -> list[str]:
    table = fits.summary()
    lacking = {*table.loc[table["share_undefined"] >= 0.5, "quantity"]} & {*BENCHMARKS}
    names = headline(set(table["quantity"]) - lacking)
    groups = {quantity_name(name): table[table["quantity"] == name] for name in names}
    if len(fits) == 1:
        values = listing(f"{name} is {interval(rows.iloc[0])}" for name, rows in groups.items())
        first = (
            f"For {fits[0].stock}, {values}, as posterior medians with 80% intervals. The capacity "
            f"prior {'is' if fits[0].prior.is_uniform else 'has'} {fits[0].prior}."
        )
    else:
        moves = "; ".join(f"{name} {_range(rows['p50'])}" for name, rows in groups.items())
        first = (
            f"Across {len(fits)} capacity priors, the posterior medians for {fits[0].stock} run "
            f"as follows: {moves}."
        )
    first += _basis(fits[0]) + _further(fits, table)
    if lacking:
        under = " under at least one prior" if len(fits) > 1 else ""
        failing = (
            f"The stock cannot replace itself in most draws{under}, so it has no Smsy or Sgen to "
            "advise by."
        )
        return [failing, first, _who_decides(fits)]
    return [first, _who_decides(fits), *_proxies(fits, table)]


def _basis(fit: Fit) -> str:
    """Whatever sets these numbers apart from those of a plain Ricker fit to adults."""
    settings, covariates = fit.settings, listing(fit.brood.covariates)
    choices = {
        f"the model is {fit.model.title}": settings.model != DEFAULT,
        f"productivity depends on {covariates}": covariates,
        f"the recruits are {fit.brood.recruit_unit}": fit.brood.smolts,
        "benchmarks are for mean recruitment": settings.mean_recruitment,
        fit.model.basis: fit.model.basis,
    }
    made = "; ".join(text for text, applies in choices.items() if applies)
    return made and f" Here {made}."


def _further(fits: Fits, table: pd.DataFrame) -> str:
    """The model's own benchmarks, such as those of each regime."""
    parts = []
    for name in fits[0].model.further_benchmarks if fits[0].has_adults else ():
        rows = table[table["quantity"] == name]
        if rows["share_undefined"].max() >= 0.5:
            value = "does not exist in most draws"
        elif len(fits) == 1:
            value = f"is {interval(rows.iloc[0])}"
        else:
            value = f"runs {_range(rows['p50'])}"
        parts.append(f"{quantity_name(name)} {value}")
    return f" {'; '.join(parts)}." if parts else ""


def _range(medians: pd.Series) -> str:
    return f"from {number(medians.min())} to {number(medians.max())} ({how_far_apart(medians)})"


def _who_decides(fits: Fits) -> str:
    if all(fit.prior.is_flat for fit in fits):
        return (
            "A flat prior on β is still a choice: it favours small capacities, and leaves Smax and "
            "Smsy without a mean. Read their medians."
        )
    decider = verdict(fits)
    opening = {
        "the data": "The data decide the capacity, not the prior.",
        "the prior": "The prior decides the capacity more than the data do.",
        "both": "The data and the prior both shape the capacity.",
    }[decider]
    weights: dict[str, list[float]] = {}
    for fit in sorted(fits, key=lambda fit: (fit.prior.is_uniform, fit.prior.sd)):
        width = (
            "for a uniform prior" if fit.prior.is_uniform else f"at a prior sd of {fit.prior.sd:g}"
        )
        weights.setdefault(width, []).append(fit.prior_weight)
    moves = listing(f"{10 * np.mean(own):.1f}% {width}" for width, own in weights.items())
    text = f"{opening} Moving the prior's centre by 10% moves the estimate by about {moves}."
    if decider != "the data":
        text += " Advice that rests on these benchmarks needs a case for its prior."
    return text


def _proxies(fits: Fits, table: pd.DataFrame) -> list[str]:
    if not (fits.habitat_smax and fits[0].has_adults):
        return []
    parts = []
    for name, share in {"sgen": 0.2, "smsy80": 0.4}.items():
        proxy = share * fits.habitat_smax
        below = (table.loc[table["quantity"] == name, "p50"] > proxy).sum()
        parts.append(
            f"For {quantity_name(name)}, {share:.0%} of it ({number(proxy)}) is "
            f"{_below_median(below, len(fits))}."
        )
    opening = f"Shares of the habitat capacity, {number(fits.habitat_smax, 6)}, can stand in for"
    return [f"{opening} fitted benchmarks. {' '.join(parts)}"]


def _below_median(below: int, priors: int) -> str:
    if 0 < below < priors:
        return f"below the fitted median under {below} of the {priors} priors"
    side = "below" if below else "above"
    return f"{side} the fitted median{' under every prior' if priors > 1 else ''}"


def stocks_finding(fits: Fits) -> list[str]:
    """For several stocks."""
    stocks = fits.by_stock()
    verdicts = [verdict(own) for own in stocks.values()]
    failed = sum(bool(fit.failures) for fit in fits)
    names = {"the data": "the data", "the prior": "the prior", "both": "data and prior together"}
    deciders = listing(
        f"by {names[v]} for {n if n < len(stocks) else 'each'}"
        for v, n in Counter(verdicts).most_common()
    )
    of_all = f" of {len(stocks) + len(fits.failed)}" if fits.failed else ""
    return [
        f"{len(stocks)}{of_all} stocks were fitted, and the capacity is decided {deciders} of "
        f"them. Of {len(fits)} fits, {failed or 'none'} failed the diagnostics.{_basis(fits[0])}"
    ]
