"""What the salmon tables have in common: a row per year, perhaps for each of several stocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import pandas as pd

from srkit.errors import require, warn
from srkit.io import content, headers
from srkit.io.series import distinct_years, parts, without_empty_rows
from srkit.io.table import Table
from srkit.result import Advice
from srkit.salmon.tree import VERY_FEW

RETURN_YEAR = (
    *("year", "yr", "return year", "run year", "année", "année de remonte", "année de montaison"),
)
YEAR = (*headers.YEAR, *RETURN_YEAR)
RETURNS = (
    *("run", "run size", "total run", "returns", "return", "total return"),
    *("remonte", "remonte totale", "montaison", "retours"),
)
CATCH = ("catch", "total catch", "harvest", "prises", "captures", "récolte")


def several(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def year_column(table: Table, given: str | None) -> str:
    """The column of years; of a return year and a brood year, the first."""
    return table.find(given, "year", RETURN_YEAR) or table.column(None, "year", YEAR)


def by_year(table: Table, column: str, role: str = "stock", **values: pd.Series) -> pd.DataFrame:
    """Columns of the table with a row for every year from its first to its last."""
    years = distinct_years(table, column, role)
    frame = pd.DataFrame(values).set_axis(years.to_numpy())
    return frame.reindex(pd.RangeIndex(years.min(), years.max() + 1, name="year"))


def stocks(table: Table, column: str | None) -> dict[str, Table]:
    """Each stock's rows, without those that hold nothing. Call it once the columns have roles."""
    keys = [*table.roles.get("year", []), column]
    values = [c for c in table.columns if c not in table.unused and c not in keys]
    return parts(without_empty_rows(table, keys, values) if any(keys) else table, column)


def each_stock(
    table: Table, column: str | None, work: Callable[[Table], pd.DataFrame]
) -> pd.DataFrame:
    """The work on each stock's rows, with a ``stock`` column if the table has one."""
    frames = {name: work(part) for name, part in stocks(table, column).items()}
    if column is None:
        return frames[""]
    return pd.concat(frames, names=["stock"]).reset_index("stock").reset_index(drop=True)


def by_stock(result: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each stock of a result. A lone stock has no name."""
    if "stock" not in result:
        yield "", result
    else:
        yield from ((str(stock), rows) for stock, rows in result.groupby("stock", sort=False))


def latest_advice(result: pd.DataFrame, column: str, quantity: str) -> list[Advice]:
    """Each stock's last known value."""
    known = by_stock(result.dropna(subset=column))
    return [Advice(s, quantity, rows[column].iloc[-1], mc_se=0) for s, rows in known if len(rows)]


def count_column(table: Table, given: str | None, role: str, usual: Iterable[str]) -> str | None:
    """How many fish or stones each row holds. A ``number`` that runs 1, 2, 3… only names them."""
    serial = [
        column
        for column in table.unused
        if (rises := content.as_numbers(table.texts(column)).diff() == 1).sum() > 5
        and rises.mean() > 0.75
    ]
    others = [name for name in usual if not any(headers.is_usual(c, [name]) for c in serial)]
    return table.find(given, role, others)


def catch_columns(table: Table, named: str | Sequence[str]) -> list[str]:
    found = [table.column(name, "catch") for name in several(named)]
    require(len(set(found)) == len(found), "`catch=` names a column twice. Name each once.")
    return found


def total(table: Table, columns: Iterable[str]) -> pd.Series:
    """The sum of several columns of counts; missing where any of them is."""
    return pd.concat([table.counts(name) for name in columns], axis=1).sum(axis=1, skipna=False)


def other_catches(table: Table) -> None:
    """Doubt a column that may hold another fishery's catch."""
    counted = table.roles.get("catch", [])
    if not counted or any(headers.mentions(column, ("total", "totale")) for column in counted):
        return
    for column in table.unused:
        if headers.other_words(column, CATCH) is not None and table.guessed.issuperset(counted):
            warn(
                f"{table.name}: column '{column}' may hold more catch, but only '{counted[0]}' is "
                "counted. Name every fishery's column with `catch=`."
            )


def shares(table: Table, column: str) -> pd.Series:
    """A column of proportions, written as 0.35, as 35%, or as 35 under a header with %."""
    if "%" in column:
        values = table.numbers(column, percent="points") / 100
        require(
            not 0 < values.max() <= 0.01,
            f"{table.name}, column '{column}': no value is above 1, so they may be shares or "
            "percentages. Write shares such as 0.35, and take the % out of the header.",
        )
    else:
        values = table.numbers(column, percent="share")
    table.check(~((values < 0) | (values > 1)), column, "is not a share. Write 0.35 or 35%.")
    return values


def doubt_unit(name: str, largest: float) -> None:
    """Status is the one result that depends on the unit of the counts."""
    if largest < VERY_FEW:
        warn(
            f"{name}: no count reaches {VERY_FEW:,} spawners, below which status is always Red. If "
            "the counts are in thousands, convert them to fish; if an index, give `index=True`."
        )


def year_ranges(years: Iterable[int]) -> str:
    """``2004–2007, 2011``."""
    runs: list[list[int]] = []
    for year in sorted(set(map(int, years))):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)


def stock_years(rows: pd.DataFrame, year: str = "year") -> str:
    """The years of some rows, by stock if there are stocks."""
    if "stock" not in rows:
        return year_ranges(rows[year])
    stocks = rows.groupby("stock", sort=False)[year]
    return "; ".join(f"{stock} {year_ranges(years)}" for stock, years in stocks)
