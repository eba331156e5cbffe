"""Many species, each fitted on its own."""

import pandas as pd

from srkit.niche import SpeciesFits, cautions
from srkit.report.niche_words import areas_mean, headed
from srkit.report.page import Report


def finding(result: SpeciesFits) -> list[str]:
    total = len(result.fits) + len(result.failures)
    aucs = pd.DataFrame({name: cautions.aucs(fit.summary()) for name, fit in result.fits.items()})
    test = next(test for test in cautions.TESTS if test in aucs.index)
    scores = aucs.loc[test].dropna()
    return [
        f"{len(result.fits)} of {total} species were fitted. The mean AUC {cautions.TESTS[test]} "
        f"is {scores.mean():.2f}, from {scores.min():.2f} for {scores.idxmin()} "
        f"to {scores.max():.2f} for {scores.idxmax()} (0.5 is chance)."
    ]


def report(result: SpeciesFits) -> Report:
    page = Report("Niche models by species")
    page.section("Each species")
    caption, table = "Each species' folder holds its model, tables and maps.", result.summary()
    if "suitable_km2" in table:
        caption += f" {areas_mean(next(iter(result.fits.values())).source)}"
    page.table(headed(table.round(3)), caption)
    shares = {
        name: fit.tables["importance"].set_index("covariate")["permutation_percent"].round()
        for name, fit in result.fits.items()
    }
    table = pd.DataFrame(shares).T.rename_axis("Species").reset_index(allow_duplicates=True)
    page.table(table, "Each covariate's share of the AUC that is lost by shuffling, in percent.")
    return page
