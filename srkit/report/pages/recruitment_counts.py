"""The part of a stock-recruit report that shows what allowing for counting error has done."""

import pandas as pd

from srkit.recruitment.counted import with_exact_counts
from srkit.recruitment.curves import BENCHMARKS
from srkit.recruitment.result import Fits
from srkit.report.figures.counts import fit_to_counts
from srkit.report.labels import quantity_name
from srkit.report.page import Report
from srkit.report.pages.recruitment_finding import interval
from srkit.report.pages.recruitment_parts import section_of_one_fit
from srkit.report.words import number


def add_counts(report: Report, fits: Fits) -> None:
    fit = section_of_one_fit(report, "Counts and true abundances", fits)
    report.figure(
        "fit_to_counts",
        fit_to_counts(fit),
        "The fit to each series, by the year of the count. Bars are the counts' own 80% intervals. "
        "A series that strays from its band for years on end disagrees with the others.",
    )
    broods = fit.model.estimated_broods().used
    medians = {name.capitalize(): broods[name].map(number) for name in ("spawners", "recruits")}
    report.table(
        pd.DataFrame({"Brood year": broods["year"], **medians}),
        "The fitted broods, as posterior medians. The figures below show these, not the counts.",
    )
    plain = with_exact_counts(fit)
    if plain is None:
        report.text("Too few broods are complete to compare with a fit to the counts as they are.")
        return
    names = [name for name in BENCHMARKS if name in fit._summary.index]
    report.table(
        pd.DataFrame(_row(n, fit._summary.loc[n], plain._summary.loc[n]) for n in names),
        "Medians with 80% intervals, against the plain Ricker model under the same capacity prior, "
        "which takes the counts as exact and the years as independent. Any gaps in its counts are "
        "interpolated, and it uses complete broods only.",
    )


def _row(name: str, own: pd.Series, exact: pd.Series) -> dict[str, str]:
    return {
        "Benchmark": quantity_name(name),
        "Allowing for error": interval(own),
        "Counts taken as exact": interval(exact),
        "Difference": f"{own['p50'] / exact['p50'] - 1:+z.0%}",
    }
