"""The report of ``srkit project salmon``."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import pandas as pd

from srkit.projection.salmon.harvest import NO_FISHING
from srkit.projection.salmon.result import AS_FITTED, CLEAR
from srkit.report.figures import harvest as figures
from srkit.report.figures.viability import trajectories
from srkit.report.page import Report
from srkit.report.pages.prior_explorer import centres_tried
from srkit.report.words import listing, number, percent, span

if TYPE_CHECKING:
    from srkit.project import SalmonProjection

_MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "mean_catch": ("Mean catch", number),
    "closures": ("Years closed", percent),
    "p_above_sgen": ("Years above Sgen", percent),
    "p_always_above_sgen": ("Never below Sgen", percent),
    "p_red": ("Red", percent),
    "p_amber": ("Amber", percent),
    "p_green": ("Green", percent),
}
_CLAIMS = {
    "mean_catch": "catches more than",
    "closures": "closes the fishery more often than",
    "p_above_sgen": "has more years above Sgen than",
    "p_always_above_sgen": "is likelier never to fall below Sgen than",
    "p_red": "is Red more often than",
    "p_green": "is Green more often than",
}
_TOLD_TURNS = 2


def _quoted(names: Iterable[str]) -> str:
    return listing(f"‘{name}’" for name in names)


def rule_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Each rule's scores, as their range over the priors."""
    rows = [
        {"Productivity": productivity, "Rule": rule}
        | {title: span(own[key], show, "–") for key, (title, show) in _MEASURES.items()}
        for (productivity, rule), own in summary.groupby(["productivity", "rule"], sort=False)
    ]
    table = pd.DataFrame(rows)
    return table if table["Productivity"].nunique() > 1 else table.drop(columns="Productivity")


def _finding(result: "SalmonProjection", productivity: str, table: pd.DataFrame) -> str:
    fished = table[table["rule"] != NO_FISHING]
    by_prior, by_rule = fished.groupby(["prior_smax", "prior_sd"]), fished.groupby("rule")
    grid, wins = (
        len(by_prior) > 1,
        fished.loc[by_prior["mean_catch"].idxmax(), "rule"].value_counts(),
    )
    best, safest = wins.index[0], by_rule["p_above_sgen"].min().idxmax()

    def scores(rule: str) -> str:
        own = table[table["rule"] == rule]
        return (
            f"{span(own['mean_catch'], number)} fish a year, with the fishery closed in "
            f"{span(own['closures'], percent)} of years and spawners above Sgen in "
            f"{span(own['p_above_sgen'], percent)}"
        )

    text = (
        f"{result.facts.stock}, over {result.plan.years} years with productivity {productivity}: "
    )
    if len(by_rule) == 1:
        text += f"‘{best}’ catches {scores(best)}."
    elif len(wins) == 1:
        where = f" under all {len(by_prior)} priors" if grid else ""
        text += f"‘{best}’ catches the most{where}, {scores(best)}."
    else:
        counts = listing(f"‘{rule}’ under {count}" for rule, count in wins.items())
        text += f"the rule that catches the most depends on the prior ({counts}). "
        text += f"‘{best}’ catches {scores(best)}."
    if safest != best:
        where = " under its worst prior" if grid else ""
        text += f" The safest rule{where} is ‘{safest}’: {scores(safest)}."
    unfished = span(table[table["rule"] == NO_FISHING]["p_above_sgen"], percent)
    return f"{text} Without fishing, spawners are above Sgen in {unfished} of years."


def _orderings(conclusions: pd.DataFrame) -> pd.DataFrame:
    """The differences between fishing rules that hold under every prior, higher rule first."""
    fished = conclusions[conclusions["against"] != NO_FISHING]
    higher = fished[fished["verdict"] == "higher under every prior"]
    lower = fished[fished["verdict"] == "lower under every prior"]
    return pd.concat([higher, lower.rename(columns={"rule": "against", "against": "rule"})])


def _outdone(conclusions: pd.DataFrame) -> list[str]:
    """Rules that another beats on both catch and risk."""
    held = _orderings(conclusions).groupby(["against", "rule"], sort=False)["measure"].agg(set)
    both = [{"mean_catch", "p_above_sgen"} <= measures for measures in held]
    beaten = held.index[both].to_frame(index=False).groupby("against", sort=False)["rule"]
    return [f"‘{rule}’ is outdone by {_quoted(better)}" for rule, better in beaten]


