"""The harm that holds abundance to a share of capacity."""

import pandas as pd

from srkit.projection.viability.tables import HarmThresholds
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import few_variants, readable
from srkit.report.words import number, percent


def least_bearable(table: pd.DataFrame, level: float, percentile: float | None) -> str:
    found = table.dropna(subset="harm")
    if found.empty:
        return f"Abundance keeps {percent(level)} of capacity under any harm to one target."
    if found.harm.max() == 0:
        return f"Even unharmed, abundance falls short of {percent(level)} of capacity."
    least = found.loc[found.harm.idxmin()]
    when = "every year" if least.period == 1 else f"every {least.period} years"
    what = "mean abundance" if percentile is None else f"the worst {percentile:g}% of runs"
    whose = f" ({least.variant})" if "variant" in table and table.variant.nunique() > 1 else ""
    return (
        f"The least bearable harm is to ‘{least.target}’: a cut of "
        f"{number(100 * least.harm, 2)}% {when} brings {what} down to {percent(level)} of "
        f"capacity{whose}."
    )


def finding(result: HarmThresholds) -> list[str]:
    return [least_bearable(result, result.attrs["level"], result.attrs["percentile"])]


def add_to(page: Report, table: pd.DataFrame, level: float, percentile: float | None) -> None:
    who = "on average" if percentile is None else f"in {100 - percentile:g}% of runs"
    caption = f"The harm that leaves {percent(level)} of capacity {who}, without catastrophes."
    figure = figures.harm_thresholds(few_variants(table))
    page.figure(
        "harm-thresholds", figure, f"{caption} A triangle means that any harm can be borne."
    )
    shown = table.drop(columns="note").assign(note=table.note)
    page.table(readable(shown, ("harm", "mc_se")), caption)


def report(result: HarmThresholds) -> Report:
    page = Report("Harm thresholds", record={"seed": result.attrs["seed"]})
    add_to(page, result, result.attrs["level"], result.attrs["percentile"])
    return page
