"""The lasting harm that brings λ down to 1."""

import pandas as pd

from srkit.projection.viability.tables import AllowableHarm
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import few_variants, fine_percent, readable

_UNNAMED = ("base", "as-given")


def _growing(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["lambda"] > 1 + 1e-6]


def finding(result: AllowableHarm) -> list[str]:
    growth, bounded = result["lambda"].iloc[0], _growing(result).dropna(subset="exact")
    if _growing(result).empty:
        return [f"λ is {growth:.3f}, not above 1, so no harm is allowable."]
    if bounded.empty:
        return [f"λ is {growth:.3f}, and stays above 1 under any harm to one target."]
    least = bounded.loc[bounded.exact.idxmin()]
    return [
        f"λ is {growth:.3f}. The least bearable harm is to ‘{least.target}’: a lasting cut of "
        f"{fine_percent(least.exact)} brings λ down to 1."
    ]


def add_to(page: Report, table: pd.DataFrame) -> None:
    growing = _growing(table)
    if growing.empty:
        page.text("λ is not above 1 in any state, so the matrix leaves no room for harm.")
        return
    # The figure itself names the variants and states, if there are several.
    labels = [column.unique() for _, column in growing.filter(["variant", "state"]).items()]
    cases = [names[0] for names in labels if len(names) == 1 and names[0] not in _UNNAMED]
    caption = (
        "A full exact bar means that λ stays above 1 under any harm to that target. The linear "
        "formula is an approximation, and is cut off at 100%."
    )
    if cases:
        caption = f"For {', '.join(cases)}. {caption}"
    page.figure("allowable-harm", figures.allowable_harm(few_variants(growing)), caption)
    page.table(
        readable(growing, ("linear", "exact")),
        "The lasting cut that brings λ down to 1. A dash means that no cut does. Where λ is 1 or "
        "less, no harm is allowable.",
    )


def report(result: AllowableHarm) -> Report:
    page = Report("Allowable harm")
    add_to(page, result)
    return page
