"""The report of an occupancy fit."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from srkit.occupancy.absence import MOST_VISITS
from srkit.occupancy.model import SLOPE_SD, part
from srkit.occupancy.result import POOR_FIT, OccupancyFit
from srkit.report.figures import occupancy as figures
from srkit.report.page import Report
from srkit.report.words import listing, number, percent
from srkit.resources import model_source

_VISITS = {
    "visits_to_detect": "Visits to detect it",
    "visits_for_absence": "Visits to claim absence",
}
_CLEAR = 0.95  # the chance of a sign that counts as clear


def finding(fit: OccupancyFit) -> list[str]:
    parts = _estimate(fit), _absence(fit), _effects(fit), _predicted(fit), _checks(fit)
    return [text for sentences in parts if (text := " ".join(sentences))]


def terminal(fit: OccupancyFit) -> list[Any]:
    shown = [fit.summary()[["quantity", "p10", "p50", "p90", "meaning"]]]
    if "comparison" in fit.details:
        columns = ["model", "elpd_difference", "difference_se", "aic", "psi_p50"]
        shown += ["", fit.details["comparison"][columns]]
    return shown


def _span(row: Any, show: Callable[[float], str] = number, prefix: str = "") -> str:
    median, low, high = (show(row[prefix + key]) for key in ("p50", "p10", "p90"))
    return f"{median} ({low} to {high})"


def _whole(count: float) -> str:
    return f"{count:,.0f}"


def _visits(count: float) -> str:
    return f"over {MOST_VISITS}" if math.isinf(count) else _whole(count)


def _estimate(fit: OccupancyFit) -> Iterator[str]:
    rows, sites = fit.summary().set_index("quantity"), fit.survey.visited
    found = sites.isin(fit.survey.found)
    yield (
        f"In {fit.survey.name}, {len(fit.survey.visits):,} visits found the species at "
        f"{found.sum():,} of {len(sites):,} sites ({percent(found.mean())})."
    )
    psi = _span(rows.loc["psi"], percent)
    if fit.apparent:
        yield f"Apparent occupancy, which makes no allowance for misses, is {psi}."
    else:
        yield (
            f"Allowing for misses, occupancy is {psi}, and "
            f"{_span(rows.loc['occupied_sites'], _whole)} of these sites are occupied. One visit "
            f"to an occupied site detects the species {_span(rows.loc['p'], percent)} of the time."
        )
    yield "Brackets give 80% credible intervals."


def _absence(fit: OccupancyFit) -> Iterator[str]:
    if fit.apparent:
        return
    detect, claim = fit.visits_needed.values()
    where = f", with {fit.conditions}" if fit.stated else ""
    yield (
        f"Visits needed{where}: {_visits(detect)} to be 95% sure of detecting the species where it "
        f"lives, and {_visits(claim)} without a detection to be 95% sure that a site is empty."
    )
    table = fit.details["conditions"]
    worst = table.loc[table["visits_for_absence"].idxmax()]
    if worst["visits_for_absence"] > claim:
        yield (
            f"With {worst['covariate']} = {worst['value']}, the latter rises to "
            f"{_visits(worst['visits_for_absence'])}."
        )


def _effects(fit: OccupancyFit) -> Iterator[str]:
    rising = fit.details["coefficients"].set_index("quantity")["chance_positive"]
    for name in ("psi", "p"):
        label = figures.quantity_labels(fit).get(name, "")
        clear, unclear = [], []
        for term in part(fit.posterior.terms, name):
            chances = rising[list(term.slopes)]
            if not ((chances >= _CLEAR) | (chances <= 1 - _CLEAR)).any():
                unclear.append(term.column)
            elif len(term.classes) > 2:
                clear.append(f"differs by {term.column}")
            elif term.classes:
                higher = term.classes[int(chances.iloc[0] > 0.5)]
                clear.append(f"is higher with {term.column} = {higher}")
            else:
                clear.append(f"{'rises' if chances.iloc[0] > 0.5 else 'falls'} with {term.column}")
        if clear:
            yield f"{label} {listing(clear)}, with a chance of 95% or more."
        if unclear:
            yield f"How {label.lower()} changes with {listing(unclear)} is uncertain."


def _predicted(fit: OccupancyFit) -> Iterator[str]:
    if fit.prediction is None:
        return
    totals = fit.prediction.totals
    state = "apparently occupied" if fit.apparent else "occupied"
    for _, row in totals.head(5).iterrows():
        if row["quantity"] == "occupied_sites":
            yield f"Of {_whole(row['out_of'])} sites predicted, {_span(row, _whole)} are {state}."
        else:
            whole = f"{number(row['out_of'])} km² ({row['region']})"
            yield f"Of {whole}, {_span(row)} km² are {state}."
    if len(totals) > 5:
        yield f"The table gives {len(totals) - 5:,} more regions."


def _checks(fit: OccupancyFit) -> Iterator[str]:
    if fit.check and fit.check.p_value >= POOR_FIT:
        yield f"The fit check finds nothing amiss (p-value {fit.check.p_value:.2f})."
    if "sensitivity" in fit.details:
        half, _, twice = map(percent, fit.details["sensitivity"].query("quantity == 'psi'")["p50"])
        yield f"With priors half as wide the occupancy is {half}, and twice as wide, {twice}."
    if "comparison" in fit.details:
        table = fit.details["comparison"]
        close = (-table["elpd_difference"] < (2 * table["difference_se"]).clip(lower=4)).sum() - 1
        which = "the other" if len(table) == 2 else f"{close} of the others"
        if close == len(table) - 1 > 1:
            which = "any of the others"
        rivals = f", but not clearly better than {which}" if close else ""
        yield f"Of {len(table)} models, {table['model'].iloc[0]} predicts best{rivals}."


def report(fit: OccupancyFit) -> Report:
    page = Report(f"{figures.quantity_labels(fit)['psi']}: {fit.survey.name}")
    for section in (_estimates, _covariates, _claiming, _elsewhere, _checking, _sites, _method):
        section(page, fit)
    page.record = {key.replace("_", "-"): value for key, value in fit.settings.items()}
    return page


def _headed(table: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
    return table.filter(list(headers)).rename(columns=headers)


def _slopes(fit: OccupancyFit) -> dict[str, str]:
    """Each slope in a reader's words."""
    of = {"psi": "occupancy", "p": "detection"}
    return {
        name: f"Slope of {of[term.part]} on {meaning}"
        for term in fit.posterior.terms
        for name, meaning in term.slopes.items()
    }


