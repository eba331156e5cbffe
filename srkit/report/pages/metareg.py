"""The report of a meta-regression."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as markdown

from srkit.disturbance.regression.checks import fitted_studies, quick_checks
from srkit.disturbance.regression.classical import degrees_of_freedom
from srkit.disturbance.regression.estimate import Settings, posterior_of
from srkit.disturbance.regression.loading import load_metareg
from srkit.disturbance.regression.model import METHODS, MetaRegression
from srkit.io.ranges import is_disturbance
from srkit.report.figures import metareg as figures
from srkit.report.page import Report
from srkit.report.pages.metareg_check import HEADINGS, add_section, verdict
from srkit.report.words import listing, number

_COEFFICIENTS = {"term": "Term", "estimate": "Estimate", "se": "Standard error"}
_COEFFICIENTS |= {"lower": "Lower 95%", "upper": "Upper 95%"}
_MEANINGS = {
    "tau2": "tau2 is the variance between populations.",
    "sigma2": "sigma2 is the variance between years.",
    "precision": "Coefficients are for the log of the response as a share; a higher precision "
    "means less scatter.",
}
_OWN_PRIOR = """\
# Put your own prior here: a multiple of every width, or priors={"term": (mean, sd)}.
yours = srkit.disturbance.refit(regression, prior_width=0.5, engine="pymc")
pd.concat({"submitted": regression.summary(), "your_prior": yours.summary()})"""
_FEWER_POPULATIONS = """\
exclude = [regression.studies.names[-1]]  # put your own populations here
print("Without", exclude)
try:
    fewer = srkit.disturbance.refit(regression, exclude=exclude, engine="pymc")
    display(pd.concat({"submitted": regression.summary(), "fewer_populations": fewer.summary()}))