def _robust_finding(result: "SalmonProjection", conclusions: pd.DataFrame) -> list[str]:
    fished = conclusions[conclusions["against"] != NO_FISHING]
    if len(result.priors) == 1 or fished.empty:
        return []
    flipped = fished[fished["verdict"] == "reverses with the prior"]
    text = (
        f"With productivity as fitted, {len(_orderings(fished))} of {len(fished)} comparisons "
        f"between rules hold under all {len(result.priors)} priors, and {len(flipped)} reverse "
        "with the prior."
    )
    if outdone := _outdone(fished):
        text += " Under each of these priors, on both catch and years above Sgen, "
        text += "; ".join(outdone) + "."
    return [text]


def _turns(points: pd.DataFrame) -> list[str]:
    """Each pair of rules that change places, with the centre at each width."""
    # Highest centres first, as the lowest often lie below every prior that was fitted.
    points = points.dropna(subset="centre")
    pairs = sorted(
        points.groupby(["measure", "above", "below"], sort=False),
        key=lambda pair: -pair[1]["centre"].max(),
    )
    return [
        f"‘{above}’ {_CLAIMS[measure]} ‘{below}’ above a prior centre of "
        + listing(f"{number(r.centre, 2)} (sd {r.prior_sd:g})" for r in rows.itertuples())
        + ", and the reverse below."
        for (measure, above, below), rows in pairs
    ]


def _tipping_finding(result: "SalmonProjection") -> list[str]:
    points = result.tipping_points()
    if points.empty:
        return []
    turns = _turns(points)
    if points["lowest"].isna().all():
        text = "No tipping point in the ranking of the rules can be given."
    elif not turns:
        text = (
            "There is no tipping point: no prior centre clearly changes the ranking of the rules, "
            "by catch or by years above Sgen."
        )
    else:
        text = "The ranking of the rules has tipping points. " + " ".join(turns[:_TOLD_TURNS])
        if len(turns) > _TOLD_TURNS:
            text += f" The report lists {len(turns) - _TOLD_TURNS} more."
    return [f"{text} {centres_tried(points)}"]


def _fishing_helps(differences: pd.DataFrame) -> bool:
    rows = differences.query("against == @NO_FISHING and measure == 'p_above_sgen'")
    return bool((rows["difference"] > CLEAR * rows["mc_se"]).any())


def _conclusions(report: Report, conclusions: pd.DataFrame) -> None:
    fished = conclusions[conclusions["against"] != NO_FISHING]
    held = _orderings(fished).groupby(["measure", "rule"], sort=False)["against"]
    claims = {key: f"‘{key[1]}’ {_CLAIMS[key[0]]} {_quoted(others)}." for key, others in held}
    report.text("These hold under every prior:" if claims else "Nothing holds under every prior.")
    report.bullets([claims[key] for key in sorted(claims, key=lambda k: list(_CLAIMS).index(k[0]))])
    flipped = fished[fished["verdict"] == "reverses with the prior"]
    if len(flipped):
        report.text("These depend on the prior:")
    report.bullets(
        [
            f"‘{row.rule}’ {_CLAIMS[row.measure]} ‘{row.against}’ under {row.priors_higher} of "
            f"the priors, and the reverse under {row.priors_lower}."
            for row in flipped.itertuples()
        ]
    )


def _assumptions(result: "SalmonProjection") -> list[str]:
    plan, fishery = result.plan, result.plan.fishery
    ages = listing(f"{share:.0%} at age {age}" for age, share in plan.ages.items())
    errors = (
        f"Rules see the run with a CV of {fishery.forecast_cv:g}, and achieve their fishing "
        f"mortality with a CV of {fishery.implementation_cv:g}."
    )
    if not fishery.forecast_cv:
        errors += " Knowing the run exactly flatters escapement goals."
    loss = f"After the fishery, {percent(fishery.en_route)} of fish die en route"
    if fishery.hot_mortality is not None:
        loss += f", and {percent(fishery.hot_mortality)} in a hot year"
        loss += f" ({percent(fishery.hot_chance)} of years)"
    benchmarks = (
        listing(map(number, plan.benchmarks or ())) or "each draw's Sgen and 80% of its Smsy"
    )
    held = f"the {plan.generation}-year geometric mean of spawners"
    if plan.start.step == 2:
        held = "the spawners of the line's own years"
    return [
        f"Every brood returns {ages}.",
        errors,
        f"{loss}. Escapement goals allow for the usual loss only.",
        f"Status holds {held} against {benchmarks}. "
        "Benchmarks stay as fitted when productivity changes.",
        "The curve holds at any abundance, with no depensation, although the largest fitted count "
        f"is {result.facts.largest_spawners:,.6g} spawners.",
        "The fishery can take any catch that a rule allows, so rare large runs weigh on the mean.",
    ]


