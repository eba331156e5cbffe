"""The report of ``srkit project caribou``."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from srkit.disturbance.regression.model import METHODS
from srkit.projection.caribou.result import RateSource
from srkit.report.figures import caribou as figures
from srkit.report.figures.viability import trajectories
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import MOST_PANELS, interval
from srkit.report.words import listing, number, percent

if TYPE_CHECKING:
    from srkit.project import CaribouProjection


def scenario_table(rows: pd.DataFrame) -> pd.DataFrame:
    labels = rows.filter(["scenario", "uncertainty"]).rename(columns=str.capitalize)
    return labels.assign(
        **{
            "λ ≥ 1 at start": rows["p_sustaining_start"].map(percent),
            "λ ≥ 1 at end": rows["p_sustaining_end"].map(percent),
            "λ at end": interval(rows, "lambda_", "{:.3f}".format),
            "Risk": rows["risk"].map(percent),
            "Years below": rows["years_below"].map(percent),
            "Females at end": interval(rows, show=lambda count: number(round(count))),
        }
    )


def _level(value: float) -> str:
    return f"{value:.0f}%" if np.isfinite(value) else "none" if value < 0 else "any amount"


def _limit(result: "CaribouProjection") -> str:
    limit, curve = result.limit, result.curve["p_sustaining"]
    fixed = {f"‘{name}’": value for name, value in result.held.items()}
    if "adult_survival" not in result.rates:  # the limit is very sensitive to it
        fixed["adult female survival"] = result.model.means["adult_survival"].item()
    held = listing(
        f"{name} at {value if isinstance(value, str) else number(value)}"
        for name, value in fixed.items()
    )
    opening = f"With {held}, the" if held else "The"
    opening += f" chance that {result.herd or 'a herd'} is self-sustaining (λ ≥ 1)"
    chance = percent(limit["chance"])
    if limit["disturbance"] == -np.inf:
        return f"{opening} is under {chance} even with no ‘{result.vary}’: {percent(curve[0])}."
    if limit["disturbance"] == np.inf:
        return f"{opening} never falls to {chance}, however much ‘{result.vary}’ there is."
    told = f"{opening} falls to {chance} when ‘{result.vary}’ covers {_level(limit['disturbance'])}"
    ends = f"{_level(limit['p10'])} to {_level(limit['p90'])}"
    if result.herd:  # each draw is one herd, so the interval is that of its own tipping point
        return f"{told} of the range. The most that it can bear is from {ends} (80% interval)."
    return f"{told} of the range (80% interval: {ends})."


def _prospects(result: "CaribouProjection") -> str:
    table, run = (
        result.summary().sort_values("risk", kind="stable"),
        next(iter(result.trajectories.values())),
    )
    shown = table if len(table) <= 4 else table.iloc[[0, -1]]
    risks = listing(f"{percent(row.risk)} under ‘{row.scenario}’" for row in shown.itertuples())
    ends = f" These are the least and greatest of {len(table)} scenarios." if len(table) > 4 else ""
    return (
        f"From {number(run.summary()['p50'].iloc[0])} {run.unit}, the risk of falling below "
        f"{result.threshold:g} within {run.years[-1]} years is {risks}.{ends}"
    )


def _rate(rate: str, source: RateSource, herd: str) -> str:
    moves = "does not depend on disturbance"
    if source.predictors:
        causes = listing(f"‘{name}’" for name in source.predictors)
        moves = f"changes with {causes} as the regression's line does, with no lag"
    if source.monitored:
        return (
            f"The mean and yearly noise of {rate} are those monitored in {herd}. The mean {moves}."
        )
    noise = "the regression" if source.has_yearly_noise else "the population model"
    return (
        f"Mean {rate} {moves} (a {METHODS[source.method]} fit, with {source.errors} errors). Its "
        f"yearly noise comes from {noise}."
    )


def _assumptions(result: "CaribouProjection") -> list[str]:
    model, fits = result.model, result.rates
    lines = [f"The population model is {model.name} ({model.variant})."]
    if model.spec.density:
        lines[0] += (
            f" Growth slows at its capacity of {number(model.means['capacity'].item())} females, "
            "which does not follow disturbance."
        )
    for rate, fit in fits.items():
        lines += [_rate(rate.replace("_", " "), fit, result.herd), *fit.notes]
    if len(fits) == 1:
        lines.append(
            f"Mean adult female survival is {model.means['adult_survival'].item():g} in every herd "
            "and at every disturbance. The results are very sensitive to it, and their intervals "
            "do not include any doubt about it."
        )
    elif not result.herd:
        lines.append("A herd's rank in recruitment is independent of its rank in survival.")
    if result.herd:
        lines.append(
            "Each replicate takes one draw of the herd's long-run rates. This model's yearlings do "
            "not breed, so its λ differs a little from survival × (1 + calves per 100 cows / 200)."
        )
    else:
        lines.append("Each replicate is a new herd, not one that was fitted.")
    return [*dict.fromkeys(lines), "A negative rate counts as 0."]


def finding(result: "CaribouProjection") -> list[str]:
    return [_prospects(result), _limit(result)] if result.limit else [_prospects(result)]


def terminal(result: "CaribouProjection") -> list[pd.DataFrame]:
    return [scenario_table(result.summary())]


def report(result: "CaribouProjection") -> Report:
    page = Report(f"The prospects of {result.herd}" if result.herd else "Caribou under disturbance")
    page.record = {"seed": result.seed}
    page.section("Scenarios")
    page.table(
        scenario_table(result.summary()),
        f"The columns of λ ≥ 1 are chances. Risk is that of ever having fewer than "
        f"{result.threshold:g} females; ‘years below’ is the share of years with fewer. λ and "
        "females are medians, with 80% intervals.",
    )
    caption = (
        "Each scenario by year; the risk is that so far. λ is that of a herd's mean rates, and "
        "yearly noise makes realised growth a little slower."
    )
    page.figure("paths", figures.disturbance_paths(result), caption)
    runs = dict(list(result.trajectories.items())[:MOST_PANELS])
    caption = "Females, with every source of uncertainty."
    if len(runs) < len(result.trajectories):
        caption += f" The first {MOST_PANELS} scenarios."
    page.figure("trajectories", trajectories(runs, result.threshold), caption)
    if result.limit:
        page.section("How much disturbance a herd can bear")
        caption = "The line averages over coefficients and herds. More data could narrow the band."
        if result.herd:
            caption = "The bar is the 80% interval of the disturbance at which this herd's λ is 1."
        page.figure("limit", figures.disturbance_limit(result), caption)
    page.section("Sources of uncertainty")
    if result.herd:
        page.text(
            "Yearly noise acts on the herd's median rates. The doubt about them is added next."
        )
    else:
        page.text(
            "Yearly noise acts on one typical herd at the estimated coefficients. Their "
            "uncertainty is added next, and then the lasting differences between herds."
        )
    caption = "Abundance in the last year, as each source is added."
    page.figure("sources", figures.uncertainty_sources(result), caption)
    page.table(scenario_table(result.sources), "The scenarios again, as each source is added.")
    page.section("Assumptions")
    page.bullets(_assumptions(result))
    return page
