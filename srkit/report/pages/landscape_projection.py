"""The report of ``srkit project landscape``."""

from typing import TYPE_CHECKING

import pandas as pd

from srkit.report.figures import landscape as figures
from srkit.report.figures.viability import trajectories
from srkit.report.page import Report
from srkit.report.words import number, percent

if TYPE_CHECKING:
    from srkit.project import LandscapeProjection


def ranking_table(rows: pd.DataFrame) -> pd.DataFrame:
    gaps = zip(rows["difference"], rows["difference_mc_se"], strict=True)
    shares = {name: name.capitalize() for name in ("habitat", "occupancy", "sources", "sinks")}
    shares["p_extinct"] = "Lost"
    table = pd.DataFrame(
        {
            "Rank": rows["rank"],
            "Landscape": rows["landscape"],
            "Females": rows["females"].map(number),
            "Against the best": [f"{number(d)} ± {number(e, 2)}" if d else "" for d, e in gaps],
            "Surplus": rows["net_growth"].map(number),
        }
        | {title: rows[column].map(percent) for column, title in shares.items()}
    )
    return table if len(table) > 1 else table.drop(columns=["Rank", "Against the best"])


def finding(result: "LandscapeProjection") -> list[str]:
    best, *others = result.summary().itertuples()
    life = result.life
    if not best.females:
        return [f"The population dies out within {life.years} years, in every replicate."]
    lines = [
        f"‘{best.landscape}’ holds {'the most, ' if others else ''}{number(best.females)} females "
        f"over the last {life.window} of {life.years} years, in {percent(best.occupancy)} of its "
        f"{len(result.hexagons):,} cells."
    ]
    for row in others:
        is_clear = abs(row.difference) > 2 * row.difference_mc_se
        lines.append(
            f"‘{row.landscape}’ holds {percent(-row.difference / best.females)} fewer, in "
            f"{percent(row.occupancy)} of the cells"
            + ("." if is_clear else ", a difference that these replicates cannot tell from chance.")
        )
    advice = "Use the order of the landscapes, not the numbers, as advice."
    if not result.is_settled:
        advice = "The best landscape is not settled, so give no advice on it."
    return [" ".join(lines), advice] if others else lines


def terminal(result: "LandscapeProjection") -> list[pd.DataFrame]:
    return [ranking_table(result.summary())]


def report(result: "LandscapeProjection") -> Report:
    page, life = Report("Landscape projection"), result.life
    page.record = {"seed": next(iter(result.trajectories.values())).seed}
    page.section("Landscapes")
    caption = (
        f"Means over the last {life.window} years. The surplus is a year's births less deaths, "
        "before animals die for want of room. Habitat is the share of the map that is good or "
        "medium; occupancy, sources and sinks are shares of cells; ‘lost’ is the share of "
        "replicates that died out."
    )
    if len(result.trajectories) > 1:
        caption += (
            " Differences are between replicates with the same founders and weather, ± one Monte "
            "Carlo standard error."
        )
    page.table(ranking_table(result.summary()), caption)
    page.figure("trajectories", trajectories(result.trajectories), "Females on each landscape.")
    page.section("Maps")
    caption = f"The share of the last {life.window} years in which each cell holds a female."
    page.figure("occupancy", figures.landscape_occupancy(result), caption)
    caption = (
        "Sources (blue) raise more females than they lose; sinks (red) are kept up by arrivals."
    )
    page.figure("sources", figures.landscape_sources(result), caption)
    files = [f"{i}: {name}" for i, name in enumerate(result.trajectories, 1)]
    page.text(f"The GeoTIFFs are numbered by landscape ({'; '.join(files)}).")
    page.section("Assumptions")
    page.bullets(
        [
            "The default vital rates and the 112 km path are those of Environment Canada (2008), "
            "annex 6.7, set by a workshop for north-eastern Alberta. They are taken as exact.",
            f"That review gives no cell size or capacity. Cells of {result.hexagons.area:g} km² "
            f"that hold {life.capacity:,} females are an assumption, and abundance scales with it.",
            f"Movement is assumed too. Each year {percent(life.natal)} of yearlings leave, as do "
            f"all animals that lack room. They cross up to {life.steps} cells, with persistence "
            f"{life.persistence:g} and attraction {life.attraction:g}. One whose path ends in a "
            "full cell dies.",
            "The landscape does not change, animals move singly, and none crosses the map's edge.",
            "Good and bad years are shared by the whole landscape."
            if life.survival_cv or life.calf_cv
            else "Survival varies only by the chance fates of individuals.",
        ]
    )
    return page
