"""The improvement in vital rates that would meet a goal."""

import numpy as np
import pandas as pd

from srkit.projection.viability.tables import Improvement
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import fine_percent, readable
from srkit.report.words import number


def what_it_takes(rows: pd.DataFrame) -> str:
    """One sentence, for the rows of one goal."""
    first = rows.iloc[0]
    if first.goal == "lambda":
        goal = f"λ from {first.now:.3f} to {first.level:g}"
    else:
        goal = f"the risk to {fine_percent(first.level)}"
    if (rows.improvement == 0).all():
        what = f"λ, {first.now:.3f}," if first.goal == "lambda" else "The risk"
        return f"{what} meets its goal already."
    enough = rows[np.isfinite(rows.improvement)].sort_values("improvement")
    if enough.empty:
        return f"There is no improvement in one target alone that brings {goal}."
    rises = ", or ".join(
        f"{number(100 * row.improvement, 2 if row.improvement < 1 else 3)}% in ‘{row.target}’"
        for row in enough.itertuples()
    )
    text = f"Bringing {goal} takes a lasting rise of {rises}."
    if short := [f"‘{target}’" for target in rows.target[np.isinf(rows.improvement)]]:
        text += f" No rise in {' or '.join(short)} alone is enough."
    return text


def finding(result: Improvement) -> list[str]:
    return [what_it_takes(result)]


def add_to(page: Report, table: pd.DataFrame) -> None:
    labels = [column for column in ("variant", "state", "target") if column in table]
    rates = ["rate_now", "rate_needed", "note"]
    for goal, rows in table.groupby("goal", sort=False):
        level, shares = rows.level.iloc[0], ["improvement"]
        if goal == "lambda":
            now = "λ now"
            caption = (
                f"The lasting rise, in one target alone, that brings λ to {level:g} without noise. "
                "Yearly noise, catastrophes and any Allee effect slow growth, so it is a minimum."
            )
            if rows.p_attainable.notna().any():
                shares += ["p10", "p90", "p_attainable"]
                caption += " Percentiles are over the uncertain parameters; a dash is beyond reach."
            else:
                caption += " The rates are taken as exact."
            columns = [*labels, "now", *shares, *rates]
        else:
            now, shares = "Risk now", ["now", "improvement", "mc_se"]
            caption = (
                f"The lasting rise, in one target alone, that brings the risk to "
                f"{fine_percent(level)}. The risk includes the uncertainty of the parameters."
            )
            columns = [*(label for label in labels if label != "state"), *shares, *rates]
        headers = {"now": now, "improvement": "Rise needed", "p_attainable": "Chance one is enough"}
        page.table(readable(rows[columns], tuple(shares), **headers), caption)


def report(result: Improvement) -> Report:
    page = Report("Improvement needed", record=dict(result.attrs))
    add_to(page, result)
    return page
