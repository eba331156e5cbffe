"""A niche model: its maps, its tests, and what it depends on."""

from pathlib import Path
from typing import Any

import pandas as pd

from srkit.niche import NicheFit, cautions, load_niche
from srkit.niche.maxent.metrics import DENSITY_RULES, RULES
from srkit.report import niche_words as words
from srkit.report.figures.niche import niche_importance, niche_map, niche_responses
from srkit.report.niche_words import headed
from srkit.report.page import Report
from srkit.report.words import listing

_BEST_SETTINGS = 10


def load(path: Path) -> NicheFit:
    return load_niche(path)


def finding(fit: NicheFit) -> list[str]:
    if fit.members[0].imported:
        return [f"A model from Java Maxent, with the covariates {listing(fit.covariates)}."]
    aucs = [
        f"{auc:.2f} {cautions.TESTS[test]}" for test, auc in cautions.aucs(fit.summary()).items()
    ]
    leading = fit.tables["importance"].head(3).query("permutation_percent >= 1")
    drivers = [f"{r.covariate} ({r.permutation_percent:.0f}%)" for r in leading.itertuples()]
    count = int(fit.summary()["presences"].iloc[0])
    model = "The model"
    if len(fit.members) > 1 and not fit.posterior:
        model = f"The ensemble of {len(fit.members)} models"
    presences = "1 presence" if count == 1 else f"{count:,} presences"
    depends = (
        f"It depends most on {listing(drivers)}." if drivers else "No covariate has an effect."
    )
    text = (
        f"{model}, fitted to {presences}, has an AUC of {listing(aucs)} (0.5 is chance). {depends}"
    )
    return [words.extent(fit.tables["area"].iloc[0]), text] if "area" in fit.tables else [text]


def terminal(fit: NicheFit) -> list[Any]:
    steps = fit.tables["records"].iloc[1:].itertuples()
    lines = [f"Dropped {s.dropped:,}, leaving {s.left:,}: {s.step}." for s in steps]
    if len(area := fit.tables.get("area", pd.DataFrame())) > 1:
        return [*lines, fit.summary().round(3), "", words.area_table(area, fit.source)]
    return [*lines, fit.summary().round(3)]


def report(fit: NicheFit) -> Report:
    page = Report(words.title("Niche model", fit.source), record={"seed": fit.seed})
    if fit.members[0].imported:
        page.table(headed(fit.features().drop(columns=["member", "penalty"])), "Its features.")
        return page
    _add_maps(page, fit)
    _add_tests(page, fit)
    page.section("What the model depends on")
    caption = "Correlated covariates can stand in for each other, which blurs their importance."
    page.figure("niche_importance", niche_importance(fit), caption)
    caption = "Each covariate varied with the others held at their mean or mode at the presences."
    if len(fit.members) > 1:
        caption += " Bands are 80% intervals." if fit.posterior else " Bands span the members."
    page.figure("niche_responses", niche_responses(fit), caption)
    _add_model(page, fit)
    words.add_coverage(page, fit.source)
    page.section("Records and covariates")
    for name, caption in (
        ("records", "The records that each step dropped, and those it left."),
        ("zones", "Each zone gives a subset records in proportion to its area."),
        ("screening", "Covariates by preference, with the most correlated of those kept before."),
    ):
        if name in fit.tables:
            page.table(headed(fit.tables[name].round(2)), caption)
    return page


def _add_maps(page: Report, fit: NicheFit) -> None:
    if fit.layers is None and fit.maps is None:
        return
    page.section("Maps")
    caption = (
        f"Relative suitability, not a probability of presence. {words.suitable_means(fit.source)}"
    )
    if fit.locations is not None:
        caption += " Dots are presences, 500 at most."
    page.figure("niche_map", niche_map(fit), caption)
    if "area" in fit.tables:
        page.table(words.area_table(fit.tables["area"], fit.source), words.areas_mean(fit.source))


def _add_tests(page: Report, fit: NicheFit) -> None:
    page.section("How well it does")
    caption = (
        "AUC is the chance that a presence scores above a background point. A Boyce index near 1 "
        "means that better habitat is used more. Omission is the share of presences in cells "
        "called unsuitable. Training scores flatter a model."
    )
    if len(fit.members) > 1:
        caption += " Each fold tests a single model"
        caption += ", without draws." if fit.posterior else ", on the first subset."
    page.table(headed(fit.summary().round(3)), caption)
    _add_thresholds(page, fit)
    if "tuning" not in fit.tables:
        return
    caption = "The settings that predict held-out presences best; the first is used."
    if "log_density" in fit.tables["tuning"]:
        caption += (
            " It has half the best multiplier, and at least 1. These scores flatter it, so the "
            "folds above each choose their own settings, without the records that test them."
        )
    page.table(headed(fit.tables["tuning"].head(_BEST_SETTINGS).round(3)), caption)


def _add_thresholds(page: Report, fit: NicheFit) -> None:
    table, rules = fit.tables["thresholds"], DENSITY_RULES if fit.posterior else RULES
    table = table.round(dict.fromkeys(table.columns.drop("threshold"), 3))
    table["rule"] = [f"{rule}: {rules[rule]}" for rule in table["rule"]]
    caption = f"Each rule's threshold on the {fit.output} scale"
    if len(fit.members) > 1:
        caption += f", averaged over the {'draws' if fit.posterior else 'members'}"
    page.table(headed(table), f"{caption}, and what it would give. This fit uses {fit.rule}.")


def _add_model(page: Report, fit: NicheFit) -> None:
    first = fit.members[0]
    kinds = [*first.kinds_, "categorical"] if fit.categorical else first.kinds_
    page.section("The model")
    page.text(
        f"MaxEnt with {listing(kinds)} features and a multiplier of {first.multiplier:.3g}, "
        f"{'with' if first.clamp else 'without'} clamping. The presences join the background."
    )
    models: dict[Any, Any] = dict(enumerate(fit.members, 1))
    if fit.posterior:
        mode, unit, count = fit.posterior
        models = {"best fit": mode}
        page.text(f"Each draw gives a random weight to each of {count:,} {unit}s, and fits again.")
    rows = [
        (name, m.presences_, m.points_ - m.presences_, len(m.penalties_), m.gain_, m.entropy_)
        for name, m in models.items()
    ]
    worst = max(member.violation_ for member in fit.members)
    columns = ["Member", "Presences", "Background", "Features", "Gain", "Entropy"]
    page.table(
        pd.DataFrame(rows, columns=columns),
        f"Gain is the regularised training gain. Optimality conditions hold within {worst:.0e}.",
    )
