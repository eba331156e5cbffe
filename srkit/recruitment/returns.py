"""A table by return year: spawners, harvest, indices and the ages of the run, any with gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from srkit.errors import InputError, note, require, warn
from srkit.io import ages as by_age
from srkit.io import headers, judges, lines
from srkit.io.names import numbered
from srkit.io.series import distinct_years, name_column, name_key, parts, without_empty_rows
from srkit.io.table import Source, Table, read_table
from srkit.recruitment.brood import Brood, lone_stock
from srkit.recruitment.counts import read_cv
from srkit.recruitment.run_ages import read_ages
from srkit.register import storable
from srkit.result import analysis

_YEAR = ("year", "yr", "return year", "run year", "calendar year", "année", "année de remonte")
_HARVEST = ("harvest", "total harvest", "catch", "total catch", "prises", "captures", "récolte")
_RUN = ("run", "total run", "run size", "remonte", "remonte totale", *headers.RETURNS)
_SPAWNER_CV = ("spawner cv", "spawners cv", "spawn cv", "esc cv", "escapement cv", "cv e", "cv s")
_HARVEST_CV = ("harvest cv", "catch cv", "cv h", "cv c")


@storable
@dataclass(frozen=True, eq=False)
class Returns(Brood):
    """One stock by return year, which is also the brood year of that year's spawners.

    Attributes
    ----------
    table
        A row for every time step: ``spawners``, ``harvest`` and each ``index_<name>``, with their
        ``_cv``, and the sample's count of each ``age<n>``. A gap is NaN, as ``recruits`` always is.
    ages
        The total ages at which fish return, without a gap.
    """

    ages: tuple[int, ...] = ()
    indices: tuple[str, ...] = ()

    @property
    def step(self) -> int:
        return int(self.table["year"].iloc[1] - self.table["year"].iloc[0])

    @property
    def age_counts(self) -> np.ndarray:
        """By year and age; zeros in a year without a sample."""
        return self.table.reindex(columns=[f"age{a}" for a in self.ages]).fillna(0).to_numpy()

    @cached_property
    def used(self) -> pd.DataFrame:
        """The broods that have begun to return. A gap has the largest count, for scale."""
        rows = self.table[self.table["left_out"] == ""]
        return rows.fillna({"spawners": self.largest_spawners})

    @property
    def largest_row(self) -> pd.Series:
        """Every count is fitted, even one whose recruits have yet to return."""
        return self.table.assign(left_out="").iloc[self.table["spawners"].argmax()]

    def notes(self) -> list[str]:
        return []


@analysis
def read_returns(
    source: Source,
    *,
    year: str | None = None,
    spawners: str | None = None,
    spawner_cv: str | float | None = None,
    harvest: str | None = None,
    harvest_cv: str | float | None = None,
    indices: Sequence[str] = (),
    index_cv: float | None = None,
    ages: Sequence[str] = (),
    sample_size: str | float | None = None,
    age_range: Sequence[int] = (),
    stock: str | None = None,
    only: str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    line: str | None = None,
) -> Returns:
    """Read the table of a state-space fit. The keywords are described in :func:`srkit.fit`."""
    table = read_table(source)
    year = table.find(year, "year", _YEAR) or _other_year(table)
    spawners = table.column(spawners, "spawners", headers.SPAWNERS)
    harvest = _harvest_column(table, harvest)
    stock = name_column(table, stock, "stock", headers.STOCK)
    name, table = _one_stock(without_empty_rows(table, [year], [spawners, harvest]), stock, only)
    table = _in_years(table, year, first_year, last_year, line)
    rows = pd.DataFrame({"year": distinct_years(table, year), "harvest": table.counts(harvest)})
    rows["harvest_cv"] = read_cv(
        table, harvest_cv, "harvest_cv", harvest, rows["harvest"] > 0, _HARVEST_CV
    )
    rows["spawners"] = _positive(table, spawners)
    rows["spawners_cv"] = read_cv(
        table, spawner_cv, "spawner_cv", spawners, rows["spawners"].notna(), _SPAWNER_CV
    )
    _doubt_run_as_harvest(table, harvest, rows)
    index_columns = _index_columns(table, indices)
    for own, column in index_columns.items():
        counts = rows[f"index_{own}"] = _positive(table, column)
        rows[f"index_{own}_cv"] = read_cv(table, index_cv, "index_cv", column, counts.notna())
    age_counts = read_ages(table, ages, sample_size, age_range, _is_one_line(rows))
    table.account(judges.same_units("spawners", "harvest"), _doubt_unused_counts)
    rows = rows.join(age_counts.add_prefix("age"))
    seen = tuple(own for own in index_columns if rows[f"index_{own}"].notna().any())
    rows = _every_step(rows, tuple(age_counts), table.name).assign(stock=name, recruits=np.nan)
    roles = {"year": year, "spawners": spawners, "harvest": harvest}
    return Returns(rows, table.name, table.sha256, roles, ages=tuple(age_counts), indices=seen)


def _other_year(table: Table) -> str:
    year = table.column(None, "year", headers.YEAR)
    require(
        not headers.is_usual(year, by_age.BROOD_YEAR),
        f"{table.name}: '{year}' holds brood years, and the state-space model takes each year's "
        "run. For a brood table, give `spawner_cv=` with the Ricker model. If harvest and ages are "
        "those of the run in that year, name the column with `year=`.",
    )
    return year


def _harvest_column(table: Table, given: str | None) -> str:
    """Spawners beside a total run are refused, since the run holds the spawners' own error."""
    column = table.find(given, "harvest", _HARVEST, by_words=True)
    if column is None:
        runs = [c for c in table.unused if headers.other_words(c, _RUN) is not None]
    else:
        runs = [column] if headers.is_usual(column, _RUN) else []
    if runs:
        raise InputError(
            f"{table.name}: '{runs[0]}' looks like the total run, but the state-space model needs "
            "the harvest, with an error independent of the spawners'. Give `harvest=` the catch "
            "that went into the run, and `harvest_cv=` the CV of that catch, not of the run. If "
            "the catch is unknown, build a brood table and fit the Ricker model."
        )
    return column or table.column(None, "harvest", _HARVEST)


