"""The report of ``srkit viability``."""

import pandas as pd

from srkit.projection import Assessment
from srkit.report.figures import matrix as matrix_figures
from srkit.report.figures import viability as figures
from srkit.report.page import Report
from srkit.report.pages import (
    actions,
    allowable_harm,
    extinction_risk,
    harm_curve,
    harm_thresholds,
    importance,
    improvement,
    recovery,
    viable_population,
)
from srkit.report.pages.habitat_needed import habitat_table
from srkit.report.pages.matrix_tables import MOST_PANELS, few_variants, readable, rounded
from srkit.report.pages.viability_finding import event, findings
from srkit.report.words import listing, number


def finding(result: Assessment) -> list[str]:
    return list(findings(result))


def terminal(result: Assessment) -> list[pd.DataFrame]:
    return [rounded(result.summary().loc[:, :"mc_se"])]


def report(result: Assessment) -> Report:
    model = result.model
    first, *others = result.viable
    which = "" if others or first == "base" else f" ({first})"
    page = Report(f"Viability: {model.name}{which}")
    page.record = {"years": result.years, "replicates": result.replicates, "seed": result.seed}
    if model.spec.source:
        page.record["source"] = model.spec.source
    futures = (_viable, _habitat, _risk, _actions, _sweeps, _recovery)
    for section in (*futures, _growth, _harm, _parameters):
        section(page, result)
    return page


def _whose(variant: str) -> str:
    return "the file's own values" if variant == "base" else f"the values of {variant}"


def _viable(page: Report, result: Assessment) -> None:
    tables, unit = result.tables, result.tables["mvp"].unit.iloc[0]
    page.section("Minimum viable population")
    text = f"The smallest start at which the chance of {event(result)} is acceptable."
    if catastrophes := result.model.spec.catastrophes:
        text += f" Catastrophe rates are per {catastrophes.per}."
    page.text(text)
    viable_population.add_to(page, result.viable, tables["mvp"])
    if "critical_size" in tables:
        page.table(
            readable(tables["critical_size"].drop(columns="unit"), ("share_of_years",)),
            f"Critical size, in {unit}: the start at which this share of all years is spent "
            "below the threshold. It is a laxer standard than the chance of ever falling below.",
        )


def _habitat(page: Report, result: Assessment) -> None:
    plan, table = result.model.spec.habitat, result.tables.get("habitat")
    if plan is None or table is None or table.habitat.isna().all():
        return
    page.section("Habitat")
    if plan.stages:
        page.text(
            f"The habitat is for the ‘{plan.stages}’ that go with a viable population at the "
            "stable structure, and any density is theirs."
        )
    caption = "The habitat that a viable population needs, by either method."
    page.figure("habitat", figures.habitat_needs(result), caption)
    direct = table.query("method == 'direct'").drop(columns="method")
    page.table(habitat_table(direct, ("extinction_risk",)), "Habitat for each direct estimate.")


def _risk(page: Report, result: Assessment) -> None:
    threshold = result.model.spec.viability.threshold
    page.section("Risk from the model's start")
    runs = dict(list(result.trajectories.items())[:MOST_PANELS])
    figure = figures.trajectories(runs, threshold, same_scale=False)
    page.figure("trajectories", figure, "Projections from the model's start.")
    extinction_risk.add_table(page, result.tables["risk"])


def _actions(page: Report, result: Assessment) -> None:
    tables = result.tables
    if "improvement" in tables:
        page.section("The improvement needed")
        if result.model.spec.states:
            page.text("A state is a growth rate or a density that the model file supposes.")
        improvement.add_to(page, tables["improvement"])
    if "actions" in tables:
        page.section("Recovery actions")
        unit = result.model.spec.population.unit
        actions.add_to(page, tables["actions"], tables["actions_yearly"], unit)


