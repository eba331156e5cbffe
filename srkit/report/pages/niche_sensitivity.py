"""How much a niche's area, and the decision, owe to the analyst's choices."""

from typing import Any

import pandas as pd

from srkit.niche import NicheSensitivity
from srkit.report import niche_words as words
from srkit.report.figures.niche import niche_sensitivity
from srkit.report.niche_words import headed, km2
from srkit.report.page import Report
from srkit.report.words import number, percent

_MOST_TOLD = 4
_PRIOR = ["features", "multiplier"]
_AREA = ["p10", "p50", "p90", "shift", "p_enough"]


def finding(result: NicheSensitivity) -> list[str]:
    groups, told = result.priors(), []
    for (polygon, climate), own in list(groups.items())[:_MOST_TOLD]:
        usual = own.iloc[0]
        verdict = "The prior matters" if own["moved"].any() else "The prior matters little"
        text = (
            f"{polygon}, {climate}: {km2(usual['p50'])} are suitable (80% interval "
            f"{number(usual['p10'])} to {number(usual['p90'])}). {verdict}: over {len(own)} "
            f"priors, the median runs from {number(own['p50'].min())} to {km2(own['p50'].max())}."
        )
        if result.needed_km2 is not None:
            text += f" {_decision(own, result.needed_km2)}"
        told.append(text)
    if len(groups) > _MOST_TOLD:
        told.append(f"These are the first {_MOST_TOLD} of {len(groups)} cases; see the tables.")
    return told


def _decision(own: pd.DataFrame, needed: float) -> str:
    least, most = percent(own["p_enough"].min()), percent(own["p_enough"].max())
    chance = f"The chance of having the {km2(needed)} needed"
    if own["reversed"].any():
        return f"{chance} runs from {least} to {most}, so the prior can reverse the decision."
    if least == most:
        return f"{chance} is {least} under every prior."
    return f"{chance} runs from {least} to {most}, so the decision stays the same."


def _areas(result: NicheSensitivity, choices: list[str], columns: list[str]) -> pd.DataFrame:
    rows = result.areas[result.areas["choice"].isin(["default", *choices])]
    where = ["polygon", "climate"] if len(result.priors()) > 1 else []
    shown = rows[columns + where + _AREA].dropna(axis="columns", how="all")
    return shown.round({"multiplier": 2, "shift": 2})


def terminal(result: NicheSensitivity) -> list[Any]:
    others = _areas(result, ["threshold", "unit"], ["threshold", "unit"])
    return [_areas(result, ["prior"], _PRIOR), "\nChoices that are not priors:", others]


def report(result: NicheSensitivity) -> Report:
    page = Report(words.title("Sensitivity of the niche", result.source))
    page.section("The penalty and the features")
    page.text(
        "The penalty and the features are MaxEnt's prior. Each combination below reuses the same "
        "random weights, so the differences are the prior's own."
    )
    caption = "Medians and 80% intervals. The band is half a standard deviation around the default."
    if result.needed_km2 is not None:
        caption += " The dashed line is the area needed."
    page.figure("niche_sensitivity", niche_sensitivity(result), caption)
    shift = "The default is first. Shift is the median less the default's, in standard deviations."
    page.table(headed(_areas(result, ["prior"], _PRIOR)), f"Suitable km². {shift}")
    grid = result.settings[result.settings["choice"].isin(["default", "prior"])]
    page.table(
        headed(
            grid.drop(columns=["choice", "threshold", "unit"]).round(3).round({"multiplier": 2})
        ),
        "A higher held-out log density predicts better. Schoener's D compares the map with the "
        "default's, 1 being identical; the changed share is the part of it that changes class.",
    )
    page.section("The threshold and the unit of resampling")
    page.table(
        headed(_areas(result, ["threshold", "unit"], ["threshold", "unit"])),
        "These are not priors: a threshold defines suitable habitat, and the unit says which "
        "records are independent.",
    )
    words.add_coverage(page, result.source)
    return page
