"""Draw the report of a command or a study from the results that it saved."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from srkit.errors import require
from srkit.io.files import sha256
from srkit.io.folder import REPORT, WORKBOOK, read_record, unchanged
from srkit.io.manifest import read_manifest, write_manifest
from srkit.io.staging import publish, staging
from srkit.loading import load_published
from srkit.parallel import track
from srkit.report.folder import add_report, add_workbook, by_short_name, told
from srkit.report.render_workers import finish

if TYPE_CHECKING:
    from srkit.report.page import Report

Records = dict[str, dict[str, Any]]


def report_folder(folder: Path, title: str | None = None, workbook: bool = False) -> None:
    """Add ``report.html`` to the output of one command, or of a study and each of its steps."""
    manifest = read_manifest(folder)
    if manifest is None:
        report_step(folder, title, workbook)
        return
    names = [Path(name).name for name in manifest["steps"]]
    for name in track(names, "Drawing reports", len(names)):
        if REPORT not in _record(folder / name)["outputs"]:
            report_step(folder / name)
    steps = {name: _record(folder / name) for name in names}
    about = {key: manifest[key] for key in ("title", "study", "inputs", "versions")}
    about["title"] = title or about["title"]
    files = manifest["outputs"] | report_study(folder, about["title"], steps, about["inputs"])
    write_manifest(
        folder, about, steps, files | (study_workbook(folder, steps) if workbook else {})
    )


def _record(folder: Path) -> dict[str, Any]:
    record = read_record(folder)
    require(record, f"{folder} has no readable run.json. Name the output of a command or a study.")
    return record or {}


def report_step(folder: Path, title: str | None = None, workbook: bool = False) -> None:
    from srkit.report.compose import draft

    record = _record(folder)
    name = record.get("result")
    require(
        name is None or unchanged(folder / name, record["outputs"][name]),
        f"{folder / str(name)} has changed or gone since the run. Run the command again.",
    )
    result = load_published(folder)
    titled = record | {"settings": record["settings"] | ({"title": title} if title else {})}
    with staging(folder) as staged:
        add_report(draft(result), titled, staged)
        if workbook:
            add_workbook(result, record, staged)
        publish(staged, folder, record)


def publish_drafts(drafts: dict[Path, "Report"]) -> None:
    """Add each report to the folder of the step that drafted it."""
    finish([picture for report in drafts.values() for picture in report.pictures.values()])
    for folder, report in drafts.items():
        record = _record(folder)
        with staging(folder) as staged:
            add_report(report, record, staged)
            publish(staged, folder, record)


def report_study(out: Path, title: str, steps: Records, inputs: dict[str, str]) -> dict[str, str]:
    """Write the study's own report, and return its hash by its name."""
    from srkit.report.pages.study import study_report

    pages = {
        name: (out / name / REPORT).read_text(encoding="utf-8")
        for name, record in steps.items()
        if REPORT in record["outputs"]
    }
    study_report(title, steps, pages, by_short_name(inputs)).save(out / REPORT)
    return {REPORT: sha256(out / REPORT)}


def study_workbook(out: Path, steps: Records) -> dict[str, str]:
    """Write every step's tables as one workbook, and return its hash by its name."""
    from srkit.io.workbook import write_workbook

    tables = {
        f"{step}/{name}": table
        for step in steps
        for name, table in load_published(out / step).tables.items()
    }
    about = [f"{step}: {text}" for step, record in steps.items() for text in told(record)]
    write_workbook(tables, about, out / WORKBOOK)
    return {WORKBOOK: sha256(out / WORKBOOK)}