def _estimates(page: Report, fit: OccupancyFit) -> None:
    page.section("Estimates")
    caption = "Posterior distributions. A dashed line marks what the visits found."
    page.figure("occupancy", figures.occupancy_estimates(fit), caption)
    table = fit.summary().set_index("quantity", drop=False)
    slopes = _slopes(fit)
    table["meaning"] = [
        slopes.get(name, text[0].upper() + text[1:]) for name, text in table["meaning"].items()
    ]
    headers = {"meaning": "Quantity", "p50": "Median", "lower95": "2.5%", "p10": "10%"}
    headers |= {"p90": "90%", "upper95": "97.5%"}
    caption = "Posterior quantiles."
    if fit.posterior.terms:
        caption += " Slopes are changes in the log odds."
    page.table(_headed(table, headers).round(3), caption)


def _covariates(page: Report, fit: OccupancyFit) -> None:
    if fit.posterior.terms:
        page.section("Covariates")
        caption = (
            f"Medians and 80% intervals, varying one covariate at a time from {fit.conditions}."
        )
        page.figure("effects", figures.occupancy_effects(fit), caption)


def _claiming(page: Report, fit: OccupancyFit) -> None:
    if fit.apparent:
        return
    page.section("Visits needed to claim absence")
    page.text(
        "There are two risks. The first is that every visit misses the species at an occupied "
        "site: it depends only on detection, and suits a survey protocol. The second is that a "
        "site where nothing was found is occupied after all: it also depends on how common the "
        "species is, and suits a decision about one site. Each count holds its risk to 5%."
    )
    caption = f"The two risks, with {fit.conditions}." if fit.stated else "The two risks."
    page.figure("absence", figures.occupancy_absence(fit), caption)
    if fit.stated:
        table = fit.details["conditions"]
        shown = _headed(table, {"covariate": "Covariate", "value": "Value"})
        for name in ("psi", "p"):
            spans = [_span(row, percent, f"{name}_") for _, row in table.iterrows()]
            shown[figures.quantity_labels(fit)[name]] = spans
        for column, header in _VISITS.items():
            shown[header] = table[column].map(_visits)
        caption = (
            f"The first row is for {fit.conditions}. Each other changes one covariate: to each "
            "class, or to its 10th and 90th percentile. Brackets give 80% intervals."
        )
        page.table(shown, caption)


def _elsewhere(page: Report, fit: OccupancyFit) -> None:
    if fit.prediction is None:
        return
    page.section("Prediction")
    page.text(
        "These predictions come from the covariates alone. They hold for places like the surveyed "
        "sites, in size and in habitat. Neighbouring places are taken as independent, so the "
        "intervals are too narrow if the species is patchier than its covariates."
    )
    if fit.prediction.overview is not None:
        page.figure("map", figures.occupancy_map(fit), "Each cell is taken as one site.")
    units = {"occupied_sites": "sites", "occupied_km2": "km²"}
    headers = {"region": "Region", "quantity": "Unit", "out_of": "Total", "p50": "Occupied"}
    headers |= {"p10": "10%", "p90": "90%", "extrapolated": "Extrapolated"}
    table = _headed(fit.prediction.totals.replace({"quantity": units}), headers)
    page.table(
        table, "What is occupied, as a median and an 80% interval, and what is extrapolated."
    )


