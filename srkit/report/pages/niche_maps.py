"""Maps of a niche: as fitted, under one other climate or several, or against another niche."""

from typing import Any

import pandas as pd

from srkit.niche import NicheMaps
from srkit.report import niche_words as words
from srkit.report.figures.niche import niche_map
from srkit.report.niche_words import estimate, km2
from srkit.report.page import Report
from srkit.report.words import number, percent

_CHANGE = (
    "They are those of the maps. Baseline is what is suitable as fitted, Suitable what is so under "
    "the other climate, and Novel what lies outside the training data."
)
_QUANTILES = [f"{name}_p{p}" for name in ("baseline", "suitable", "change") for p in (10, 50, 90)]


def finding(maps: NicheMaps) -> list[str]:
    whole = maps.area.iloc[0]
    if maps.similarity:
        return _overlap(whole, maps.similarity)
    if "change" not in maps.maps:
        return [words.extent(whole)]
    return [
        _agreement(maps.area) if "agreement" in maps.maps else _change(maps.area),
        f"{percent(whole['novel_km2'] / whole['mapped_km2'])} of the map has conditions outside "
        "the training data. The projection assumes that the niche stays the same, and says "
        "nothing of whether animals can reach new habitat.",
    ]


def _change(area: pd.DataFrame) -> str:
    whole = area.iloc[0]
    text = (
        f"Under the other climate, suitable habitat goes from {estimate(whole, 'baseline')} to "
        f"{estimate(whole)}. On the map, {km2(whole['lost_km2'])} are lost, "
        f"{km2(whole['gained_km2'])} gained and {km2(whole['kept_km2'])} kept."
    )
    # A range can lose far more than the map as a whole.
    polygons = area.iloc[1:].query("baseline_km2 > 0")
    if polygons.empty:
        return text
    worst = polygons.loc[(polygons["suitable_km2"] / polygons["baseline_km2"]).idxmin()]
    which = f", which fares worst of {len(polygons)} polygons" if len(polygons) > 1 else ""
    return (
        f"{text} In {worst['polygon']}{which}, it goes from {estimate(worst, 'baseline')} to "
        f"{estimate(worst)}."
    )


def _agreement(area: pd.DataFrame) -> str:
    whole = area.iloc[0]
    each = area[area["polygon"] == whole["polygon"]].iloc[1:]
    least, most = (each.loc[i] for i in each["suitable_km2"].agg(["idxmin", "idxmax"]))
    every = "both climates"
    if len(each) > 2:
        every = f"all {len(each)} climates, {number(whole['suitable_km2'])} under more than half"
    return (
        f"Suitable habitat goes from {estimate(least, 'baseline')} to between {estimate(least)} "
        f"under {least['climate']} and {estimate(most)} under {most['climate']}. "
        f"{km2(whole['suitable_in_all_km2'])} are suitable under {every}, and "
        f"{number(whole['suitable_in_any_km2'])} under at least one."
    )


def _overlap(whole: pd.Series, similarity: dict[str, float]) -> list[str]:
    wide, narrow = (whole["both_km2"] + whole[f"{n}_only_km2"] for n in ("fundamental", "realised"))
    shared = f"{percent(whole['both_km2'] / wide)} of the first" if wide else "none of the first"
    return [
        f"The fundamental niche covers {km2(wide)} and the realised niche {km2(narrow)}. "
        f"They share {km2(whole['both_km2'])}, {shared}.",
        f"Their suitability maps have a Schoener's D of {similarity['schoener_d']:.2f} and a "
        f"Warren's I of {similarity['warren_i']:.2f}, where 1 means identical.",
    ]


def terminal(maps: NicheMaps) -> list[Any]:
    if maps.covariates is None or maps.covariates.empty:
        return [_classes(maps)]
    return [maps.covariates, "", _classes(maps)]


def _classes(maps: NicheMaps) -> pd.DataFrame:
    hidden = [*_QUANTILES, "suitable_in_all", "suitable_in_any"] if "change" in maps.maps else []
    return words.area_table(maps.area, maps.source, hidden)


def report(maps: NicheMaps) -> Report:
    if "change" in maps.maps:
        return _projection_report(maps)
    subject, name, caption = "Niche maps", "niche_map", words.suitable_means(maps.source)
    if maps.similarity:
        subject, name = "Fundamental and realised niche", "niche_overlap"
        caption = "Each niche is cut at its own fit's threshold."
    page = Report(words.title(subject, maps.source))
    page.section("Maps")
    page.figure(name, niche_map(maps), caption)
    page.table(_classes(maps), words.AREAS if maps.similarity else words.areas_mean(maps.source))
    words.add_covariates(page, maps.covariates)
    if not maps.similarity:
        words.add_coverage(page, maps.source)
    return page


def _projection_report(maps: NicheMaps) -> Report:
    several = "agreement" in maps.maps
    subject = "Niche under several climates" if several else "Niche under another climate"
    page = Report(words.title(subject, maps.source))
    page.section("Change and extrapolation")
    caption = (
        f"{words.suitable_means(maps.source)} Where MESS is below 0, the model is extrapolating."
    )
    if several:
        caption += " Change follows more than half of the climates, and MESS the most novel one."
    page.figure("niche_change", niche_map(maps, "change", "mess"), caption)
    page.table(_classes(maps), f"{words.AREAS} {_CHANGE}")
    if maps.source.posterior:
        drawn = maps.area.filter(["climate", "polygon", *(f"{name}_km2" for name in _QUANTILES)])
        caption = "Quantiles of each draw's own suitable km², and of the change within each draw."
        page.table(words.headed(drawn.dropna()), caption)
    page.section("Suitability")
    if several:
        caption = "The share of the climates under which each cell is suitable."
        page.figure("niche_agreement", niche_map(maps, "agreement"), caption)
    else:
        shown = (name for name in ("suitability", "spread", "chance") if name in maps.maps)
        page.figure("niche_map", niche_map(maps, *shown), "Suitability under the other climate.")
    words.add_covariates(page, maps.covariates)
    words.add_coverage(page, maps.source)
    return page
