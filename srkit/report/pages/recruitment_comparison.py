"""The report of ``srkit compare``."""

import pandas as pd

from srkit.recruitment.comparison import CRITERIA, MIN_DIFFERENCE, Comparison
from srkit.report.figures import judging as figures
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import figure_per_stock
from srkit.report.words import listing

_HEADERS = {
    "stock": "Stock",
    "criterion": "Scored by",
    "model": "Model",
    "years": "Broods scored",
    "elpd": "Score (elpd)",
    "se": "SE",
    "difference": "Difference from the best",
    "difference_se": "SE of that",
    "worse": "Clearly worse",
    "refits": "Refits",
    "converged": "Checks passed",
}


def finding(result: Comparison) -> list[str]:
    return [f"{stock}: {_ranking(rows)}" for stock, rows in result.summary().groupby("stock")]


def _ranking(table: pd.DataFrame) -> str:
    sentences = []
    if "one_step" not in set(table["criterion"]):
        sentences.append("the series is too short to score one year ahead")
    for criterion, rows in reversed(list(table.groupby("criterion"))):
        best, *close = rows.loc[~rows["worse"], "model"]
        worse = list(rows.loc[rows["worse"], "model"])
        opening = CRITERIA[str(criterion)]
        text = f"{opening.capitalize() if sentences else opening}, {best} scores best"
        if close:
            text += f", but the data cannot tell it apart from {listing(close)}"
        if worse:
            text += f"; it is clearly better than {listing(worse)}"
        sentences.append(text)
    if table.groupby("model")["worse"].nunique().max() > 1:
        sentences.append("Leaving a year out flatters a model that can lean on the years after it")
    return ". ".join(sentences) + "."


def terminal(result: Comparison) -> list[pd.DataFrame]:
    table = result.summary()
    brief = ["criterion", "model", "elpd", "difference", "difference_se", "worse", "converged"]
    return [_shown(table[["stock", *brief] if table["stock"].nunique() > 1 else brief])]


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    table = table.assign(criterion=table["criterion"].map(CRITERIA))
    return table.round(1).rename(columns=_HEADERS)


def report(result: Comparison) -> Report:
    table = result.summary()
    page = figure_per_stock(
        "Stock-recruit models compared",
        "comparison",
        table,
        lambda rows: figures.comparison(result, rows["stock"].iloc[0]),
        "Shortfall from the best model, ± two standard errors. Red models are clearly worse.",
    )
    page.section("Scores")
    page.text(
        "elpd is the summed log density of each year's ln(R/S) when that year is held out; higher "
        "is better. Leaving one year out lets a model use later years, which flatters the AR1 and "
        "random-walk models. Predicting one year ahead uses earlier years only, and is the fair "
        f"score for them. A model is clearly worse if it trails by over {MIN_DIFFERENCE} and by "
        "over two standard errors."
    )
    page.table(_shown(table), "Models by stock and criterion, best first.")
    return page
