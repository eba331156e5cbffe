"""A brood table: spawners and the recruits they produced, by stock and brood year."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from srkit.errors import InputError, note, require
from srkit.io import lines
from srkit.io.series import name_key, parts, without_empty_rows, year_list
from srkit.io.table import Source, Table, read_table
from srkit.recruitment.brood_columns import (
    Columns,
    are_comparable,
    choose_columns,
    is_juvenile,
    marked_out,
    unit_clash,
)
from srkit.recruitment.brood_rows import EXCLUDED, OUTSIDE, Choice, brood_years, checked
from srkit.recruitment.brood_rows import MIN_YEARS as MIN_YEARS
from srkit.recruitment.counts import as_constant
from srkit.register import storable
from srkit.result import analysis


@storable
@dataclass(frozen=True, eq=False)
class Brood:
    """Spawners and recruits of one stock or several.

    Attributes
    ----------
    table
        ``stock``, ``year``, ``spawners``, ``recruits``, ``left_out`` (the reason, or "") and each
        covariate, as read (``raw_<name>``) and standardised over the stock's fitted years
        (``x_<name>``). Any recruits by total age are in ``returned_age4`` and the like.
    columns
        The header that each role was read from.
    smolts
        Whether the recruits are smolts, or otherwise not in the spawners' unit.
    failed
        Why each stock that could not be read was set aside.
    arguments
        If a command read the table: the file's name and the options that say how.
    """

    table: pd.DataFrame = field(repr=False)
    source: str
    sha256: str
    columns: dict[str, str]
    covariates: tuple[str, ...] = ()
    smolts: bool = False
    failed: dict[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = field(default=(), repr=False)

    @cached_property
    def used(self) -> pd.DataFrame:
        """The rows that are fitted."""
        return self.table[self.table["left_out"] == ""]

    @cached_property
    def _first_stock(self) -> str:
        return str(self.table["stock"].iloc[0])

    @cached_property
    def _largest_fitted(self) -> float:
        return float(self.used["spawners"].max())

    @cached_property
    def design(self) -> np.ndarray:
        """The covariates of the fitted years."""
        return self.used[[f"x_{name}" for name in self.covariates]].to_numpy(float)

    @cached_property
    def log_ratio(self) -> np.ndarray:
        """ln(recruits / spawners) in the fitted years."""
        return np.log(self.used["recruits"].to_numpy() / self.used["spawners"].to_numpy())

    @cached_property
    def spawners_by_year(self) -> dict[int, float]:
        """Of one stock, with the years that are left out."""
        return dict(zip(self.table["year"].tolist(), self.table["spawners"].tolist(), strict=True))

    @cached_property
    def step(self) -> int:
        """Years from one brood to the next: 2 for a line of pink salmon."""
        with_fish = self.table["year"][self.table["spawners"] > 0]
        return 2 if with_fish.mod(2).nunique() == 1 else 1

    @property
    def recruit_unit(self) -> str:
        """What the recruits are, in words, unless they are adults in the spawners' unit."""
        if not self.smolts:
            return ""
        spawners, recruits = self.columns["spawners"], self.columns["recruits"]
        return "smolts" if is_juvenile(recruits) else unit_clash(spawners, recruits) or "smolts"

    @property
    def largest_row(self) -> pd.Series:
        """The brood year with the most spawners, which centres the default capacity prior.

        A year without recruits counts, as it still shows what the habitat has held. One that the
        user chose not to fit does not, as its count may be the reason.
        """
        reason = self.table["left_out"]
        unwanted = (reason == EXCLUDED) | reason.str.startswith("marked")
        rows = self.table[(reason != OUTSIDE) & ~(unwanted & self.table["recruits"].notna())]
        return rows.iloc[rows["spawners"].argmax()]

    @cached_property
    def largest_spawners(self) -> float:
        return float(self.largest_row["spawners"])

    def by_stock(self) -> dict[str, "Brood"]:
        groups = self.table.groupby("stock", sort=False)
        return {str(stock): replace(self, table=rows, failed={}) for stock, rows in groups}

    def without(self, years: Iterable[int]) -> "Brood":
        reason = self.table["left_out"].mask(self.table["year"].isin(list(years)), EXCLUDED)
        return replace(self, table=self.table.assign(left_out=reason))

    def notes(self) -> list[str]:
        """Which years are left out, and why."""
        out = self.table[self.table["left_out"] != ""].groupby(["stock", "left_out"], sort=False)
        return [
            f"{stock}: {', '.join(map(str, rows['year']))} left out ({reason})."
            for (stock, reason), rows in out
        ]


