"""Recovery actions side by side."""

from typing import Any

import pandas as pd

from srkit.projection import ActionComparison
from srkit.report.figures import actions as figures
from srkit.report.figures.viability import trajectories
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import MOST_PANELS, few_variants, interval, readable
from srkit.report.words import listing, number, percent


def finding(result: ActionComparison) -> list[str]:
    idle, *others = result.table.itertuples()
    helping = sorted(
        (r for r in others if _is_clear(r) and r.risk_change < 0), key=lambda r: r.risk
    )
    harming = [row for row in others if _is_clear(row) and row.risk_change > 0]
    text = (
        f"Without action, the risk of falling below {number(result.threshold, 6)} {result.unit} "
        f"within {result.years} years is {percent(idle.risk)}."
    )
    for verb, rows in (("falls", helping), ("rises", harming)):
        if rows:
            risks = listing(f"{percent(row.risk)} under ‘{row.action}’" for row in rows)
            text += f" It {verb} to {risks}."
    if unclear := [f"‘{row.action}’" for row in others if not _is_clear(row)]:
        text += f" These replicates show no change under {listing(unclear)}."
    return [text]


def _is_clear(row: Any) -> bool:
    return abs(row.risk_change) > 2 * row.risk_change_mc_se


def add_to(page: Report, table: pd.DataFrame, yearly: pd.DataFrame, unit: str) -> None:
    changes = zip(100 * table.risk_change, 100 * table.risk_change_mc_se, strict=True)
    shown = table.filter(["variant", "action", "risk"]).assign(
        change=[f"{change:+.1f} ± {error:.1f}" if change else "" for change, error in changes],
        ending=table.p_below_at_end,
        size=interval(table),
        added=table.added,
        removed=table.removed,
    )
    headers = {"change": "Change in risk (points)", "ending": "Below at the end"}
    page.table(
        readable(shown, ("risk", "ending"), size=f"{unit.capitalize()} at the end", **headers),
        "Every action meets the same parameters, weather and catastrophes. The change is against "
        "no action, ± one Monte Carlo error. Abundance is the median, with 80% of runs. Added and "
        "removed are the numbers planned over all years.",
    )
    caption = "The chance of having fallen below the threshold by each year."
    page.figure("action-risks", figures.action_risks(few_variants(yearly)), caption)
    page.text(
        "Each action is assumed to work as stated. Animals that survive release have the rates of "
        "wild ones, and their source is not modelled."
    )


def report(result: ActionComparison) -> Report:
    page = Report("Recovery actions", record={"replicates": result.replicates, "seed": result.seed})
    add_to(page, result.table, result.yearly, result.unit)
    runs = dict(list(result.trajectories.items())[:MOST_PANELS])
    page.figure(
        "trajectories", trajectories(runs, result.threshold), "Abundance under each action."
    )
    return page
