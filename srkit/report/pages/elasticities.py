"""Elasticities to vital rates."""

from srkit.projection.viability.tables import Elasticities
from srkit.report.figures import matrix as figures
from srkit.report.page import Report
from srkit.report.pages.matrix_tables import readable
from srkit.report.words import number


def finding(result: Elasticities) -> list[str]:
    totals = result.query("stage == 'all' and kind == 'rate'").rename(columns={"p50": "elasticity"})
    top = totals.loc[totals.elasticity.abs().idxmax()]
    return [
        f"Of the vital rates, {result.response} responds most to ‘{top['name']}’: a 1% rise in it "
        f"changes {result.response} by about {number(top.elasticity, 2)}%."
    ]


def report(result: Elasticities) -> Report:
    page = Report(f"Elasticities of {result.response}", record=dict(result.attrs))
    caption = f"The percentage change in {result.response} for a 1% change in each rate."
    page.figure("elasticities", figures.rate_elasticities(result), caption)
    page.table(readable(result), "The same, stage by stage.")
    return page
