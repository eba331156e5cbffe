"""Yearly moves between length stages."""

from srkit.lifehistory import Transitions
from srkit.report.figures import lifehistory as figures
from srkit.report.page import Report
from srkit.report.words import listing, percent


def finding(result: Transitions) -> list[str]:
    shares = result.advance(1).iloc[:-1]
    chances = listing(f"{percent(share)} from stage {stage}" for stage, share in shares.items())
    return [f"The yearly chance that a survivor advances one stage is {chances}."]


def report(result: Transitions) -> Report:
    page = Report("Moves between length stages", record={"seed": result.seed})
    page.figure("transitions", figures.stage_transitions(result), "Yearly chances, given survival.")
    headers = ["From", "To", "Chance", "Monte Carlo error", "Lower 95%", "Upper 95%"]
    caption = (
        "Moves with a chance of 0.001 or more. Limits carry the uncertainty of the growth curve, "
        "if it was fitted."
    )
    shown = result.summary().query("probability >= 0.001").round(4)
    page.table(shown.set_axis(headers, axis=1), caption)
    return page