def _timing(result: "SalmonProjection") -> list[str]:
    start = result.plan.start
    known, simulated = start.recruits.dropna().index, start.recruits.index[start.recruits.isna()]
    lines = [
        f"The last fitted brood is {result.facts.last_brood} and the last spawner count is "
        f"{start.year}, so the first projected run is {result.yearly['year'].min()}."
    ]
    if len(known):
        lines.append(f"Recruits are as observed for {listing(known)}.")
    if len(simulated):
        lines.append(f"Recruits are simulated from the counted spawners for {listing(simulated)}.")
    if (undefined := result.table["share_no_sgen"]).any():
        counted = "below Sgen" if result.plan.benchmarks else "below Sgen and as Red"
        lines.append(
            f"In {span(undefined, percent)} of replicates the stock cannot replace itself "
            f"(ln α ≤ 0), so has no Sgen. They are projected, and count as {counted} in every year."
        )
    return lines


def finding(result: "SalmonProjection") -> list[str]:
    by_productivity = result.table.groupby("productivity", sort=False)
    first, *others = (_finding(result, str(name), rows) for name, rows in by_productivity)
    conclusions = result.conclusions()
    as_fitted = conclusions[conclusions["productivity"] == AS_FITTED]
    return [first, *_robust_finding(result, as_fitted), *_tipping_finding(result), *others]


def terminal(result: "SalmonProjection") -> list[pd.DataFrame]:
    return [rule_table(result.table)]


def report(result: "SalmonProjection") -> Report:
    plan, priors = result.plan, len(result.priors)
    page = Report(f"Harvest rules for {result.facts.stock}")
    page.record = {"model": result.facts.model, "seed": plan.seed}

    page.section("Catch and risk")
    ranges = f" Ranges are over the {priors} priors." if priors > 1 else ""
    page.table(
        rule_table(result.table),
        f"{plan.replicates:,} replicates of {plan.years} years. ‘Never below Sgen’ is a share of "
        f"replicates; the other percentages are shares of years.{ranges}",
    )
    if _fishing_helps(result.differences):
        page.text(
            "Some rules keep spawners above Sgen more often than no fishing does. The fitted curve "
            "gives very large escapements few recruits, so an unfished stock booms and then falls. "
            "Give this little weight if such escapements have not been observed."
        )
    caption = "Higher and farther left is better. A point for each rule under each prior."
    page.figure("tradeoff", figures.harvest_tradeoff(result), caption)
    if priors > 1 and len(plan.rules) > 2:
        for name, rows in result.conclusions().groupby("productivity", sort=False):
            page.section(f"The rules compared, with productivity {name}")
            _conclusions(page, rows)
        page.text("A difference counts if it exceeds two Monte Carlo standard errors.")

    if len(turns := _turns(result.tipping_points())) > _TOLD_TURNS:
        page.section("Tipping points, with productivity as fitted")
        page.bullets(turns)

    page.section("Through time")
    smax, sd = result.least_favourable
    worst = result.facts.priors[smax, sd]
    under = f" Under the least favourable prior: {worst}." if priors > 1 else ""
    for i, name in enumerate(plan.productivity, 1):
        spawners = trajectories(result.spawners_by_rule(name), same_scale=False)
        caption = f"Spawners, with productivity {name}. Scales differ.{under}"
        page.figure(f"spawners-{i}", spawners, caption)
        status = figures.harvest_status(result, name, smax=smax, sd=sd)
        caption = f"Chance of each status, with productivity {name}.{under}"
        page.figure(f"status-{i}", status, caption)

    page.section("Assumptions")
    page.text("The results rest on these. They are assumptions, which the projection cannot test.")
    page.bullets(_assumptions(result))
    page.section("Where the projection starts")
    page.bullets(_timing(result))
    return page