@analysis
def read_brood(
    source: Source,
    *,
    year: str | None = None,
    spawners: str | None = None,
    recruits: str | None = None,
    stock: str | None = None,
    only: str | None = None,
    covariates: Sequence[str] = (),
    exclude: Iterable[int] = (),
    first_year: int | None = None,
    last_year: int | None = None,
    smolts: bool | None = None,
    ages: Sequence[str] = (),
    age_column: str | None = None,
    max_missing: float = 0.02,
    use: str | None = None,
    line: Literal["odd", "even", "apart"] | None = None,
    recruit_factor: float | None = None,
    spawner_cv: str | float | None = None,
) -> Brood:
    """Read and check a brood table.

    Parameters
    ----------
    source
        A CSV, TSV or xlsx file, a DataFrame, or the result of :func:`read_table`.
    year, spawners, recruits, stock
        Column names; guessed from the usual English and French headers when not given.
    only
        The one stock to keep, of several.
    covariates
        Columns that act on productivity.
    exclude, first_year, last_year
        Brood years to leave out of the fit, and the range to keep.
    smolts
        Whether the recruits are smolts; by default, whether their header says so. If true, a
        column of smolts is taken before one of recruits.
    ages
        Columns of recruits by age; guessed if headed like ``Age 4``, ``rec4`` or ``1.2``. They
        show which broods are unfinished, and their sum is the recruits if no column gives those.
    age_column
        The column of ages, in a table with a row for each brood year and age.
    max_missing
        A brood is unfinished if its missing ages usually make more than this share of a brood.
    use
        A column that says yes of the rows to fit, or ``"none"`` to follow no such column.
    line
        For pink salmon: the odd or the even years alone, or each line as a stock of its own.
    recruit_factor
        What one recruit is worth in the spawners' unit. Recruits are multiplied by it.
    spawner_cv
        The spawners' coefficient of variation, as a column or one number. The Ricker fit then
        allows for their error.

    Examples
    --------
    >>> from srkit.resources import DATA
    >>> read_brood(DATA / "okanagan" / "osoyoos.csv").notes()
    ['osoyoos: 2009, 2010, 2019, 2020 left out (no recruit count).']
    """
    lines.check_line(line)
    require(0 <= max_missing <= 1, f"`max_missing=` is a share from 0 to 1, not {max_missing}.")
    require(
        recruit_factor is None or 0 < recruit_factor < math.inf,
        f"`recruit_factor=` is a positive number, not {recruit_factor}.",
    )
    table = read_table(source)
    if isinstance(spawner_cv, str) and as_constant(table, spawner_cv) is None:
        table.column(spawner_cv, "spawner_cv")
    columns = choose_columns(
        table,
        year=year,
        spawners=spawners,
        recruits=recruits,
        stock=stock,
        ages=[ages] if isinstance(ages, str) else ages,
        age_column=age_column,
        use=use,
        covariates=[covariates] if isinstance(covariates, str) else covariates,
        smolts=bool(smolts),
    )
    choice = Choice(year_list(exclude), first_year, last_year, max_missing, spawner_cv)
    rows, failed = _read_stocks(table, columns, choice, only, line)
    if recruit_factor is not None:
        rows["recruits"] *= recruit_factor
        note(f"{table.name}: recruits were multiplied by {recruit_factor:g}.")
    used = rows[rows["left_out"] == ""]
    comparable = are_comparable(table.name, columns, used, smolts, recruit_factor is not None)
    roles = columns.by_role()
    return Brood(rows, table.name, table.sha256, roles, columns.covariates, not comparable, failed)


def _read_stocks(
    table: Table, columns: Columns, choice: Choice, only: str | None, line: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The brood years of every stock that can be fitted, and why each other one cannot."""
    flags = marked_out(table, columns)
    stocks, failed, years = [], {}, set()
    for name, part in _split(table, columns, only).items():
        try:
            rows = brood_years(part, columns, choice, flags[part.cells.index])
            years |= set(rows["year"])
            chosen = _lines(name, rows, line)
        except InputError as error:
            failed[name], chosen = str(error), {}
        for own, own_rows in chosen.items():
            try:
                stocks.append(checked(own_rows, own, columns, table.name))
            except InputError as error:
                failed[own] = str(error)
    if not stocks:
        reasons = " ".join(list(failed.values())[:5])
        raise InputError(reasons if len(failed) == 1 else f"No stock could be read. {reasons}")
    unknown = ", ".join(map(str, sorted(set(choice.exclude) - years)))
    require(failed or not unknown, f"{table.name} has no brood year {unknown}. Correct `exclude=`.")
    return pd.concat(stocks, ignore_index=True), failed


def lone_stock(table: Table) -> str:
    """The name of a stock that the table does not name: that of its file, if it has one."""
    return Path(table.name).stem if table.name != "the table" else "stock"


def _split(table: Table, columns: Columns, only: str | None) -> dict[str, Table]:
    counts = [columns.spawners, *([columns.recruits] if columns.recruits else columns.ages)]
    table = without_empty_rows(table, [columns.year, columns.stock], counts)
    lone = lone_stock(table)
    if only is not None:
        names = table.texts(columns.stock) if columns.stock else pd.Series(lone, table.cells.index)
        wanted = names.map(name_key) == name_key(str(only))
        known = ", ".join(sorted(filter(None, names.unique())))
        require(wanted.any(), f"{table.name} has no stock '{only}', only {known}.")
        table = table.part(wanted | (names == ""))  # a count without a name may be this stock's
    return {name or lone: part for name, part in sorted(parts(table, columns.stock).items())}


def _lines(name: str, rows: pd.DataFrame, line: str | None) -> dict[str, pd.DataFrame]:
    if line is None:
        return {name: rows}
    chosen = lines.choose_lines(name, rows["spawners"], line)
    return {own: rows[lines.on_line(rows.index, parity)] for own, parity in chosen.items()}
