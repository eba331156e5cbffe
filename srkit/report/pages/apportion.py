"""The report on totals that were split by sampled proportions."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.labels import whole_fish
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.report.words import listing, number, percent
from srkit.salmon import Apportionment

MOST_TOLD = 6


def finding(result: Apportionment) -> list[str]:
    latest = result.latest()
    totals = latest.groupby(list(result.keys), sort=False) if result.keys else [((), latest)]
    lines = []
    for key, rows in list(totals)[:MOST_TOLD]:
        where = f"For {' '.join(map(str, key))}, the" if key else "The"
        lines.append(
            f"{where} total of {number(rows['total'].iloc[0])} ({result.quantity}) is split into "
            f"{listing(map(_part, rows.to_dict('records')))}, from a sample of "
            f"{rows['sampled'].sum():,.0f} fish."
        )
    if len(totals) > MOST_TOLD:
        lines.append("The table has the other totals.")
    return lines


def _part(row: dict) -> str:
    error = f", CV {percent(row['cv'])}" if row["cv"] > 0 else ""
    return f"{number(row['estimate'])} {row['group']} ({percent(row['share'])}{error})"


def terminal(result: Apportionment) -> list[pd.DataFrame]:
    rows = result.summary().dropna(subset="estimate")
    fish = rows[["total", "estimate", "p10", "p90"]].apply(whole_fish)
    shown = headed(
        rows.assign(**fish, **rows[["share", "cv"]].map(percent)),
        **{key: key.capitalize() for key in result.keys},
        total="Total",
        group="Group",
        sampled="Sampled",
        share="Share",
        estimate="Estimate",
        cv="CV",
        p10="10%",
        p90="90%",
    )
    return [shown]


def report(result: Apportionment) -> Report:
    report = Report("Apportioned totals")
    report.section("Estimates by group")
    report.text(
        "Each estimate is a total times the group's share of its sample. Its coefficient of "
        "variation (CV) joins the sampling error of the share to the error of the total. The "
        "samples are taken to be random: a gear or survey that favours one group biases the split, "
        "and no CV shows that."
    )
    caption = "Estimates, with 80% intervals."
    report.figure("apportionment", figures.apportionment(result), caption)
    report.table(terminal(result)[0], "Each total and group (shares.csv).")
    return report
