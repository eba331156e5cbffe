"""Read a column as numbers, by the decimal mark that it or the rest of its file proves."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from srkit.errors import note
from srkit.io.cells import Percent, is_missing, is_number, proven_marks, to_number
from srkit.io.headers import unit_of


class CellError(ValueError):
    def __init__(self, row: object, text: str) -> None:
        super().__init__(text)
        self.row, self.text = row, text


@dataclass(eq=False)
class Notation:
    """How one file writes its numbers. ``decimal`` is the mark that the user gave, if any."""

    cells: pd.DataFrame | None = None
    decimal: str | None = None
    delimiter: str | None = None

    @cached_property
    def proof(self) -> dict[str, str]:
        """The marks that the file's columns of numbers can only be read with."""
        assert self.cells is not None
        columns = (_number_texts(cells.head(5000)) for _, cells in self.cells.items())
        numeric = (texts for texts in columns if all(map(is_number, texts)))
        return proven_marks(text for texts in numeric for text in texts)

    @property
    def likely_mark(self) -> str:
        return self.decimal or ("," if list(self.proof) == [","] else ".")

    def read(
        self, cells: pd.Series, percent: str | None, in_use: pd.Series | None, counts: bool
    ) -> pd.Series:
        """The column as floats. A bad cell is an error in the rows in use, and NaN in others."""
        strict = np.ones(len(cells), bool) if in_use is None else in_use[cells.index].to_numpy(bool)
        if cells.dtype.kind in "iuf":
            values = cells.astype(float).to_numpy()
        else:
            values = _as_numbers(cells, strict, self._mark(cells[strict], counts), percent)
        for i in np.flatnonzero(np.isinf(values) & strict):
            problem = f"'{cells.iloc[i]}' is not finite. Correct it or leave it blank."
            raise CellError(cells.index[i], problem)
        return pd.Series(np.where(np.isinf(values), np.nan, values), cells.index, name=cells.name)

    def _mark(self, cells: pd.Series, counts: bool) -> str | None:
        """The decimal mark: as given, else as the column or the rest of the file proves it."""
        if self.decimal:
            return self.decimal
        texts = _number_texts(cells)
        proof = proven_marks(texts)
        if len(proof) > 1:
            first, second = proof.values()
            row = next(n for n, cell in cells.items() if _unsigned(str(cell)) == second)
            problem = f"'{second}' and '{first}' use different decimal marks. Use one throughout."
            raise CellError(row, problem)
        if not proof and any(re.search("[.,]", text) for text in texts):
            proof = self.proof
        if len(proof) == 1:
            return next(iter(proof))
        # In a DataFrame or a comma-separated file, 1.234 has its usual meaning; 1,234 has none.
        if self.delimiter in (",", None) and not any("," in text for text in texts):
            return "."
        if counts and not proof and self.delimiter == "," and self._thousands(cells.name, texts):
            note("The commas in the counts were read as marking thousands.")
            return "."
        return None

    def _thousands(self, header: str, texts: list[str]) -> bool:
        """A column with few large counts, such as a rare age, goes by the file's other columns."""
        assert self.cells is not None
        if _only_thousands(header, texts):
            return True
        others = ((name, _number_texts(cells.head(5000))) for name, cells in self.cells.items())
        proven = (
            all(map(is_number, own)) and _only_thousands(str(name), own) for name, own in others
        )
        return _only_thousands(header, texts, fewest=1) and any(proven)


def _as_numbers(
    cells: pd.Series, strict: np.ndarray, mark: str | None, percent: str | None
) -> np.ndarray:
    """Each distinct text is read once."""
    texts = [str(cell) for cell in cells.tolist()]
    read: dict[str, float] = {}
    problems: dict[str, ValueError] = {}
    for i, (cell, text) in enumerate(zip(cells.tolist(), texts, strict=True)):
        if text not in read:
            try:
                read[text] = _as_number(cell, mark, percent)
            except ValueError as problem:
                read[text], problems[text] = np.nan, problem
        if strict[i] and text in problems:
            raise CellError(cells.index[i], f"'{text[:60]}' {problems[text]}")
    return np.array([read[text] for text in texts], float)


def _only_thousands(header: str, texts: list[str], fewest: int = 3) -> bool:
    """Whether counts such as 71,000 are implausible as decimals.

    Animals come whole unless the header gives another unit. A column that sets off thousands does
    so in every large number, and decimals would seldom all have three digits.
    """
    marked = [text for text in texts if "," in text]
    unmarked = any(re.fullmatch(r"\d{4,}", text) for text in texts)
    return len(marked) >= fewest and not unmarked and not unit_of(header)


def _unsigned(text: str) -> str:
    return text.removesuffix("%").rstrip()


def _number_texts(cells: pd.Series) -> list[str]:
    texts = (c for c in cells.unique() if isinstance(c, str) and not is_missing(c))
    return [_unsigned(text) for text in texts]


def _as_number(cell: Any, mark: str | None, percent: str | None) -> float:
    if is_missing(cell):
        return math.nan
    if isinstance(cell, Percent):
        mark = "."
    elif not isinstance(cell, str) and is_number(cell):
        return float(cell)
    text, scale = str(cell), 1
    if percent and text.endswith("%"):
        text, scale = _unsigned(text), 100 if percent == "share" else 1
    readings = {to_number(text, m) for m in mark or ".,"}
    if len(readings - {None}) > 1:
        raise ValueError(
            "is ambiguous: its mark may separate thousands or decimals, and nothing else in the "
            'file tells which. Give the file\'s decimal mark: `decimal="."` or `decimal=","`.'
        )
    for value in readings:
        if value is not None:
            return value / scale
    if is_number(text):
        raise ValueError(f"is not a number when the decimal mark is '{mark}'. Check `decimal=`.")
    raise ValueError(
        "is not a number. Correct it, or write NA if it is unknown, or declare the code with "
        "`missing=`."
    )
