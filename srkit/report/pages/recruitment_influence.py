"""The report of ``srkit influence``."""

from srkit.recruitment.refits import YearInfluence
from srkit.report.figures import judging as figures
from srkit.report.labels import quantity_name
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import figure_per_stock


def finding(result: YearInfluence) -> list[str]:
    sentences, priors = [], result.groupby("stock")["prior_name"].nunique()
    for stock, rows in result.largest().groupby("stock"):
        worst = rows.loc[rows["change"].idxmax()]
        under = f" (prior {worst['prior_name']})" if priors[stock] > 1 else ""
        moves = "rises" if worst["percent_change"] > 0 else "falls"
        sentences.append(
            f"{stock}: the most influential brood year is {worst['year']}. Without it, the median "
            f"{quantity_name(worst['quantity'])} {moves} by {worst['change']:.0f}%{under}."
        )
    return sentences


def terminal(result: YearInfluence) -> list[str]:
    return []


def report(result: YearInfluence) -> Report:
    caption = "Change in each posterior median when one brood year is left out."
    return figure_per_stock(
        "Influence of each year", "influence", result, figures.influence, caption
    )
