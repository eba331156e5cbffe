"""Open a saved result, whichever analysis made it."""

import os
import zipfile
from pathlib import Path

from srkit import register
from srkit.errors import Remarks, require, suggests_keywords
from srkit.io.archive import ARCHIVE, open_archive
from srkit.io.folder import read_record
from srkit.io.store import stored_kind
from srkit.result import Result

SAVED = ("model.json", "posterior.nc", ARCHIVE)


@suggests_keywords
def load(path: str | os.PathLike[str]) -> Result:
    """Restore any result from the file that its ``save`` wrote, or from a command's folder.

    Examples
    --------
    >>> srkit.salmon.capacity_targets(107_080).save("targets.zip")
    >>> srkit.load("targets.zip").kind
    'targets'
    """
    file = saved_file(Path(path))
    if zipfile.is_zipfile(file):
        content = open_archive(file)
        content["result"].remarks.add(Remarks(**content["remarks"]))
        return content["result"]
    kind = "niche" if file.suffix in (".json", ".lambdas") else stored_kind(file)
    return register.page(kind).load(file)


def saved_file(path: Path) -> Path:
    """The file that holds a folder's result."""
    require(path.exists(), f"{path} does not exist. Name a result that srkit saved.")
    if not path.is_dir():
        return path
    found = [name for name in SAVED if (path / name).is_file()]
    require(
        found,
        f"{path} holds no saved result ({', '.join(SAVED)}). Name a command's output folder, or "
        "one step of a study. If it has only tables, run the command again.",
    )
    return path / found[0]


def has_saved_result(folder: Path) -> bool:
    return any((folder / name).is_file() for name in SAVED)


def load_published(folder: Path) -> Result:
    """All that a command computed, which for some is more than :func:`load` gives."""
    name = (read_record(folder) or {}).get("result")
    return load(folder / Path(name).name if name else folder)
