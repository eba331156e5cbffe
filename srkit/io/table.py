"""The one table reader. Columns are converted on request, so unused ones may hold anything."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from srkit.errors import InputError, Remarks, note, record_columns, require, suggests_keywords, warn
from srkit.io import content, headers
from srkit.io.cells import as_text, tidy
from srkit.io.choosing import Codes, Where, conditions, equal_to, listed, nearly
from srkit.io.columns import Columns, quoted
from srkit.io.files import mark_read, sha256
from srkit.io.grid import EPOCH, read_grid
from srkit.io.layout import find_table
from srkit.io.numbers import CellError, Notation

Judge: TypeAlias = Callable[["Table"], None]

_USE = (
    *("use", "used", "useflag", "usable", "include", "included", "incl", "keep", "valid", "ok"),
    *("complete", "utiliser", "utilisé", "inclure", "inclus", "valide", "complet"),
)
_OMIT = (
    *("exclude", "excluded", "excl", "omit", "drop", "ignore", "outlier", "incomplete", "flag"),
    *("remove", "exclure", "exclu", "incomplet"),
)
_METHOD = ("adj", "adjusted", "ajusté")  # these flag how a value was got, not whether to use it


@dataclass
class Table(Columns):
    """Cells as the user wrote them, indexed by the row numbers that the user sees.

    ``notes`` says which rows of the file are not in ``cells``, and why.
    """

    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    delimiter: str | None = None
    epoch: datetime = EPOCH
    notation: Notation = field(default_factory=Notation, repr=False)
    remarks: Remarks = field(default_factory=Remarks, repr=False)  # results inherit these

    def __post_init__(self) -> None:
        if self.notation.cells is None:
            self.notation = Notation(self.cells, self.decimal, self.delimiter)

    def part(self, rows: pd.Index | pd.Series) -> "Table":
        """Some rows, by number or by mask, still read by the whole file's decimal mark."""
        return replace(self, cells=self.cells.loc[rows])

    def where(self, where: Where | None) -> "Table":
        """The rows that have, in each column named, one of the values given for it."""
        wanted: dict[str, list[str]] = {}
        for name, value in conditions(where):
            wanted.setdefault(self.column(name, "where"), []).append(value)
        table = self
        for column, values in wanted.items():
            texts, mark = table.texts(column), self.notation.likely_mark
            for value in values:
                if not equal_to(texts, [value], mark).any():
                    among = "" if table is self else " among the rows that the other filters keep"
                    raise InputError(
                        f"{self.name} has no row with '{value}' in column '{column}'{among}, only "
                        f"{quoted(texts.unique())}. Correct `where=`."
                    )
            chosen = equal_to(texts, values, mark)
            if near := nearly(texts[~chosen], values):
                warn(
                    f"{self.name}: `where=` leaves out the rows with {quoted(near)} in column "
                    f"'{column}'. If that is a slip of spelling, correct it."
                )
            table = table.part(chosen)
        if not wanted:
            return self
        rule = " and ".join(
            f"'{c}' is {' or '.join(v or 'blank' for v in wanted[c])}" for c in wanted
        )
        kept = f"Kept the {len(table.cells):,} of {len(self.cells):,} rows where {rule}."
        return replace(table, notes=[*self.notes, f"{self.name}: {kept}"])

    def with_missing(self, codes: Codes | None) -> "Table":
        """The table with these codes, such as -999, made blank in every column."""
        codes = [as_text(code) for code in listed(codes)]
        if not codes:
            return self
        cells, notes = self.cells.copy(), list(self.notes)
        for i, column in enumerate(cells.columns):
            own = cells.iloc[:, i]
            texts = own.map(as_text)
            coded = equal_to(texts, codes, self.notation.likely_mark) & (texts != "")
            if coded.any():
                cells.isetitem(i, own.mask(coded, np.nan if own.dtype.kind in "iuf" else ""))
                notes.append(
                    f"{self.name}: {quoted(texts[coded].unique())} taken as missing in "
                    f"{coded.sum():,} of the cells of column '{column}'."
                )
        return replace(self, cells=cells, notes=notes, notation=Notation())

    def error(self, row: object, column: str, problem: str) -> InputError:
        """An error that names the place. ``problem`` ends with the remedy."""
        return InputError(f"{self.name}, row {row}, column '{column}': {problem}")

    def check(self, ok: pd.Series, column: str, problem: str) -> None:
        """Raise at the first row that is not ``ok``; ``problem`` follows the cell's value."""
        if not ok.all():
            row = ok.index[~ok.to_numpy(bool)][0]
            cell = self.cells.loc[row, column]
            shown = "the blank cell" if cell == "" else f"'{str(cell)[:60]}'"
            raise self.error(row, column, f"{shown} {problem}")

    def account(self, *judges: Judge) -> None:
        """State which column took which role, and judge those that took none.

        A reader calls this once, when it has chosen its columns. Use flags and undeclared codes
        for missing values are always looked for; :mod:`srkit.io.judges` has the other judges.
        """
        roles = {role: ", ".join(columns) for role, columns in self.roles.items() if columns}
        # A guessed column may also have been named for a filter, or for a later role.
        chosen = [role for role in roles if role != "where"]
        first = {column: role for role in reversed(chosen) for column in self.roles[role]}
        guessed = [role for role in roles if role in map(first.get, self.guessed)]
        record_columns(self.name, roles, guessed, self.unused)
        single = self.cells.loc[:, ~self.cells.columns.duplicated()]
        table = replace(self, cells=single)
        for judge in judges:
            judge(table)
        for column in table.columns:
            if column not in self.unused:
                table._doubt_codes(column)
            elif headers.mentions(column, _USE + _OMIT) and not headers.mentions(column, _METHOD):
                table.doubt_flag(column)

    def doubt_flag(self, column: str) -> None:
        """Warn if an unused column says yes of some rows and no of others."""
        texts = self.texts(column)
        marks = content.yes_no(texts)
        if marks is not None and marks.nunique() == 2:
            keep = marks.eq(not headers.mentions(column, _OMIT)).fillna(False)
            warn(
                f"{self.name}: column '{column}' may mark the rows to use, but it is ignored. If "
                f"it does, choose rows with {self.part(keep).filter_example(column)}."
            )

    def filter_example(self, column: str) -> str:
        return f'`where="{column}={self.texts(column).iloc[0]}"`'

    def _doubt_codes(self, column: str) -> None:
        for code in content.missing_codes(self.texts(column)):
            warn(
                f"{self.name}: {code} in column '{column}' looks like a code for a missing value. "
                f"If it is, give `missing={code}`."
            )

    def numbers(
        self,
        column: str,
        percent: Literal["points", "share"] | None = None,
        *,
        in_use: pd.Series | None = None,
    ) -> pd.Series:
        """A column as floats, NaN where missing. ``percent`` reads 35% as 35 or as 0.35.

        ``in_use`` marks the rows that must be clean. In the others, a bad cell becomes NaN.
        """
        return self._numbers(column, percent, in_use, counts=False)

    def counts(self, column: str, *, in_use: pd.Series | None = None) -> pd.Series:
        """As :meth:`numbers`, none negative."""
        values = self._numbers(column, None, in_use, counts=True)
        if in_use is not None:
            values = values.mask((values < 0) & ~in_use)
        remedy = "Correct it, or write NA if it is unknown, or declare the code with `missing=`."
        self.check(~(values < 0), values.name, f"is negative. {remedy}")
        return values

    def years(self, column: str) -> pd.Series:
        """A column of whole numbers, none missing."""
        values = self.numbers(column)
        whole = (values == values.round()) & (values.abs() < 10_000)
        self.check(whole, column, "is not a year. Write one such as 2004, or delete the row.")
        return values.astype(int)

    def _numbers(
        self, column: str, percent: str | None, in_use: pd.Series | None, counts: bool
    ) -> pd.Series:
        cells = self._cells(column)
        try:
            return self.notation.read(cells, percent, in_use, counts)
        except CellError as problem:
            raise self.error(problem.row, cells.name, problem.text) from None


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Table


