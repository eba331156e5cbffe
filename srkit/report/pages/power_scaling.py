"""The report of :func:`srkit.power_scaling`."""

from srkit.recruitment.prior_effect import PowerScaling
from srkit.report.figures import prior as figures
from srkit.report.page import Report
from srkit.report.pages.recruitment_parts import figure_per_stock
from srkit.sampling.power import THRESHOLD

CAPTION = (
    "Power-scaling: how far each posterior shifts as the capacity prior, or the likelihood, is "
    "slightly strengthened or weakened. Beyond the threshold on both, prior and data may be in "
    "conflict; on the prior alone, the data are weak."
)


def finding(result: PowerScaling) -> list[str]:
    sentences = []
    for stock, rows in result.groupby("stock"):
        sensitive = rows.groupby("prior_name")["prior"].max() >= THRESHOLD
        which = "a" if sensitive.any() else "no"
        fits = f" in {sensitive.sum()} of {len(sensitive)} fits"
        sentences.append(
            f"{stock}: {which} main benchmark is sensitive to the capacity prior"
            f"{fits if sensitive.any() and len(sensitive) > 1 else ''}."
        )
    return sentences


def report(result: PowerScaling) -> Report:
    return figure_per_stock(
        "Power-scaling", "power_scaling", result, figures.power_scaling, CAPTION
    )
