"""How far the model, the productivity prior and the excluded years move the benchmarks."""

from typing import TYPE_CHECKING

import pandas as pd

from srkit.recruitment.curves import headline
from srkit.recruitment.ranking import CHOICES, rank_choices
from srkit.recruitment.result import Fits
from srkit.report.labels import quantity_name
from srkit.report.words import listing, span

if TYPE_CHECKING:
    from srkit.report.page import Report


def _moves(ratio: float) -> str:
    return f"{ratio:.1f}-fold" if ratio > 1.5 else f"{ratio - 1:.0%}"


def finding(fits: Fits) -> list[str]:
    """For one stock."""
    if fits.choices is None or (ranked := rank_choices(fits.choices)).empty:
        return []
    name = "smsy" if "smsy" in set(ranked["quantity"]) else ranked["quantity"].iloc[0]
    rows = ranked[ranked["quantity"] == name].itertuples()
    main = fits[0]
    return [
        f"Of the choices that were crossed, {quantity_name(name)} moves most with "
        + ", then ".join(f"the {row.choice} (typically {_moves(row.typical)})" for row in rows)
        + f". All other numbers here are for the main analysis: {main.model.title}, with ln α ~ "
        f"{main.settings.ln_alpha_prior}, and without any named set of years left out."
    ]


def add_choices(report: "Report", fits: Fits) -> None:
    from srkit.report.figures import choices as figures

    table = fits.choices
    if table is None or rank_choices(table).empty:
        return
    report.section("Which choices matter most")
    report.figure(
        "choices",
        figures.choice_ranking(fits),
        "How far each choice moves each benchmark: its largest median over its smallest, with "
        "the other choices held. The bar is the typical ratio, and the line reaches the greatest.",
    )
    varied = [c for c in CHOICES if c != "prior_name" and table[c].nunique() > 1]
    rows = []
    for _, own in table.groupby(varied, sort=False):
        row = {CHOICES[column].capitalize(): own[column].iloc[0] for column in varied}
        exists = own[own["share_undefined"] < 0.5]
        for name in headline(table["quantity"]):
            row[quantity_name(name)] = span(exists["p50"][exists["quantity"] == name], joint="–")
        rows.append(row | {"Checks": "passed" if own["converged"].all() else "FAILED"})
    crossed = listing(CHOICES[column] for column in varied)
    report.table(
        pd.DataFrame(rows), f"The range of medians over the capacity priors, by {crossed}."
    )
