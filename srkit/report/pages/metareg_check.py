"""Each check of a meta-regression, alone or as a section of the regression's report."""

import pandas as pd

from srkit.disturbance.regression.checks import RegressionCheck
from srkit.report.figures import metareg as figures
from srkit.report.page import Report
from srkit.report.words import listing, number, percent

# A prior matters when changing its width moves an estimate by this many standard deviations.
NOTABLE_SHIFT = 0.25
MAX_NAMED = 8
_SCATTER = ("tau2", "sigma2", "precision")
HEADINGS = {
    "comparison": "Candidate models",
    "priors": "How much the priors matter",
    "influence": "Influence",
    "residuals": "Residuals",
    "tests": "Tests of the residuals",
}
_COMPARISON = {
    "model": "Predictors",
    "n": "Rows",
    "parameters": "Parameters",
    "aicc": "AICc",
    "delta_aicc": "ΔAICc",
    "weight": "AICc weight",
    "elpd_loo": "Leave-one-out score",
    "delta_elpd": "Difference from the best",
    "delta_elpd_se": "Its standard error",
}
_TESTS = {"test": "Test", "assumption": "Assumption", "statistic": "Statistic", "p_value": "p"}


def finding(check: RegressionCheck) -> list[str]:
    return verdict(check.attrs["check"], check.summary())


def report(check: RegressionCheck) -> Report:
    page = Report("Check of a meta-regression")
    add_section(page, check.attrs["check"], check.summary())
    return page


def verdict(name: str, table: pd.DataFrame) -> list[str]:
    """What a check found, in a sentence or two."""
    told = {"comparison": _ranking, "priors": _priors, "influence": _influence}
    told |= {"residuals": _largest_residual, "tests": _tests}
    return [told[name](table)]


def add_section(page: Report, name: str, table: pd.DataFrame) -> None:
    page.section(HEADINGS[name])
    if name == "comparison":
        shown = table[list(_COMPARISON)].round(1).assign(weight=table["weight"].map(percent))
        page.table(
            shown.rename(columns=_COMPARISON),
            "All on the same rows. A lower AICc is better, and so is a higher score for predicting "
            "each population from the others.",
        )
    elif name == "priors":
        page.figure(name, figures.metareg_priors(table), "Medians and 95% intervals of refits.")
    elif name == "influence":
        page.figure(
            name,
            figures.metareg_influence(table),
            "DFBETAS is how far a coefficient moves, in standard errors, when a population is left "
            "out. Dashed lines are the usual limits: 2p/n for leverage and ±2/√n for DFBETAS. A "
            "Bayesian fit is screened through a REML fit of the same rows.",
        )
    elif name == "residuals":
        caption = "If the model is right, these are standard normal whatever the error family."
        page.figure(name, figures.metareg_residuals(table), caption)
    else:
        chances = ["<0.001" if p < 0.001 else number(p, 2) for p in table["p_value"]]
        page.table(
            table.assign(p_value=chances).rename(columns=_TESTS),
            "A p under 0.05 speaks against the assumption. Cochran's Q, where given, only asks "
            "whether populations differ by more than sampling error.",
        )


def _ranking(table: pd.DataFrame) -> str:
    if table[["aicc", "elpd_loo"]].isna().any(axis=None):
        return "The candidate models cannot all be scored on so few populations."
    best, by_loo = table.iloc[0], table.nlargest(2, "elpd_loo")
    first, second = by_loo.iloc[0], by_loo.iloc[1]
    choice = "agrees" if first["model"] == best["model"] else f"favours ‘{first['model']}’"
    lead = "more" if -second["delta_elpd"] > 2 * second["delta_elpd_se"] else "less"
    return (
        f"Of {len(table)} candidate models, AICc favours ‘{best['model']}’, with "
        f"{percent(best['weight'])} of the weight. Leave-one-out {choice}; its lead over "
        f"‘{second['model']}’ is {lead} than two standard errors."
    )


def _priors(table: pd.DataFrame) -> str:
    worst = table.iloc[int(table["shift"].abs().argmax())]
    matter = "matter" if abs(worst["shift"]) >= NOTABLE_SHIFT else "matter little"
    told = (
        f"The priors {matter}: at {table['width'].min():g} to {table['width'].max():g} times their "
        f"width, the largest move is {abs(worst['shift']):.2f} posterior standard deviations, in "
        f"{worst['term']}."
    )
    if worst["term"] in _SCATTER:
        line = table.loc[~table["term"].isin(_SCATTER), "shift"].abs().max()
        told += f" That is a measure of scatter; no coefficient moves by more than {line:.2f}."
    return told


def _influence(table: pd.DataFrame) -> str:
    if table["dfbetas_intercept"].isna().all():
        return "There are too few populations to fit without any one of them."
    flagged = list(table.loc[table["influential"], "population"])
    if not flagged:
        return "No single population weighs heavily on the fit."
    verb = "weigh" if len(flagged) > 1 else "weighs"
    if len(flagged) > MAX_NAMED:
        flagged[MAX_NAMED:] = [f"{len(flagged) - MAX_NAMED} more"]
    return f"By DFBETAS, {listing(flagged)} {verb} heavily on the fit."


def _largest_residual(table: pd.DataFrame) -> str:
    worst = table.iloc[int(table["residual"].abs().argmax())]
    return (
        f"The row farthest from the fit is {worst['population']}, at {abs(worst['residual']):.1f} "
        "standard deviations."
    )


def _tests(table: pd.DataFrame) -> str:
    tested = table[table["test"] != "Cochran's Q"].dropna()
    if tested.empty:
        return "There are too few rows to test the residuals."
    doubted = tested.loc[tested["p_value"] < 0.05, "assumption"].unique()
    if len(doubted):
        return f"The residuals cast doubt on {listing(doubted)}."
    return "The residuals give no evidence against the model's errors."