@suggests_keywords
def read_table(
    source: Source,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool = True,
    keep_rows: bool = False,
    where: Where | None = None,
    missing: Codes | None = None,
) -> Table:
    """Read a CSV, TSV or xlsx file, or wrap a DataFrame. Pass the result wherever a file is taken.

    Each row of a file that is not taken as data is named in a warning.

    Parameters
    ----------
    source
        A path or a DataFrame. Text files may be compressed with gzip or zip.
    decimal
        ``"."`` or ``","``, for files whose numbers are ambiguous, such as 1,234.
    encoding
        Needed only for text that is not UTF-8, UTF-16 or Windows-1252.
    sheet
        The worksheet's name, where several hold data.
    header
        False if the first row is data.
    keep_rows
        Whether every row below the header is data, even one of blank cells or one like a footnote.
    where
        The rows to keep: ``"stock=Alder"``, or ``{"stock": ["Alder", "Birch"], "use": 1}``.
    missing
        Codes that mean a missing value, such as ``-999``.
    """
    require(decimal in (None, ".", ","), f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if isinstance(source, Table):  # each analysis gives out its own roles
        roles = {role: list(columns) for role, columns in source.roles.items()}
        whole = replace(source, roles=roles, guessed=set(source.guessed))
    elif isinstance(source, pd.DataFrame):
        whole = _wrap(source, decimal)
    else:
        whole = open_table(source, decimal, encoding, sheet, header, keep_rows)
        whole.remarks.warnings += whole.notes
        for text in whole.notes:
            warn(text)
    table = whole.where(where).with_missing(missing)
    chosen = table.notes[len(whole.notes) :]
    note(*chosen)
    return replace(table, remarks=Remarks(whole.remarks.warnings, whole.remarks.notes + chosen))


def open_table(
    source: str | os.PathLike[str],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool = True,
    keep_rows: bool = False,
) -> Table:
    """A file's table. The caller passes on its ``notes``."""
    require(
        isinstance(source, str | os.PathLike),
        f"A table is a file's path or a DataFrame, not {type(source).__name__}.",
    )
    path = Path(source)
    mark_read(path)
    grid = read_grid(path, encoding, sheet)
    layout = find_table(grid, path.name, header, keep_rows)
    cells = pd.DataFrame(list(layout.rows.values()), index=list(layout.rows), dtype=object)
    cells.columns = [name or f"column {i}" for i, name in enumerate(layout.names, 1)]
    cells = cells.loc[:, (cells != "").any().to_numpy() | np.array([*map(bool, layout.names)])]
    notes = [f"{path.name}: {text}" for text in grid.notes + layout.notes]
    written = decimal, grid.delimiter, grid.epoch
    return Table(path.name, sha256(path), cells, notes, *written, header_parts=layout.parts)


def _wrap(frame: pd.DataFrame, decimal: str | None) -> Table:
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    cells = frame.reset_index(level=named) if named else frame.copy()
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    cells.columns = [str(column).strip() for column in cells.columns]
    for i, dtype in enumerate(cells.dtypes):
        if dtype.kind not in "iuf":
            cells.isetitem(i, pd.Series(map(tidy, cells.iloc[:, i]), cells.index, object))
    digest = hashlib.sha256(cells.to_csv(index=False, lineterminator="\n").encode()).hexdigest()
    return Table("the table", digest, cells, decimal=decimal)
