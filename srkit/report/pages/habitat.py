"""The report on spawning habitat."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.report.words import listing, number
from srkit.salmon import Habitat


def finding(result: Habitat) -> list[str]:
    *parts, total = result.summary().itertuples()
    text = (
        f"The gravel has room for about {number(total.p50)} spawners (80% interval "
        f"{number(total.p10)} to {number(total.p90)})."
    )
    if len(parts) > 1:
        text += f" By lake: {listing(f'{lake.lake} {number(lake.p50)}' for lake in parts)}."
    return [text]


def terminal(result: Habitat) -> list[pd.DataFrame]:
    levels = {"p10": "10%", "p25": "25%", "p50": "Median", "p75": "75%", "p90": "90%"}
    return [headed(result.summary().round(), lake="Lake", mean="Mean", **levels)]


def report(result: Habitat) -> Report:
    report = Report("Spawning habitat", record={"seed": result.seed})
    report.section("Capacity")
    drawn = (
        "One length is drawn for all reaches."
        if result.shared_length
        else "Each reach draws its own length, which narrows the interval of a sum; where the same "
        "fish use every reach, one shared length is the better choice."
    )
    report.text(
        "Capacity is the gravel that a female can move, divided by the area of her redd and by the "
        f"female share. Fork length is {result.length:g} mm with a standard deviation of "
        f"{result.length_sd:g} mm, and is the only uncertainty in the intervals. {drawn}"
    )
    caption = "Spawning capacity, over the lengths that were drawn."
    report.figure("habitat_capacity", figures.habitat_capacity(result), caption)
    report.table(terminal(result)[0], "Spawners by lake (habitat.csv).")
    report.section("Reaches")
    reaches = headed(
        result.reaches.round({"capacity": 0, "movable_share": 2}).dropna(axis=1, how="all"),
        lake="Lake",
        reach="Reach",
        area="Area (m²)",
        female_share="Female share",
        stones="Stones measured",
        d50="D50 (mm)",
        d84="D84 (mm)",
        movable_share="Movable share",
        capacity="Spawners",
    )
    report.table(reaches, "Mean capacity of each reach (reach_capacity.csv).")
    return report
