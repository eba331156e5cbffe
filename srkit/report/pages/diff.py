"""This season against last."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from srkit.recruitment.curves import headline
from srkit.report.labels import quantity_name
from srkit.report.page import Report
from srkit.report.words import cell, listing, number

if TYPE_CHECKING:
    from srkit.study.seasons.compare import Diff

_CHANCE = "A move counts from three Monte Carlo (MC) standard errors."
_SAME = "Results that did not change"
_CAPTIONS = {
    "Results that changed": f"{_CHANCE} Where that error is unknown, any move counts.",
    "Data": "A row is named by its year and first columns or, where those recur, by its number.",
    "Settings": "Settings that differ.",
    "Benchmarks": f"Medians under each prior. {_CHANCE}",
    "Status": "The latest status of each season.",
    _SAME: "These are the same, or within Monte Carlo error.",
}


def finding(diff: "Diff") -> list[str]:
    paragraphs = [_data_and_settings(diff)]
    if len(diff.benchmarks):
        paragraphs.append(_benchmarks(diff.benchmarks))
    paragraphs += [_status(row) for _, row in diff.status.iterrows()]
    told = {*diff.benchmarks["step"], *diff.status["step"]}
    steps = {str(s): rows for s, rows in diff.results.groupby("step", sort=False) if s not in told}
    paragraphs += [_results(step, rows) for step, rows in steps.items() if rows["changed"].any()]
    if same := [step for step, rows in steps.items() if not rows["changed"].any()]:
        paragraphs.append(f"No main result{f' of {listing(same)}' if any(same) else ''} changed.")
    return paragraphs


def terminal(diff: "Diff") -> list[str | pd.DataFrame]:
    tables = {title: table for title, table in _tables(diff).items() if title != _SAME}
    return [part for title, table in tables.items() for part in (f"\n{title}:", table)]


def report(diff: "Diff") -> Report:
    page = Report("This season against last")
    for title, table in _tables(diff).items():
        page.section(title)
        page.table(table, _CAPTIONS[title])
    return page


def _tables(diff: "Diff") -> dict[str, pd.DataFrame]:
    """The tables that have something to say, without their empty columns."""
    main = diff.benchmarks[diff.benchmarks["quantity"].isin(headline(diff.benchmarks["quantity"]))]
    benchmarks = main[["step", "stock"]].assign(
        centre=list(map(_prior, main["old_prior_smax"], main["prior_smax"])),
        sd=list(map(_prior, main["old_prior_sd"], main["prior_sd"])),
        benchmark=main["quantity"].map(quantity_name),
        **_moves(main),
        **{"beyond it": main["beyond_mc_error"]},
    )
    results = diff.results[["step", "subject", "quantity"]].assign(**_moves(diff.results))
    moved = diff.results["changed"].astype(bool)
    # A season's new rows must not push a revision off the end of the table.
    rows = diff.rows.sort_values("change", key=lambda change: change == "added", kind="stable")
    tables = [results[moved], rows, diff.settings, benchmarks, diff.status, results[~moved]]
    return {
        title: table.loc[:, (table != "").any()].rename(columns=_heading)
        for title, table in zip(_CAPTIONS, tables, strict=True)
        if len(table)
    }


def _heading(column: str) -> str:
    return column[0].upper() + column[1:].replace("_", " ")


def _moves(table: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "old": table["old"],
        "new": table["new"],
        "change": table["percent_change"].map(lambda p: f"{p:+.1f}%" if abs(p) > 0 else ""),
        "MC error": table["mc_se"].map(lambda error: number(error, 2)),
    }


def _prior(old: float, new: float) -> str:
    return number(new, 6) if old == new else f"{number(old, 6)} → {number(new, 6)}"


def _data_and_settings(diff: "Diff") -> str:
    rows = diff.rows.drop_duplicates(["table", "row", "change"])
    whole = rows["row"].isin(["whole file", "all rows"])
    counts = [f"{n} {change}" for change, n in rows.loc[~whole, "change"].value_counts().items()]
    sentences = []
    if counts:
        sentences.append(f"Data rows: {listing(counts)}.")
    if whole.any():
        files = listing(rows.loc[whole, "table"].unique())
        sentences.append(f"Files that differ as a whole or in their columns: {files}.")
    if rows.empty:
        sentences.append("No data row changed, of those on record.")
    changed = listing(diff.settings["setting"].unique())
    sentences.append(f"Settings that changed: {changed}." if changed else "No setting changed.")
    return " ".join(sentences)


def _benchmarks(table: pd.DataFrame) -> str:
    paired = table.dropna(subset="percent_change")
    moved = paired[paired["beyond_mc_error"]]
    count = len(moved) or "None"
    text = f"{count} of {len(paired)} benchmark medians moved by more than Monte Carlo error."
    if len(moved):
        most = moved.loc[moved["percent_change"].abs().idxmax()]
        text += (
            f" The largest move is {most['percent_change']:+.1f}%, in "
            f"{quantity_name(most['quantity'])} of {most['stock']}, from {number(most['old'])} to "
            f"{number(most['new'])}."
        )
    if len(paired) < len(table):
        text += f" {len(table) - len(paired)} have no counterpart in the other season."
    return text


def _status(row: pd.Series) -> str:
    old = f"{row['old_status']} in {row['old_year']}"
    new = f"{row['new_status']} in {row['new_year']}"
    verdict = f"changed from {old} to {new}" if row["changed"] else f"did not change: {old}, {new}"
    whose = ", ".join(filter(None, [row["step"], row["unit"]]))
    text = f"The status ({whose}) {verdict}." if whose else f"The status {verdict}."
    if row["revised_years"]:
        text += f" Earlier statuses were revised: {row['revised_years']}."
    return text


def _results(step: str, rows: pd.DataFrame) -> str:
    paired = rows.dropna(subset=["old", "new"])
    moved = paired[paired["changed"].astype(bool)]
    text = f"Main results{f' of {step}' if step else ''}: {len(moved)} of {len(paired)} changed"
    alone = len(rows) - len(paired)
    text += (
        f", and {alone} more {'is' if alone == 1 else 'are'} in one season only." if alone else "."
    )
    if len(moved):
        # A verdict has no percentage, and matters more than any.
        most = moved.loc[moved["percent_change"].abs().fillna(math.inf).idxmax()]
        whose = f" ({most['subject']})" if most["subject"] else ""
        text += (
            f" The largest change: {most['quantity']}{whose}, from {cell(most['old'])} to "
            f"{cell(most['new'])}."
        )
    return text
