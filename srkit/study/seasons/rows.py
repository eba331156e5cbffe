"""Which rows of the data were added, removed or revised."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from srkit.errors import InputError
from srkit.io import headers
from srkit.io.table import read_table
from srkit.recruitment.result import Fits
from srkit.study.seasons.results import SeasonStep

Change = tuple[str, str, str, str, Any, Any]  # table, row, change, column, old, new


def changed_rows(old: SeasonStep, new: SeasonStep) -> Iterator[Change]:
    if old.fits and new.fits:
        lone = len(old.fits.by_stock()) == len(new.fits.by_stock()) == 1
        yield from _compare(
            new.fits[0].brood.source, _brood(old.fits, lone), _brood(new.fits, lone)
        )
    elif not any(result.copies for result in (old, new)) and old.kind == new.kind == "status":
        yield from _compare("status.csv", *(_series(result) for result in (old, new)))
    else:
        for before, after in _paired_inputs(old, new):
            yield from _file_changes(old, before, new, after)


def _brood(fits: Fits, lone: bool) -> pd.DataFrame:
    """A lone stock is named after its file, which may be renamed each season."""
    table = pd.concat(own[0].brood.table for own in fits.by_stock().values())
    table = table.set_index(["year"] if lone else ["stock", "year"])
    as_read = table.filter(regex="^(spawners$|recruits$|raw_)")
    return as_read.rename(columns=lambda column: column.removeprefix("raw_"))


def _series(result: SeasonStep) -> pd.DataFrame:
    table: Any = result.table("status")
    several = "unit" in table and table["unit"].nunique() > 1
    return table.set_index(["unit", "year"] if several else ["year"])[["spawners"]]


def _paired_inputs(old: SeasonStep, new: SeasonStep) -> list[tuple[str, str]]:
    """Inputs whose content differs, paired by name, or else in order."""

    def unmatched(own: dict[str, str], other: dict[str, str]) -> list[str]:
        """A file that was only moved or renamed has its match."""
        contents = set(other.values())
        return [name for name in own if name not in other and own[name] not in contents]

    pairs = [(name, name) for name in old.inputs if name in new.inputs]
    gone, come = unmatched(old.inputs, new.inputs), unmatched(new.inputs, old.inputs)
    spare = [""] * abs(len(gone) - len(come))
    pairs += list(zip(gone + spare, come + spare, strict=False))
    return [(a, b) for a, b in pairs if old.inputs.get(a) != new.inputs.get(b)]


def _file_changes(old: SeasonStep, before: str, new: SeasonStep, after: str) -> Iterator[Change]:
    name = Path(after or before).name
    if (
        before in old.copies
        and after in new.copies
        and name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx"))
    ):
        with suppress(InputError):
            tables = keyed(_read(old.copies[before], old), _read(new.copies[after], new))
            has_key = any(tables[0].index.names)
            yield from _compare(name, *(tables if has_key else _without_twins(*tables)))
            return
    change = "revised" if before and after else "added" if after else "removed"
    yield name, "whole file", change, "", "", ""


def _read(path: Path, result: SeasonStep) -> pd.DataFrame:
    options: Any = {key: result.settings.get(key) for key in ("decimal", "sheet", "encoding")}
    table, columns = read_table(path, **options), {}
    year = table.find(result.settings.get("year"), "year", headers.YEAR)
    for column in table.columns:
        try:
            columns["year" if column == year else column] = table.numbers(column)
        except InputError:
            columns[column] = table.texts(column)
    return pd.DataFrame(columns)


def keyed(old: pd.DataFrame, new: pd.DataFrame) -> list[pd.DataFrame]:
    """Index by the year and the fewest leading columns that tell rows apart; else by row number."""
    shared = sorted(old.columns.intersection(new.columns), key=lambda column: column != "year")
    for count in range(1, min(len(shared), 4)):
        if not any(table.duplicated(shared[:count]).any() for table in (old, new)):
            return [table.set_index(shared[:count]) for table in (old, new)]
    return [old, new]


def _without_twins(old: pd.DataFrame, new: pd.DataFrame) -> list[pd.DataFrame]:
    """Drop the rows that both have, in any place: one deleted row must not revise all below it."""
    shared = old.columns.intersection(new.columns)
    if shared.empty:
        return [old, new]
    rows = [pd.util.hash_pandas_object(table[shared], index=False) for table in (old, new)]
    in_place = [number for number, row in rows[0].items() if rows[1].get(number) == row]
    rows = [own.drop(in_place) for own in rows]

    def spare(own: pd.Series, other: pd.Series) -> pd.Index:
        """Of rows that are alike, the first ones."""
        later = own.groupby(own).cumcount(ascending=False)
        return own.index[later >= own.map(other.value_counts()).fillna(0)]

    return [old.loc[spare(rows[0], rows[1])], new.loc[spare(rows[1], rows[0])]]


def label(key: Any) -> str:
    parts = key if isinstance(key, tuple) else (key,)
    return ", ".join(f"{part:.15g}" if isinstance(part, float) else str(part) for part in parts)


def _compare(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Change]:
    for change, table, other in (("removed", old, new), ("added", new, old)):
        for key in table.index.difference(other.index):
            yield name, label(key), change, "", "", ""
        for column in table.columns.difference(other.columns):
            yield name, "all rows", change, column, "", ""
    old, new = old.align(new, join="inner")
    for column in old:
        revised = (old[column] != new[column]) & ~(old[column].isna() & new[column].isna())
        for key in old.index[revised]:
            yield name, label(key), "revised", column, old[column][key], new[column][key]
