"""The report of ``srkit retrospective``."""

import pandas as pd

from srkit.recruitment.curves import headline
from srkit.recruitment.refits import Retrospective
from srkit.report.figures import judging as figures
from srkit.report.labels import quantity_name
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import figure_per_stock
from srkit.report.words import listing, percent


def finding(result: Retrospective) -> list[str]:
    drift = result.drift()
    return [
        f"{stock}: {_drift(drift[drift['stock'] == stock], rows['year'].nunique())}"
        for stock, rows in result.groupby("stock")
    ]


def _drift(worst: pd.DataFrame, fits: int) -> str:
    if fits < 2:
        return "the series is too short to fit without its last year."
    change = worst.set_index("quantity")["change"]
    moves = listing(f"{percent(change[q])} in {quantity_name(q)}" for q in headline(change.index))
    since = worst["since"].min()
    return f"fits that end in {since} or later differ from the full fit by up to {moves}."


def terminal(result: Retrospective) -> list[str]:
    return []


def report(result: Retrospective) -> Report:
    caption = (
        "Posterior medians as each brood year is added, with the 80% band if there is one prior. "
        "Every fit has the full fit's prior, so where that decides, the medians move little."
    )
    return figure_per_stock(
        "Retrospective analysis", "retrospective", result, figures.retrospective, caption
    )
