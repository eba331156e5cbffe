"""The habitat that a population needs."""

import pandas as pd

from srkit.projection.viability.tables import HabitatNeeded
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import span


def finding(result: HabitatNeeded) -> list[str]:
    return [
        f"A population of {span(result.abundance)} needs {span(result.habitat)} "
        f"{result.unit.iloc[0]} of habitat."
    ]


def habitat_table(table: pd.DataFrame, shares: tuple[str, ...] = ()) -> pd.DataFrame:
    headers = {
        "habitat": f"Habitat ({table.unit.iloc[0]})",
        "density": "Animals per unit of habitat",
    }
    return readable(table.drop(columns="unit"), shares, **headers)


def report(result: HabitatNeeded) -> Report:
    page = Report("Habitat needed")
    page.figure("habitat", figures.habitat_needs(result), "Habitat by size of population.")
    page.table(habitat_table(result), "The same, as a table.")
    return page
