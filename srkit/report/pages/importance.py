"""Which uncertain parameters move the risk of extinction."""

import pandas as pd

from srkit.projection.viability.importance import ABUNDANCE
from srkit.projection.viability.tables import Importance
from srkit.report.figures import actions as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import few_variants, readable
from srkit.report.words import listing, number

_CLEAR = 3  # Monte Carlo errors; with two, one of ten idle parameters would often pass


def what_matters(table: pd.DataFrame) -> str:
    uncertain = table[table.parameter != ABUNDANCE]
    clear = uncertain[uncertain.effect.abs() > _CLEAR * uncertain.effect_mc_se]
    if clear.empty:
        return "No uncertain parameter moves the risk enough for these runs to show it."
    top = clear.iloc[0]
    over = " over the starts tried" if len(uncertain) < len(table) else ""
    text = (
        f"The uncertainty that matters most is that of ‘{top.parameter}’: from {number(top.p10)} "
        f"to {number(top.p90)} (80% of its draws), the risk{over} goes from "
        f"{number(100 * top.risk_at_p10, 2)}% to {number(100 * top.risk_at_p90, 2)}%."
    )
    if len(clear) > 1:
        text += f" The risk also moves with {listing(f'‘{p}’' for p in clear.parameter.iloc[1:])}."
    return text


def finding(result: Importance) -> list[str]:
    return [what_matters(result)]


def add_to(page: Report, table: pd.DataFrame) -> None:
    page.text(
        "Each run's fate is regressed on the parameters that it drew. The effects are straight "
        "lines in the log odds, so they miss a parameter that matters at both of its extremes. A "
        "solved rate offsets changes in the others, which then matter little."
    )
    caption = "Effects with the other parameters held, and their 95% Monte Carlo limits."
    page.figure("importance", figures.uncertainty_importance(few_variants(table)), caption)
    headers = {
        "effect": "Log odds per standard deviation",
        "effect_mc_se": "Monte Carlo error",
        "risk_at_p10": "Risk at the 10th",
        "risk_at_p90": "Risk at the 90th",
    }
    shown = table.drop(columns=["coefficient", "coefficient_mc_se"])
    caption = "The fitted risk, were a parameter known to be at its 10th or its 90th percentile."
    if (table.parameter == ABUNDANCE).any():
        caption += (
            " Each run also drew its start, so these risks are means over the starts tried, not "
            "risks from the model's start."
        )
    page.table(readable(shown, ("risk_at_p10", "risk_at_p90"), **headers), caption)


def report(result: Importance) -> Report:
    page = Report("Which uncertainty matters", record=dict(result.attrs))
    add_to(page, result)
    return page
