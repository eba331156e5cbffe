"""The report on a lake's bioenergetics."""

import pandas as pd

from srkit.bioenergetics import Consumption
from srkit.bioenergetics.inputs import TOTAL
from srkit.report.figures import bioenergetics as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.report.words import listing, number, percent

_PER_HA = "_kg_per_ha"


def finding(result: Consumption) -> list[str]:
    return [_eaten(result), *_capacity(result)]


def _eaten(result: Consumption) -> str:
    prey, cohorts, opening = result.prey, result.cohorts, "The"
    if "year" in prey:
        year = prey["year"].max()
        prey, cohorts = prey[prey["year"] == year], cohorts[cohorts["year"] == year]
        opening = f"In {year}, the"
    by_cohort, total = cohorts.groupby("cohort")[TOTAL + _PER_HA].sum(), prey.iloc[-1]
    text = f"{opening} cohorts ate {number(by_cohort.sum())} kg per hectare"
    text += f"; the largest consumer was {by_cohort.idxmax()}." if len(by_cohort) > 1 else "."
    if pd.isna(total["ratio"]):
        return text
    limits = f"{percent(total['p10'])} to {percent(total['p90'])}"
    interval = f" (80% interval {limits})" if result.replicates else ""
    each = prey.iloc[:-1].dropna(subset="ratio").itertuples()
    return (
        f"{text} They took {percent(total['ratio'])} of production{interval}: "
        f"{listing(f'{percent(row.ratio)} of {row.prey}' for row in each)}."
    )


def _capacity(result: Consumption) -> list[str]:
    chosen = result.capacity()
    if chosen is None:
        return []
    amount = f"{number(chosen['per_ha'])} pre-smolts per hectare"
    if result.replicates:
        amount += f" (80% interval {number(chosen['p10'])} to {number(chosen['p90'])})"
    if result.area:
        amount += f", or {number(chosen['presmolts'])} in the lake"
    if result.capacity_year is not None:
        return [f"Taking {result.capacity_year} as the year at capacity, the lake rears {amount}."]
    middle = f" in its middle year, {chosen['year']}," if "year" in chosen else ""
    return [
        f"By srkit's own rule, which lets {percent(result.limit)} of production be eaten, the "
        f"lake{middle} could rear {amount}. The rule is not a published method."
    ]


def terminal(result: Consumption) -> list[pd.DataFrame]:
    rows = result.cohorts
    eaten = {c: f"{c.removesuffix(_PER_HA)} (kg/ha)" for c in rows if c.endswith(_PER_HA)}
    days = rows["first_day"].astype(str) + "–" + rows["last_day"].astype(str)
    shown = headed(
        rows.assign(days=days),
        year="Year",
        cohort="Cohort",
        days="Days",
        p="Feeding level",
        consumption_g="Eaten each (g)",
        **eaten,
    )
    return [shown]


def report(result: Consumption) -> Report:
    report = Report("Lake bioenergetics", record={"seed": result.seed})
    report.section("Growth and consumption")
    report.text(
        "The Wisconsin model balances each day's food against respiration, waste and growth. A "
        "cohort's feeding level is the share of its maximum ration that gives the growth observed. "
        f"Parameters: {'; '.join(f'{name}, {source}' for name, source in result.species.items())}."
    )
    report.figure("cohort_growth", figures.cohort_growth(result), "Fitted weight of each cohort.")
    report.table(terminal(result)[0], "Wet mass eaten by each cohort (consumption.csv).")
    limits = {"p10": "10%", "p90": "90%"} if result.replicates else {}
    if result.prey["ratio"].notna().any():
        _production(report, result, limits)
    if len(result.capacities):
        _capacities(report, result, limits)
    return report


def _production(report: Report, result: Consumption, limits: dict[str, str]) -> None:
    report.section("Consumption against production")
    uncertainty = (
        f"Intervals come from {result.replicates:,} replicates of the inputs that have a CV. They "
        "leave out error in temperatures, diets and the model's parameters."
        if result.replicates
        else "No input has a CV, so there are no intervals."
    )
    report.text(f"A preferred prey can be overdrawn while the total looks safe. {uncertainty}")
    intervals = ", with 80% intervals" if result.replicates else ""
    caption = f"The share of each prey's production that was eaten{intervals}."
    report.figure("production_eaten", figures.production_eaten(result), caption)
    shown = headed(
        result.prey.assign(**result.prey[["ratio", *limits]].map(percent)),
        year="Year",
        prey="Prey",
        consumption_kg_per_ha="Eaten (kg/ha)",
        production_kg_per_ha="Produced (kg/ha)",
        ratio="Share eaten",
        **limits,
    )
    report.table(shown, "Consumption and production of each prey (production.csv).")


def _capacities(report: Report, result: Consumption, limits: dict[str, str]) -> None:
    report.section("Rearing capacity")
    report.text(
        "The Okanagan sockeye report takes as capacity the pre-smolts observed in a year with "
        "signs of crowding. srkit's own rule instead scales the pre-smolts up or down until all "
        f"cohorts eat {percent(result.limit)} of production. It holds growth, diet and production "
        "fixed, although crowding would change them."
    )
    shown = headed(
        result.capacities.round(),
        year="Year",
        method="Method",
        per_ha="Per hectare",
        **limits,
        presmolts="In the lake",
    )
    report.table(shown, "Pre-smolts at the end of the season (capacity.csv).")