except srkit.InputError as error:
    print(error)"""


def load(path: Path) -> MetaRegression:
    return load_metareg(path)


def finding(model: MetaRegression) -> list[str]:
    told = [" ".join([_origin(model), *_effects(model)])]
    if model.studies is not None:
        told.append(_variation(model))
    for names in (["comparison"], ["priors"], ["influence", "tests"]):
        verdicts = [
            text for n in names if n in model.checks for text in verdict(n, model.checks[n])
        ]
        if verdicts:
            told.append(" ".join(verdicts))
    return told


def report(model: MetaRegression) -> Report:
    if model.studies is not None and not model.checks:
        model = replace(model, checks=quick_checks(model))
    title = f"Meta-regression of {model.response} on {listing(model.predictors)}"
    page = Report(title if model.predictors else f"Meta-analysis of {model.response}")
    page.finding = finding(model)
    page.section("The fit")
    page.figure("bubbles", figures.metareg_bubbles(model), _figure_caption(model))
    add_coefficients(page, model)
    for name in HEADINGS:
        if name in model.checks:
            add_section(page, name, model.checks[name])
    page.section("Rows and method")
    page.bullets(model.notes)
    if model.studies is not None:
        _method(page, model)
    return page


def review(step: str, record: dict[str, Any]) -> list[Any]:
    tables = [file for file in record["outputs"] if file.endswith(".csv")]
    cells = [code(f"pd.read_csv({f'{step}/{file}'!r})") for file in tables]
    cells.append(code(f"regression = srkit.load({step!r})"))
    if record["settings"]["method"] == "bayes":
        cells += [
            code("print(regression.source)"),
            markdown("### Diagnostics"),
            code("regression.convergence()"),
            markdown("### Under your own prior"),
            code(_OWN_PRIOR),
        ]
    return [*cells, markdown("### Without chosen populations"), code(_FEWER_POPULATIONS)]


def _origin(model: MetaRegression) -> str:
    if model.studies is None:
        return f"The published model {model.settings['name']}."
    studies = model.studies
    rows = f" ({len(studies.y)} rows)" if studies.grouped else ""
    return f"A {METHODS[model.method]} fit to {len(studies.populations)} populations{rows}."


def per_100(model: MetaRegression) -> str:
    return " per 100 cows" if model.unit == "percent" else ""


def _step(model: MetaRegression, predictor: str) -> str:
    in_percent = is_disturbance(predictor) and model.limits.get(predictor, (0, 100))[1] > 1
    return "percentage point" if in_percent else "unit"


def _effects(model: MetaRegression) -> list[str]:
    table = model.coefficients.set_index("term")[["estimate", "lower", "upper"]]
    causes = {name: f"Each {_step(model, name)} of ‘{name}’" for name in model.predictors}
    for name, (first, *others) in model.levels.items():
        causes |= {name + level: f"In ‘{name}’, {level} in place of {first}" for level in others}
    told = []
    for term in model.terms:
        slope = table.loc[term].to_numpy(float)
        if model.family.name == "beta":
            middle, low, high = (f"{number(value)}%" for value in 100 * np.expm1(slope))
            change = f"relative change of {middle}"
        else:
            middle, low, high = map(number, slope)
            change = f"change of {middle}{per_100(model)}"
        doubt = ", so even its direction is uncertain" if slope[1] < 0 < slope[2] else ""
        told.append(
            f"{causes[term]} goes with a {change} in {model.response} (95% interval "
            f"{low} to {high}){doubt}."
        )
    if not model.predictors:
        middle, low, high = map(number, model.family.mean(table.loc["intercept"].to_numpy(float)))
        middle += per_100(model)
        told.append(f"Mean {model.response} is {middle} (95% interval {low} to {high}).")
    if model.method == "ols" and model.predictors:
        studies = fitted_studies(model)
        left = studies.y - studies.design @ model.estimates["coefficient"]
        told.append(f"R² is {1 - left.var() / studies.y.var():.4f}.")
    return told


def _variation(model: MetaRegression) -> str:
    studies = fitted_studies(model)
    if model.method == "fixed":
        return "The model assumes that populations differ only by the predictors."
    at = dict(zip(model.terms, studies.x.mean(axis=0), strict=True))
    low, high = np.quantile(model.predict(at), [0.025, 0.975])
    where = "At the predictors' means, a" if at else "A"
    told = (
        f"{where} new herd's {model.response} would lie between {number(low)} and "
        f"{number(high)}{per_100(model)} (95% interval)"
    )
    if studies.grouped:
        low, high = np.quantile(model.predict(at, level="year"), [0.025, 0.975])
        told += f", and a single year of it between {number(low)} and {number(high)}"
    told += "."
    if model.method in ("reml", "dl") and studies.weighted:
        told += " This allows for doubt about tau2, so is wider than metafor's prediction interval."
    if not studies.weighted:
        told += " No sampling errors were used, so that spread includes them."
    return told


def _figure_caption(model: MetaRegression) -> str:
    if model.studies is None:
        return "Where the line and a new herd probably lie. Any other predictor is held at zero."
    caption = "The rows, the fit, and where the fit and a new herd probably lie."
    if model.studies.weighted:
        caption += (
            " Larger bubbles are more precise; the bands leave out a survey's sampling error."
        )
    if len(model.predictors) > 1:
        caption += " Other predictors are held at their means, and points adjusted to match."
    return caption


def add_coefficients(page: Report, model: MetaRegression) -> None:
    if model.studies is None:
        caption = "The published estimates, standard errors and 95% intervals."
    elif model.method == "bayes":
        caption = "Posterior medians, standard deviations and central 95% intervals."
    else:
        df = degrees_of_freedom(model.studies, model.settings["knapp_hartung"])
        basis = f"t with {df} degrees of freedom" if np.isfinite(df) else "a normal distribution"
        caption = f"Estimates, standard errors and 95% intervals. Coefficients follow {basis}."
    meanings = [_MEANINGS[term] for term in model.coefficients["term"] if term in _MEANINGS]
    caption = " ".join([f"The model of {model.response}.", caption, *meanings])
    page.table(model.summary().rename(columns=_COEFFICIENTS), caption)


def _method(page: Report, model: MetaRegression) -> None:
    settings = model.settings
    page.record = {"seed": settings["seed"], f"SHA-256 of {settings['file']}": settings["sha256"]}
    if model.method != "bayes":
        page.text(
            "The saved draws, and the bands above, come from the estimates' sampling distribution. "
            "They are not a posterior."
        )
        return
    priors = posterior_of(fitted_studies(model), model.family, Settings.of(model)).priors
    page.table(
        priors.reset_index().set_axis(["Term", "Mean", "SD or scale", "Given"], axis=1),
        "Normal priors for coefficients, and half-normal ones, in the response's unit, for the "
        "standard deviations tau and sigma. Those not given scale with the data. Unless given, "
        "the intercept's prior is for its value at the mean of the predictors.",
    )
    checks = model.convergence().reset_index()
    checks["rhat"] = checks["rhat"].map("{:.3f}".format)
    page.table(
        checks.set_axis(
            ["Term", "R-hat", "Effective draws, bulk", "Effective draws, tails"], axis=1
        ),
        f"The sampler's checks: {'; '.join(model.problems) or 'all passed'}.",
    )
    page.code(model.source, "The model as it was sampled:")
