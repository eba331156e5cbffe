"""The report on hatchery influence."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import each_stock, headed, with_limit
from srkit.report.words import number
from srkit.salmon.hatchery import WILD_ENOUGH, HatcheryInfluence
from srkit.salmon.series import year_ranges


def finding(years: HatcheryInfluence) -> list[str]:
    return each_stock(years, _influence)


def _influence(rows: pd.DataFrame) -> str:
    known = rows.dropna(subset="pni")
    if known.empty:
        return "No year has both pHOS and pNOB, so PNI is unknown."
    last, under = known.iloc[-1], known["year"][~known["counts_for_status"]]
    verdict = "counts" if last["counts_for_status"] else "does not count"
    low = (
        f"below {WILD_ENOUGH} in {year_ranges(under)}"
        if len(under)
        else f"never below {WILD_ENOUGH}"
    )
    return (
        f"PNI was {number(last['pni'])} in {last['year']}, so the population {verdict} toward Wild "
        f"Salmon Policy status. It was {low}."
    )


def terminal(years: HatcheryInfluence) -> list[pd.DataFrame]:
    shares = years[["phos", "pnob", "pni"]].map("{:.3f}".format, na_action="ignore")
    headers = {"phos": "pHOS", "pnob": "pNOB", "pni": "PNI"}
    return [
        headed(
            years.assign(**shares), year="Year", **headers, counts_for_status="Counts for status"
        )
    ]


def report(years: HatcheryInfluence) -> Report:
    report = Report("Hatchery influence")
    report.section("Proportionate natural influence")
    report.text(
        "PNI = pNOB / (pNOB + pHOS), where pNOB is the natural-origin share of the broodstock and "
        "pHOS the hatchery-origin share of the fish that spawn naturally."
    )
    caption = with_limit("PNI and its parts by year.", years)
    report.figure("hatchery_influence", figures.hatchery_influence(years), caption)
    report.table(terminal(years)[0], "PNI by year (hatchery.csv).")
    return report
