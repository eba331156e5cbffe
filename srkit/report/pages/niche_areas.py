"""Suitable area by polygon."""

from typing import Any

import pandas as pd

from srkit.niche import SuitableAreas
from srkit.report import niche_words as words
from srkit.report.niche_words import km2
from srkit.report.page import Report
from srkit.report.words import listing, number

_MOST_TOLD = 5
_WHEN = {"baseline": "as fitted", "projected": "under the other climate"}


def _table(areas: SuitableAreas) -> pd.DataFrame:
    table, columns = areas.tables["area"], ["polygon", "climate", "mapped_km2"]
    if areas.source.posterior:
        return table[[*columns, "p10", "p50", "p90"]]
    if areas.source.members > 1:
        return table[[*columns, "mean", "min", "max"]]
    return table[columns].assign(suitable=table["mean"])


def _estimate(row: pd.Series) -> str:
    if "p50" in row:
        return f"{km2(row['p50'])} (80% interval {number(row['p10'])} to {number(row['p90'])})"
    if "mean" in row:
        return f"{km2(row['mean'])} (members give {number(row['min'])} to {number(row['max'])})"
    return km2(row["suitable"])


def finding(areas: SuitableAreas) -> list[str]:
    polygons, told = list(_table(areas).groupby("polygon", sort=False)), []
    for polygon, rows in polygons[:_MOST_TOLD]:
        parts = [f"{_estimate(row)} {_WHEN[row['climate']]}" for _, row in rows.iterrows()]
        mapped = km2(rows["mapped_km2"].iloc[0])
        told.append(f"{polygon}: of {mapped} mapped, the suitable area is {listing(parts)}.")
    if len(polygons) > _MOST_TOLD:
        told.append(f"These are the first {_MOST_TOLD} of {len(polygons)} polygons; see the table.")
    return told


def terminal(areas: SuitableAreas) -> list[Any]:
    return [_table(areas)]


def report(areas: SuitableAreas) -> Report:
    page = Report(words.title("Suitable area", areas.source))
    page.section("By polygon")
    caption = f"{words.AREAS} Each model is cut at its own threshold: {areas.source.threshold}."
    if areas.source.members > 1:
        who = "draws" if areas.source.posterior else "members"
        caption += f" The last three columns give the suitable area over the {who}."
    page.table(words.headed(_table(areas)), caption)
    words.add_covariates(page, areas.tables.get("covariates"))
    words.add_coverage(page, areas.source)
    return page