def _one_stock(table: Table, column: str | None, only: str | None) -> tuple[str, Table]:
    stocks = {name or lone_stock(table): part for name, part in parts(table, column).items()}
    chosen = [name for name in stocks if only is None or name_key(name) == name_key(only)]
    require(
        len(chosen) == 1,
        f"{table.name} has {', '.join(stocks)}. The state-space model fits one stock at a time, "
        "since ages and indices differ: choose it with `only=`.",
    )
    return chosen[0], stocks[chosen[0]]


def _in_years(
    table: Table, column: str, first: int | None, last: int | None, line: str | None
) -> Table:
    require(line in (None, *lines.LINES), "`line=` is odd or even here: fit one line at a time.")
    years = table.years(column)
    kept = years.between(-np.inf if first is None else first, np.inf if last is None else last)
    if line:
        kept &= lines.on_line(years, line)
    require(kept.any(), f"{table.name} has no row in the years that were asked for.")
    if not kept.all():
        note(f"{table.name}: {numbered('year', years[~kept])} left out, as asked.")
    return table.part(kept)


def _positive(table: Table, column: str) -> pd.Series:
    counts = table.counts(column)
    remedy = "Leave it blank if there was no count, or enter an estimate if a few fish were there."
    table.check(counts != 0, column, f"has no logarithm. {remedy}")
    return counts


def _index_columns(table: Table, given: Sequence[str]) -> dict[str, str]:
    """Each index's column, by the name that its scale will have."""
    named = [table.column(c, "indices") for c in ([given] if isinstance(given, str) else given)]
    words = {column: headers.words(column) for column in named or table.unused}
    marks = {"index", "indice"}
    columns = named or [c for c, own in words.items() if marks & {*own} and "cv" not in own]
    table.use("indices", *columns, guessed=not named)
    names = {"_".join(w for w in words[c] if w not in marks) or "index": c for c in columns}
    require(len(names) == len(columns), f"{table.name}: give each index a name of its own.")
    return names


def _doubt_run_as_harvest(table: Table, column: str, rows: pd.DataFrame) -> None:
    """Many tables give the total run in place of the harvest, under a header such as N."""
    both = rows[["harvest", "spawners"]].dropna()
    always_above = len(both) >= 10 and (both["harvest"] >= both["spawners"]).all()
    is_run = headers.mentions(column, ("run", "remonte", *headers.RETURNS))
    if (always_above or is_run) and headers.other_words(column, _HARVEST) is None:
        warn(
            f"{table.name}: '{column}' is taken as the harvest, but may be the total run. If so, "
            "spawners are counted twice: give `harvest=` the catch that went into the run."
        )


def _doubt_unused_counts(table: Table) -> None:
    for column in table.unused:
        has_cv = any(headers.is_usual(c, (f"{column} cv", f"cv {column}")) for c in table.unused)
        if headers.other_words(column, _HARVEST) is not None:
            warn(
                f"{table.name}: column '{column}' may hold more harvest, but only "
                f"'{table.roles['harvest'][0]}' is counted. Give `harvest=` a column of the total."
            )
        elif has_cv:
            warn(
                f"{table.name}: column '{column}' has a CV but was not used. If it is an index of "
                "spawners, name it with `indices=`."
            )


def _is_one_line(rows: pd.DataFrame) -> bool:
    return lines.only_line(rows.set_index("year")["spawners"]) is not None


def _every_step(rows: pd.DataFrame, ages: tuple[int, ...], source: str) -> pd.DataFrame:
    """A row for every year of the series, or every other one for a line of pink salmon."""
    rows = rows.set_index("year").sort_index()
    require(
        rows["spawners"].notna().any(),
        f"{source} has no count of all spawners. Indices need some, to set their scale.",
    )
    require(rows["harvest"].notna().any(), f"{source} has no harvest. Write 0 if there was none.")
    step = 2 if ages == (2,) and _is_one_line(rows.reset_index()) else 1
    if step == 2:
        on_line = lines.on_line(rows.index, str(lines.only_line(rows["spawners"])))
        if not on_line.all():
            note(f"{source}: the other line's years have no spawners, and are left out.")
        rows = rows[on_line]
    elif ages == (2,):
        warn(f'{source}: odd and even years are fitted as one stock. For one, give `line="odd"`.')
    observed = rows.dropna(how="all").index
    years = pd.Index(range(observed.min(), observed.max() + 1, step), name="year")
    if len(skipped := years.difference(rows.index)):
        note(f"{source} has no row for {numbered('year', skipped)}, taken as unobserved.")
    rows = rows.reindex(years).reset_index()
    has_returned = rows["year"] + ages[0] <= years[-1]
    return rows.assign(left_out=np.where(has_returned, "", "no recruits have returned yet"))


def as_brood_table(returns: Returns, spawners: np.ndarray, recruits: np.ndarray) -> Brood:
    """A plain brood table of these years. Broods without recruits are left out."""
    table = returns.table[["stock", "year"]].assign(spawners=spawners, recruits=recruits)
    table["left_out"] = np.where(table["recruits"].isna(), "not all ages have returned", "")
    return Brood(table, returns.source, returns.sha256, returns.columns)
