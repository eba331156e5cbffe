"""A study's report: a short table of advice, then each step's finding and its own report."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from srkit.report.page import Report
from srkit.report.words import listing, number

ROWS_PER_STEP = 4
_LED = Markup("<strong>{}.</strong> {}")  # formatting escapes what it is given


def study_report(
    title: str, steps: dict[str, Any], pages: dict[str, str], inputs: dict[str, str]
) -> Report:
    """``steps`` holds each step's record, and ``pages`` the HTML of its report."""
    report = Report(title, record={f"SHA-256 of {name}": digest for name, digest in inputs.items()})
    report.simulated = sorted({name for r in steps.values() for name in r.get("simulated", ())})
    warned: dict[str, str] = {}
    for name, record in steps.items():
        for text in record["failures"] + record["warnings"]:
            warned.setdefault(text, _LED.format(name, text))
    _advice(report, steps, len(warned))
    if warned:
        report.section("Warnings")
        report.blocks.append({"kind": "warnings", "lines": list(warned.values())})
    report.section("Findings")
    for name, record in steps.items():
        report.text(*(_LED.format(_titled(name, record), text) for text in record["finding"][:1]))
    report.section("Steps")
    rows = [(name, r["command"], str(r["settings"].get("seed", "–"))) for name, r in steps.items()]
    report.table(
        pd.DataFrame(rows, columns=["Step", "Command", "Seed"]),
        "Each step's tables and figures are in the folder of its name; its report follows below.",
    )
    for name, page in pages.items():
        report.attach(name, page)
    return report


def _titled(name: str, record: dict[str, Any]) -> str:
    """A step's own title tells apart two steps that judge different things alike."""
    title = record["settings"].get("title")
    return f"{name} ({title})" if title else name


def _advice(report: Report, steps: dict[str, Any], warnings: int) -> None:
    advice = {name: record.get("advice", []) for name, record in steps.items()}
    rows: list[dict[str, str]] = []
    for name, own in advice.items():
        rows += _rows(_titled(name, steps[name]), own[:ROWS_PER_STEP])
    if not rows:
        return
    table = pd.DataFrame(rows)
    caption = "Each step's main results. Chances and risks run from 0 to 1."
    if longer := [name for name, own in advice.items() if len(own) > ROWS_PER_STEP]:
        reports = "reports" if len(longer) > 1 else "report"
        caption += f" For more, see the {reports} of {listing(longer)}."
    if warnings:
        caption += " Read them with the warnings below."
    report.table(table.loc[:, (table != "").any()], caption)


def _rows(step: str, advice: list[dict[str, Any]]) -> Iterator[dict[str, str]]:
    """The step is named once, and so is a subject that all of its rows share."""
    has_one_subject = len({row["subject"] for row in advice}) == 1
    for i, row in enumerate(advice):
        subject = "" if i and has_one_subject else row["subject"]
        estimate = _shown(row["estimate"])
        if "lower" in row and "upper" in row:
            estimate += f" ({row['interval']}: {_shown(row['lower'])} to {_shown(row['upper'])})"
        yield {
            "Step": "" if i else step,
            "Quantity": ": ".join(filter(None, [subject, row["quantity"]])),
            "Estimate (and interval)": estimate,
            "How much the prior matters": row["prior_effect"],
        }


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else number(value)
