"""The report on escapement from counts of live fish."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import each_stock, headed
from srkit.report.words import number, percent
from srkit.salmon import Escapement


def finding(result: Escapement) -> list[str]:
    return each_stock(result.summary(), _seasons)


def _seasons(rows: pd.DataFrame) -> str:
    rows = rows.dropna(subset="spawners")
    if rows.empty:
        return "No season has the two surveys that a curve needs."
    last, (low, high) = rows.iloc[-1], rows["spawners"].agg(["min", "max"])
    text = (
        f"Escapement in {last['year']:.0f} was about {number(last['spawners'])} spawners, from "
        f"{last['surveys']:.0f} surveys."
    )
    if len(rows) > 1:
        text += f" Over {len(rows)} seasons it ranged from {number(low)} to {number(high)}."
    return text


def terminal(result: Escapement) -> list[pd.DataFrame]:
    shown = ["Stock", "Year", "Spawners", "SE from residence time", "Surveys"]
    return [_table(result).filter(shown)]


def _table(result: Escapement) -> pd.DataFrame:
    seasons = result.summary().dropna(axis=1, how="all")
    return headed(
        seasons.round().assign(tail_share=seasons["tail_share"].map(percent)),
        year="Year",
        spawners="Spawners",
        residence_se="SE from residence time",
        fish_days="Fish-days",
        surveys="Surveys",
        peak_count="Peak count",
        longest_gap="Longest gap (days)",
        tail_share="Extrapolated",
    )


def report(result: Escapement) -> Report:
    report = Report("Escapement")
    report.section("Area under the curve")
    report.text(
        f"Spawners are fish-days divided by a residence time of {result.residence:g} days. If fish "
        "stay 10% longer than that, there are about 9% fewer. Error in the counts is not estimated."
    )
    caption = "Live fish on each survey, after allowing for any that observers miss."
    if len(result.summary()) > figures.MAX_PANELS:
        caption += f" The latest {figures.MAX_PANELS} seasons."
    report.figure("escapement_curves", figures.escapement_curves(result), caption)
    report.table(_table(result), "Escapement by season (escapement.csv).")
    return report
