"""Sentences and tables that the niche reports share."""

from collections.abc import Sequence

import pandas as pd

from srkit.niche.mapset import NicheSource
from srkit.report.page import Report
from srkit.report.words import number, percent

AREAS = "Areas in km², measured on the ellipsoid."
_HEADERS = {
    "auc": "AUC",
    "auc_sd": "SD of AUC",
    "boyce": "Boyce index",
    "omission_p10": "Omission at the 10th percentile",
    "log_density": "Held-out log density",
    "schoener_d": "Schoener's D",
    "p_enough": "Chance of enough",
    "area_km2": "Area (km²)",
    "suitable_novel_km2": "Suitable and novel",
    "r": "r",
    "sd": "SD",
}
_WORDS = {"p10": "10%", "p25": "25%", "p50": "median", "p75": "75%", "p90": "90%", "auc": "AUC"}
_UNDER_COVERAGE = [
    "In poor habitat, which the penalty pulls towards the average.",
    "With many covariates for few records, or fewer than 20 records, animals or blocks.",
    "If records depend on each other, as collar fixes or clusters do, but are resampled singly.",
    "If the model is too stiff for the data, as without hinges for hundreds of records.",
    "Under uneven search effort or a new climate, which no interval takes in.",
    "With few background points, since every draw shares the same ones.",
]


def km2(area: float) -> str:
    return f"{number(area)} km²"


def title(subject: str, source: NicheSource) -> str:
    return f"{subject}: {source.species}" if source.species else subject


def headed(table: pd.DataFrame) -> pd.DataFrame:
    """A table under headers for a reader. Captions give the km²."""

    def header(name: str) -> str:
        text = " ".join(_WORDS.get(word, word) for word in name.removesuffix("_km2").split("_"))
        return _HEADERS.get(name, text[0].upper() + text[1:])

    return table.rename(columns=header)


def area_table(
    area: pd.DataFrame, source: NicheSource, without: Sequence[str] = ()
) -> pd.DataFrame:
    """Few enough columns to fit the page: a posterior's quantiles stand for its extremes."""
    hidden = [*without, "suitable_min", "suitable_max"] if source.posterior else without
    shown = area.drop(columns=[f"{name}_km2" for name in hidden], errors="ignore")
    return headed(shown.round() if area["mapped_km2"].min() > 1000 else shown)


def areas_mean(source: NicheSource) -> str:
    """The caption of a table that gives the map's area beside those of the draws or members."""
    if source.members == 1:
        return AREAS
    others = "The quantiles are of each draw's"
    if not source.posterior:
        others = "Min and max are of each member's"
    return f"{AREAS} Suitable is the area on the map. {others} own area."


def suitable_means(source: NicheSource) -> str:
    if source.members == 1:
        return f"A cell is suitable if it reaches the threshold: {source.threshold}."
    who = "draws" if source.posterior else "members"
    rule = source.threshold
    return f"A cell is suitable if it reaches the threshold in at least half of the {who}: {rule}."


def estimate(row: pd.Series, name: str = "suitable") -> str:
    """An area from a map's table, with its interval if it has one."""
    if pd.isna(row.get(f"{name}_p50_km2")):
        return km2(row[f"{name}_km2"])
    low, middle, high = (row[f"{name}_p{share}_km2"] for share in (10, 50, 90))
    return f"{km2(middle)} (80% interval {number(low)} to {number(high)})"


def extent(row: pd.Series) -> str:
    share = percent(row.get("suitable_p50_km2", row["suitable_km2"]) / row["mapped_km2"])
    text = f"{estimate(row)} are suitable, {share} of the mapped area"
    if "suitable_min_km2" not in row or "suitable_p50_km2" in row:
        return f"{text}."
    least, most = row["suitable_min_km2"], row["suitable_max_km2"]
    return f"{text}; members give {number(least)} to {km2(most)}."


def add_covariates(report: Report, covariates: pd.DataFrame | None) -> None:
    if covariates is not None and len(covariates):
        report.section("Each covariate in both climates")
        caption = "Over the cells with data in both. A change of scale may mean another unit."
        report.table(headed(covariates), caption)


def add_coverage(report: Report, source: NicheSource) -> None:
    if source.posterior:
        report.section("How far to trust the intervals")
        report.text(
            f"The intervals come from {source.members} draws of an approximate posterior, a "
            "Bayesian bootstrap. In simulations they cover the truth a little less often than they "
            "claim. They miss it more often in these cases:"
        )
        report.bullets(_UNDER_COVERAGE)
