"""``run.json``, which describes an output folder, and the hashes that show what has changed."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from srkit.errors import InputError
from srkit.io.files import sha256
from srkit.io.store import check_version

RECORD, REPORT, WORKBOOK = "run.json", "report.html", "tables.xlsx"
FORMAT_VERSION = 1

# Files that GDAL reads with a map. QGIS leaves a GeoPackage's latest edits in its -wal file.
_MAPS = {".shp", ".gpkg", ".sqlite", ".tif", ".tiff", ".asc", ".grd", ".bil", ".img", ".nc", ".vrt"}
_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".hdr", ".gri", ".tfw")
_ENDINGS = ("-wal", ".aux.xml", ".msk")


def hash_inputs(paths: Iterable[Path]) -> dict[str, str]:
    """The hash of every file under these paths. Missing ones are their readers' to report."""
    files = (file for path in paths for file in _files(path))
    return {file.as_posix(): sha256(file) for file in dict.fromkeys(files) if _matters(file)}


def _files(path: Path) -> Iterator[Path]:
    if path.is_dir():
        # Drawing a result's report later does not change the result.
        shown = (RECORD, REPORT, WORKBOOK) if (path / RECORD).is_file() else ()
        yield from sorted(p for p in path.iterdir() if p.name[0] != "." and p.name not in shown)
        return
    yield path
    if path.suffix.lower() in _MAPS:
        yield from map(path.with_suffix, _PARTS)
        yield from (path.with_name(path.name + ending) for ending in _ENDINGS)


def _matters(file: Path) -> bool:
    """Merely opening a GeoPackage makes a -shm file and an empty -wal file."""
    if not file.is_file() or file.name.endswith("-shm"):
        return False
    return not file.name.endswith("-wal") or file.stat().st_size > 0


def simulated_inputs(inputs: Iterable[str]) -> list[str]:
    """What is named ``simulated…`` among these inputs, or behind a result among them."""
    paths = [*map(Path, inputs)]
    names = {part for path in paths for part in path.parts[-3:] if part.startswith("simulated")}
    for folder in {path.parent for path in paths}:
        with suppress(InputError):  # a table may lie beside another program's run.json
            record = read_record(folder) or {}
            if "simulated" in record and any(folder / name in paths for name in record["outputs"]):
                names.update(record["simulated"])
    return sorted(names)


def unchanged(path: Path, digest: str) -> bool:
    return path.is_file() and sha256(path) == digest


def read_record(folder: Path) -> dict[str, Any] | None:
    """What ``run.json`` says of a folder, if srkit wrote one there."""
    return read_versioned(folder / RECORD, FORMAT_VERSION)


def read_versioned(path: Path, newest: int) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        version = record["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    check_version(version, newest, str(path))
    return record