def _checking(page: Report, fit: OccupancyFit) -> None:
    if fit.check:
        page.section("Does the model fit?")
        page.text(
            f"Of surveys simulated from the model, {percent(fit.check.p_value)} have detection "
            "histories that stray further from it than the real ones do. Under 5% would be a sign "
            "of poor fit. Passing is weak evidence, since the check has little power in a small "
            "survey."
        )
        caption = "The survey, beside the median and 80% range of the simulated surveys."
        page.figure("check", figures.occupancy_check(fit), caption)
    if "sensitivity" in fit.details:
        page.section("Do the priors matter?")
        page.figure("priors", figures.occupancy_priors(fit), "Medians, with 50% and 80% intervals.")
        table = fit.details["sensitivity"]
        medians = table.pivot(index="quantity", columns="prior_width", values="p50").round(3)
        labels = figures.quantity_labels(fit) | _slopes(fit) | _VISITS
        medians = medians.filter(list(labels), axis="index").rename_axis("Quantity")
        medians = medians.rename(index=labels, columns="Width × {:g}".format)
        page.table(medians.reset_index(), "Medians under each width of the priors.")
    if "comparison" in fit.details:
        page.section("Other models")
        headers = {"model": "Model", "elpd_difference": "Score against the best"}
        headers |= {"difference_se": "Its standard error", "aic": "AIC", "psi_p50": "Occupancy"}
        headers |= {"unreliable_sites": "Influential sites", "converged": "Converged"}
        page.table(
            _headed(fit.details["comparison"].round(2), headers),
            "The score is the log chance of each site's history when the site is left out. A gap "
            "under 4, or under two standard errors, is not clear. A dot means no covariates.",
        )


def _sites(page: Report, fit: OccupancyFit) -> None:
    sites = fit.details["sites"].query("chance_occupied < 1 and detections == 0")
    if fit.apparent or sites.empty:
        return
    page.section("Sites without a detection")
    sites = sites.sort_values("chance_occupied", ascending=False, kind="stable")
    table = _headed(sites, {"site": "Site", "visits": "Visits"})
    table["Chance before its visits"] = sites["psi_mean"].map(percent)
    table["Chance that it is occupied"] = sites["chance_occupied"].map(percent)
    caption = f"The likeliest to be occupied, of {len(table):,}. The file sites.csv has every site."
    page.table(table.head(15), caption)


def _method(page: Report, fit: OccupancyFit) -> None:
    page.section("Method")
    width, engine = fit.settings["prior_width"], fit.settings["engine"]
    model = "The single-season occupancy model of MacKenzie et al. (2002)"
    page.text(
        f"{'Logistic regression' if fit.apparent else model}, with Logistic(0, {width:g}) priors "
        f"on intercepts and Normal(0, {SLOPE_SD * width:g}) priors on slopes. It assumes that no "
        "detection is false, that sites and visits are independent, and that no site gains or "
        "loses the species during the survey."
    )
    headers = {"quantity": "Coefficient", "p50": "Median", "sd": "Standard deviation"}
    headers |= {"ml_estimate": "Maximum likelihood", "ml_se": "Its standard error"}
    headers |= {"rhat": "R-hat", "ess_bulk": "Effective draws"}
    table = fit.details["coefficients"].round(3).round({"ess_bulk": 0})
    dash = " A dash marks one with no finite maximum." if table["ml_estimate"].isna().any() else ""
    page.table(
        _headed(table, headers),
        f"Coefficients of occupancy (psi) and detection (p), with amounts standardised.{dash} At "
        f"the maximum, −2 ln L is {fit.deviance:.2f}. Divergences: {fit.posterior.divergences}.",
    )
    page.code(model_source("occupancy", engine), "The model as it was sampled.")


def review(step: str, record: dict[str, Any]) -> list[Any]:
    from nbformat.v4 import new_code_cell as code
    from nbformat.v4 import new_markdown_cell as markdown

    refit = (
        "# Put your own multiple of the priors' width here.\n"
        "yours = srkit.occupancy.fit_occupancy(fit.survey, prior_width=3, sensitivity=False)\n"
        'pd.concat({"submitted": fit.summary(), "your_prior": yours.summary()})'
    )
    return [
        code(f"fit = srkit.load({step!r})\nfit.summary()"),
        code("srkit.plot.occupancy_estimates(fit)"),
        markdown("### Under your own prior"),
        code(refit),
    ]
