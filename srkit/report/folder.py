"""The report and the workbook of an output folder, from its result and what run.json records."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from srkit.errors import Remarks
from srkit.io.folder import REPORT, WORKBOOK, read_record
from srkit.loading import SAVED
from srkit.result import Result

if TYPE_CHECKING:
    from srkit.report.page import Report

_SAVED = (*SAVED, "layers.tif")


def add_report(report: "Report", record: dict[str, Any], folder: Path) -> None:
    """Complete a draft, and write ``report.html`` and its figures."""
    from srkit.report.compose import complete

    said = Remarks(
        record["failures"] + record["warnings"], record["notes"], record.get("columns", [])
    )
    complete(report, said, record["settings"].get("title"))
    report.finding = record["finding"] or report.finding
    report.simulated = record.get("simulated", [])
    report.record = _described(record) | report.record
    report.save(folder / REPORT)
    for name, content in report.files.items():
        (folder / "figures").mkdir(exist_ok=True)
        (folder / "figures" / name).write_bytes(content)


def add_workbook(result: Result, record: dict[str, Any], folder: Path) -> None:
    from srkit.io.workbook import write_workbook

    write_workbook(result.tables, told(record), folder / WORKBOOK)


def told(record: dict[str, Any]) -> list[str]:
    """A run's warnings and finding, which must travel with its numbers."""
    warnings = [f"Warning: {text}" for text in record["failures"] + record["warnings"]]
    return warnings + record["finding"]


def _described(record: dict[str, Any]) -> dict[str, str]:
    """Settings and input hashes for a reader, without the author's folder names."""
    described = {
        key.replace("_", "-"): _brief(value, is_path=key in record["paths"])
        for key, value in record["settings"].items()
        if value not in (None, (), []) and key not in ("title", "workbook")
    }
    return described | {
        f"SHA-256 of {name}": h for name, h in by_short_name(record["inputs"]).items()
    }


def _brief(value: Any, is_path: bool) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(_brief(item, is_path) for item in value)
    return Path(value).name if is_path else str(value)


def by_short_name(inputs: dict[str, str]) -> dict[str, str]:
    """Hashes by the least path that tells inputs apart. A saved result stands for its folder."""
    saved = {Path(name).parent for name in inputs if Path(name).name in _SAVED}
    records = {folder: read_record(folder) for folder in saved}
    made = {folder / name for folder, r in records.items() if r for name in r["outputs"]}
    paths = [p for p in map(Path, inputs) if p.name in _SAVED or p not in made]

    def name(path: Path) -> str:
        others = [other for other in paths if other != path]
        tails = (path.parts[-n:] for n in range(1 + (path.name in _SAVED), len(path.parts)))
        own = (t for t in tails if all(other.parts[-len(t) :] != t for other in others))
        return Path(*next(own, path.parts)).as_posix()

    return {name(path): inputs[path.as_posix()] for path in paths}