def _sweeps(page: Report, result: Assessment) -> None:
    tables = result.tables
    if tables.keys() & {"importance", "sensitivity", "sweep"}:
        page.section("What changes the risk")
    if "importance" in tables:
        importance.add_to(page, tables["importance"])
    if "sensitivity" in tables:
        around = listing(map(_whose, tables["sensitivity"].variant.unique()))
        caption = f"One parameter at a time, around {around}."
        page.figure("sensitivity", figures.risk_sensitivity(result), caption)
    if "sweep" in tables:
        measures = {"ever-below": "The chance of ever falling below the threshold"}
        if result.model.spec.viability.critical_size:
            measures["years-below"] = "The share of years below the threshold"
        shown = few_variants(tables["sweep"], 1)
        for measure, words in measures.items():
            caption = f"{words} at each combination, around {_whose(shown.variant.iloc[0])}."
            page.figure(f"sweep-{measure}", figures.risk_sweep(shown, measure), caption)


def _recovery(page: Report, result: Assessment) -> None:
    if result.recoveries:
        page.section("Recovery")
        recovery.add_to(page, dict(list(result.recoveries.items())[:18]), result.tables["recovery"])


def _growth(page: Report, result: Assessment) -> None:
    tables = result.tables
    page.section("Growth and elasticities")
    metrics = tables["metrics"].set_index(["variant", "state", "quantity"]).value
    wide = metrics.unstack(sort=False).drop(columns="period").reset_index()
    page.table(
        readable(wide, generation_time="Generation time (years)"),
        "Without noise, and with uncertain parameters at their means.",
    )
    caption = f"The stable population at capacity, with {_whose(next(iter(result.viable)))}."
    page.figure("stage-structure", matrix_figures.stage_structure(result), caption)
    caption = "The percentage change in λ for a 1% change in each rate, at each population state."
    figure = matrix_figures.rate_elasticities(few_variants(tables["elasticities"]))
    page.figure("elasticities", figure, caption)
    if "abundance_elasticities" in tables:
        table = few_variants(tables["abundance_elasticities"])
        table = table.assign(surplus="surplus habitat: " + table.surplus)
        caption = "The same for abundance at equilibrium."
        if table.surplus.nunique() > 1:
            caption += " Surplus habitat is ten times one capacity."
        figure = matrix_figures.rate_elasticities(table, of="equilibrium abundance")
        page.figure("abundance-elasticities", figure, caption)


def _harm(page: Report, result: Assessment) -> None:
    tables, plan = result.tables, result.model.spec.harm
    page.section("Allowable harm")
    allowable_harm.add_to(page, tables["allowable_harm"])
    if plan:
        page.text(
            "Long-run harm is measured on the mean number of "
            f"{plan.counted or result.model.spec.population.unit} in the last {plan.last_years} "
            f"of {plan.years} years, from a start at capacity."
        )
        harm_curve.add_to(page, tables["harm_curves"], plan.level)
        harm_thresholds.add_to(page, tables["harm_thresholds"], plan.level, plan.percentile)
    if "decline" in tables:
        shown = few_variants(tables["decline"], 1)
        page.figure(
            "decline",
            matrix_figures.decline_curves(shown),
            "The chance of ending below the start, far under capacity and without catastrophes, "
            f"with {_whose(shown.variant.iloc[0])}.",
        )


def _parameters(page: Report, result: Assessment) -> None:
    page.section("Parameters")
    table = result.tables["parameters"]
    lists = table.groupby(["parameter", "variant"], sort=False).value.agg(
        lambda values: "; ".join(number(value, 4) for value in values)
    )
    shown = lists.reset_index()
    common = shown.groupby("parameter", sort=False).value.transform("nunique") == 1
    if shown.variant.nunique() > 1:
        shown = shown.assign(variant=shown.variant.mask(common, "all")).drop_duplicates()
    page.table(
        readable(shown),
        f"Lists follow the stages ({', '.join(result.model.stages)}). A solved parameter is shown "
        "solved, and an uncertain one at its mean.",
    )
