"""Tables with a row for each range or herd: their names, and their percentages of disturbance."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from srkit.errors import InputError, note, require, warn
from srkit.io import headers
from srkit.io.cells import is_number, plain
from srkit.io.folder import read_record
from srkit.io.table import Table, read_table

# What ``footprint`` measures, each with its headers in caribouMetrics, the review and French.
MEASURES = {
    "fire": ("DH_Fire", "feu", "feux"),
    "human": ("anthro", "anthropogenic", "DH_Anthro", "anthropique"),
    "fire_outside_human": ("fire_excl_anthro", "firenooverlap"),
    "total": ("Total_dist", "DH_Total", "total disturbance", "perturbation totale"),
}
_NAMES = (
    *("name", "range", "range name", "herd", "herd name"),
    *("population", "population name", "local pop", "nom", "aire"),
    *("harde",),
)
_MAPPING = {
    "buffer": "a buffer of {:g} m around human features",
    "fire_window": "the fires of {:g} years",
    "min_fire_size": "fires of {:g} ha or more",
}


class _Typed(Table):
    """Values that a user typed, so there are no rows or columns to speak of."""

    def account(self, *judges: Any) -> None:
        pass

    def error(self, row: object, column: str, problem: str) -> InputError:
        return InputError(f"{column}: {problem}")


def one_range(name: str, values: Mapping[str, Any]) -> Table:
    """A table of the one range that these values describe."""
    cells = {key: _with_decimal_point(key, value) for key, value in values.items()}
    table = read_table(pd.DataFrame([{"range": name, **cells}]))
    return _Typed("the values given", table.sha256, table.cells)


def _with_decimal_point(key: str, value: Any) -> Any:
    """Each value is read alone. In a table, one's decimal comma would settle another's."""
    if not isinstance(value, str):
        return value
    require(
        not re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", value),
        f"{key}: the comma in '{value}' could mark thousands or decimals. Write the number "
        "without it, or with a decimal point.",
    )
    return value.replace(",", ".") if is_figure(value) and "." not in value else value


def is_figure(cell: str) -> bool:
    return is_number(cell.removesuffix("%").rstrip())


def row_names(table: Table, name: str | None, avoid: Sequence[str] = ()) -> pd.Series:
    """Names from the given column, or else from the column of text that is most like names."""
    column = table.find(name, "name") or _name_column(table, avoid)
    names = table.texts(column) if column else pd.Series("", table.cells.index)
    return names.where(names != "", "row " + names.index.astype(str))


def _name_column(table: Table, avoid: Sequence[str]) -> str | None:
    single = [c for c in table.unused if c not in avoid and list(table.cells).count(c) == 1]
    worded = [
        column
        for column, texts in ((column, table.texts(column)) for column in single)
        if (texts != "").mean() > 0.5 and not any(map(is_figure, texts.unique()))
    ]
    if not worded:
        return None
    best = max(worded, key=lambda c: (table.texts(c).nunique(), headers.is_usual(c, _NAMES)))
    table.use("name", best, guessed=True)
    return best


def matched(wanted: Sequence[str], offered: Sequence[str], source: str) -> dict[str, str]:
    """For each wanted name, the source's own. One of each go together, whatever their names."""
    if len(wanted) == len(offered) == 1:
        if plain(wanted[0]) != plain(offered[0]):
            note(f"'{offered[0]}' of {source} is taken to be {wanted[0]}.")
        return {wanted[0]: offered[0]}
    found = {}
    for name in wanted:
        alike = [one for one in offered if one == name]
        alike = alike or [one for one in offered if plain(one) == plain(name)]
        require(
            len(alike) == 1,
            f"'{name}' must be in {source} once. Its names are {', '.join(offered[:40])}.",
        )
        found[name] = alike[0]
    return found


def is_disturbance(name: str) -> bool:
    return plain(name) in map(plain, MEASURES)


def predictor_column(table: Table, predictor: str, given: str | None, option: str) -> str:
    """The column of a predictor: as given, under its own name, or under a usual one."""
    usual = MEASURES.get(predictor, ()) if given is None and not table.named(predictor) else ()
    if found := table.find(None, predictor, usual, option=option):
        return found
    return table.column(given or predictor, predictor, option=option)


class FootprintTable(NamedTuple):
    """A table of ranges that was read, with how they were measured if that is known."""

    table: Table
    settings: Mapping[str, Any]


def read_footprint(path: Path, read: Callable[[Path], Table]) -> FootprintTable:
    return FootprintTable(read(footprint_table(path)), footprint_settings(path))


def footprint_table(source: Any) -> Any:
    """The table of a footprint, in memory or in its folder; or else the source as it is."""
    if hasattr(source, "overlays"):
        return source.summary()
    if isinstance(source, FootprintTable):
        return source.table
    is_folder = isinstance(source, str | Path) and Path(source).is_dir()
    return Path(source) / "footprint.csv" if is_folder else source


def footprint_settings(source: Any) -> Mapping[str, Any]:
    """How a footprint was measured, from itself or from the record in its folder, if known."""
    if hasattr(source, "overlays") or isinstance(source, FootprintTable):
        return source.settings
    if not isinstance(source, str | os.PathLike):
        return {}
    file = Path(footprint_table(Path(source)))
    record = read_record(file.parent) if file.name == "footprint.csv" else None
    return record["settings"] if record and record["command"] == "footprint" else {}


def caution_mapping(model: Mapping[str, Any], footprint: Mapping[str, Any]) -> None:
    """Warn where a footprint's settings are not those behind a published model's predictors."""
    for key, wanted in model.get("mapping", {}).items():
        if footprint.get(key, wanted) != wanted:
            warn(
                f"{model['name']} was fitted to {_MAPPING[key].format(wanted)}, but the footprint "
                f"has {_MAPPING[key].format(footprint[key])}, so the two do not measure the same "
                f"thing. Measure the footprint again with `{key}={wanted}`."
            )


def caution_shares(percentages: pd.DataFrame | pd.Series, where: str) -> None:
    """Shares pass for percentages of an all but untouched range, which flatters it."""
    if 0 < percentages.to_numpy().max(initial=0) <= 1:
        warn(f"No disturbance in {where} is above 1%. If these are shares, write 0.35 as 35.")


def require_within_range(percentages: pd.DataFrame, where: str | Sequence[str]) -> None:
    """``where`` names the whole table, or each of its rows."""
    apart = [name for name in percentages if plain(name) in ("human", "fireoutsidehuman")]
    sums = percentages[apart].sum(axis=1).to_numpy()
    if (beyond := sums > 100.01).any():
        place = where if isinstance(where, str) else where[beyond.argmax()]
        raise InputError(
            f"In {place}, {' and '.join(apart)} cover more than the whole range "
            f"({sums[beyond][0]:g}%). Fire that is under human disturbance counts as human only."
        )
