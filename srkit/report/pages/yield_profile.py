"""The report of ``srkit yield``."""

import pandas as pd

from srkit.recruitment.yields import YieldProfile
from srkit.report.figures import judging as figures
from srkit.report.labels import prior_names
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import figure_per_stock
from srkit.report.words import number, percent


def finding(result: YieldProfile) -> list[str]:
    among = "of those named, " if _are_named(result) else ""
    return [f"{stock}: {among}{_best_escapement(row)}" for stock, row in result.best().iterrows()]


def _are_named(result: YieldProfile) -> bool:
    return result.groupby("stock")["spawners"].nunique().max() <= figures.FEW_ESCAPEMENTS


def _best_escapement(best: pd.Series) -> str:
    several = best["priors"] > 1
    if not best["chance"]:
        under = " under every prior" if several else ""
        return f"no escapement has a chance of 80% of maximum sustained yield{under}."
    text = (
        f"an escapement of {number(best['spawners'])} gives the best chance, "
        f"{percent(best['chance'])}, of at least 80% of maximum sustained yield. The chance of "
        f"overfishing there is {percent(best['risk'])}."
    )
    if several:
        low, high = number(best["lowest"]), number(best["highest"])
        own = f", whose own best escapements run from {low} to {high}" if low != high else ""
        text += f" These are the worst values over {best['priors']:.0f} priors{own}."
    return text


def terminal(result: YieldProfile) -> list[pd.DataFrame]:
    """The escapements that the user named. The default grid is too long to read."""
    if not _are_named(result):
        return []
    shown = {
        "Stock": result["stock"],
        "Prior": prior_names(result),
        "Escapement": result["spawners"],
        "Median yield": result["median_yield"].map(number),
        "Chance of 80% of maximum": result["p_yield_80"].map(percent),
        "Chance of overfishing": result["p_overfishing_80"].map(percent),
    }
    return [pd.DataFrame(shown)]


def report(result: YieldProfile) -> Report:
    caption = (
        "Above, the probability that a fixed escapement sustains most of the maximum yield; below, "
        "that it is too small to do so."
    )
    page = figure_per_stock(
        "Yield profiles", "yield_profile", result, figures.yield_profile, caption
    )
    for table in terminal(result):
        page.table(table, "Sustained yield at each escapement.")
    return page
