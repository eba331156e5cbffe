"""The report on Wild Salmon Policy status."""

import pandas as pd

from srkit.report.figures import status as figures
from srkit.report.labels import whole_fish
from srkit.report.page import Report
from srkit.report.pages import status_priors
from srkit.report.pages.stocks import headed
from srkit.report.words import cell, listing
from srkit.salmon import Status
from srkit.salmon.result import ALL_UNITS
from srkit.salmon.tree import FEW, STATUSES

MAX_DASHBOARDS = 20
_METRICS = {
    "gen_mean": "Generational mean",
    "long_trend": "Long-term trend (%)",
    "percent_change": "Change (%)",
    "node": "Node",
    "status": "Status",
    "confidence": "Confidence",
}


def _rounded(rows: pd.DataFrame) -> pd.DataFrame:
    counts = rows.filter(["spawners", "gen_mean"]).apply(whole_fish)
    return rows.assign(**counts).round({"percent_change": 1})


def _latest(result: Status) -> pd.DataFrame:
    """Each unit's last year."""
    return _rounded(result.table.groupby("unit", sort=False).tail(1))


def finding(result: Status) -> list[str]:
    opening = _many(result) if len(result.units) > 1 else _one(result)
    limits = _limits(result)
    if any(
        "Red" in (counts := result.status_by_prior(u)) and len(counts) > 1 for u in result.units
    ):
        limits[-1] += " This is with the priors pooled: whether a unit is Red depends on the prior."
    return [opening, *status_priors.finding(result), *limits]


def terminal(result: Status) -> list[str | pd.DataFrame]:
    if len(result.units) == 1:
        return ["", *result.explain()]
    return [headed(_latest(result), unit="Unit", year="Year", **_METRICS)]


def report(result: Status) -> Report:
    several = len(result.units) > 1
    report = Report("Wild Salmon Policy status")
    if several:
        report.section("All units")
        report.figure("status_grid", figures.status_grid(result), "Red, Amber or Green, by year.")
        latest = headed(_latest(result), unit="Unit", year="Year", **_METRICS)
        report.table(latest, "The last year of each unit. Every year is in status.csv.")
    for i, unit in enumerate(result.units, 1):
        report.section(unit if several else "Status by year")
        last = result.years(unit).iloc[-1]
        if pd.notna(last["lower"]):
            lower, upper = map(cell, whole_fish(last[["lower", "upper"]].astype(float)))
            report.text(f"The lower and upper benchmarks are {lower} and {upper}.")
        report.bullets([] if several else list(result.notes))
        report.text(f"The path through the decision tree in {last['year']}:")
        report.bullets(result.explain(unit=unit))
        if i <= MAX_DASHBOARDS:
            _details(report, result, unit, f"_{i}" if several else "")
    if len(result.units) > MAX_DASHBOARDS:
        report.text(f"Only the first {MAX_DASHBOARDS} units have a dashboard here.")
    report.section("Reading the status")
    report.text(
        "A rapid status approximates an expert assessment and is meant to be reviewed by people "
        "who know the unit. The tree's thresholds differ from the zones that shade each metric: a "
        "unit is Green only 10% above its upper benchmark and, unless its counts are an index, is "
        "never Green below 10,000 spawners and always Red below 1,500."
    )
    return report


def _details(report: Report, result: Status, unit: str, suffix: str) -> None:
    report.figure(
        f"status_dashboard{suffix}",
        figures.status_dashboard(result, unit),
        "The four metrics, and below them the zone of each and the status (Red, Amber, Green) "
        "with its confidence (High, Medium, Low).",
    )
    status_priors.add_probabilities(report, result, unit, suffix)
    if not suffix:
        years = headed(_rounded(result.years(unit)), year="Year", spawners="Spawners", **_METRICS)
        report.table(years, "Metrics and status (status.csv).")
    status_priors.add_own_prior(report, result, unit)


def _one(result: Status) -> str:
    years = result.years()
    last, assessed = years.iloc[-1], years[years["status"] != ""]
    if not last["status"]:
        text = f"{last['unit']} cannot be assessed in {last['year']}. {result.explain()[0]}"
        before = assessed.tail(1).itertuples()
        return text + "".join(f" It was {row.status} in {row.year}." for row in before)
    reason, by_prior = result.explain()[-2].split(": ", 1)[1], result.status_by_prior(last["unit"])
    if len(by_prior) > 1:
        text = (
            f"{last['unit']} has a status in {last['year']} that depends on the capacity prior: "
            f"{status_priors.tally(by_prior)}. With the priors pooled it is {last['status']}: "
            f"{reason} The tree's {last['confidence'].lower()} confidence ignores the prior."
        )
    else:
        text = (
            f"{last['unit']} is {last['status']} in {last['year']}, with "
            f"{last['confidence'].lower()} confidence: {reason}"
        )
    if last["node"] in (20, 22):
        text += f" With fewer than {FEW:,} spawners it cannot be Green."
    other = assessed[assessed["status"] != last["status"]]
    for row in other.tail(1).itertuples():
        text += f" It last had another status in {row.year}, when it was {row.status}."
    if other.empty and len(assessed) > 1:
        text += f" It was {last['status']} in all {len(assessed)} years assessed."
    return text


def _many(result: Status) -> str:
    last = _latest(result)
    earlier = last["year"] < last["year"].max()
    names = last["unit"].mask(earlier, last["unit"] + " (" + last["year"].astype(str) + ")")
    groups = {s or "No status": names[last["status"] == s] for s in (*STATUSES, "")}
    told = (f"{status}: {listing(units)}." for status, units in groups.items() if len(units))
    text = f"The status of {len(last)} units in {last['year'].max()}. " + " ".join(told)
    if unsettled := [unit for unit in result.units if len(result.status_by_prior(unit)) > 1]:
        text += f" That of {listing(unsettled)} depends on the capacity prior."
    return text


def _limits(result: Status) -> list[str]:
    """Each management unit's position in its last year."""
    last = result.limit_reference_point().groupby("management_unit", sort=False).tail(1)
    lines = []
    for row in last.itertuples():
        subject = row.management_unit
        red = (
            "the unit is Red"
            if row.units == 1
            else f"{row.red} of its {row.units} units {'is' if row.red == 1 else 'are'} Red"
        )
        if subject == ALL_UNITS:
            alone = "A management unit made of this unit alone"
            together = "Taken as one management unit, this group"
            subject = alone if row.units == 1 else together
        lines.append(
            {
                "below": f"{subject} is below its limit reference point in {row.year}, as {red}.",
                "above": f"{subject} is above its limit reference point in {row.year}, as no unit "
                "is Red.",
                "unknown": f"{subject} cannot be held against its limit reference point in "
                f"{row.year} (units without a status: {row.without_status} of {row.units}).",
            }[row.position]
        )
    return lines
