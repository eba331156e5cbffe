"""The grain sizes of each reach: as given, or from its pebble count."""

import re

import numpy as np
import pandas as pd

from srkit.errors import note, require, warn
from srkit.io import judges
from srkit.io.series import name_key
from srkit.io.table import Source, Table, read_table
from srkit.salmon.series import count_column

LAKE = ("lake", "lac", "population", "stock")
REACH = ("reach", "segment", "site", "stream", "polygon", "tronçon", "ruisseau", "polygone")
SIZE = (
    *("size", "b axis", "diameter", "grain size", "particle size", "size class", "mm"),
    *("intermediate axis", "taille", "axe b", "axe intermédiaire", "diamètre"),
)
COUNT = ("count", "n", "number", "frequency", "tally", "stones", "nombre", "effectif")
SHARES = {"d50": 0.5, "d84": 0.84}
FEW_STONES = 50
FINE_BED = 15  # mm; stream surveys often record centimetres, under a header without a unit
_NOT_MM = "cm|m|in|inches|phi|psi"


def require_unit(table: Table, column: str, unit: str, others: str) -> None:
    require(
        not re.search(rf"(?i)[\W_]({others})[2²]?[)\]]?$", column),
        f"{table.name}, column '{column}': convert it to {unit}, and say so in the header.",
    )


def grain_sizes(table: Table, d50: str | None, d84: str | None) -> pd.DataFrame:
    """Each reach's ``d50`` and ``d84`` as the table gives them, or NaN."""
    roles = {"d50": d50, "d84": d84}
    if not any(table.find(given, role, (role, f"{role} mm")) for role, given in roles.items()):
        return pd.DataFrame(np.nan, table.cells.index, list(roles))
    d50, d84 = (table.column(given, role, (role, f"{role} mm")) for role, given in roles.items())
    median, coarse = table.counts(d50), table.counts(d84)
    for column, own, other in ((d50, median, coarse), (d84, coarse, median)):
        require_unit(table, column, "mm", _NOT_MM)
        ok = (own > 0) | (own.isna() & other.isna())
        table.check(ok, column, "is not a grain size. Give both D50 and D84 in mm, or neither.")
    table.check(~(coarse < median), d84, "is smaller than D50. Check that they are not swapped.")
    return pd.DataFrame({"d50": median, "d84": coarse})


def pebble_sizes(
    source: Source, reaches: Table, given: pd.DataFrame, size: str | None, count: str | None
) -> pd.DataFrame:
    """The given grain sizes, completed from a table of pebble counts, with the ``stones`` used."""
    table = read_table(source)
    roles = _keys(table, reaches)
    size = table.column(size, "pebble_size", SIZE)
    count = count_column(table, count, "pebble_count", COUNT)
    require_unit(table, size, "mm", _NOT_MM)
    table.account(judges.counts_beside("pebble_size", "pebble_count"))
    stones = _stones(table, size, count)
    measured, listed = _names(table, roles), _names(reaches, roles)
    key = table.roles["reach"][0]
    table.check(measured.isin(listed), key, f"is no reach of {reaches.name}. Spell it as there.")
    reaches.check(
        ~(listed.duplicated() & listed.isin(measured)),
        reaches.roles["reach"][0],
        "is there twice, so its pebbles cannot be told apart. Give each reach its own name.",
    )
    sizes = given.assign(stones=np.nan)
    for name, own in stones.groupby(measured):
        row = listed.index[listed == name][0]
        if sizes.loc[row, "d50"] > 0:
            problem = "this reach has a pebble count too. Blank its D50 and D84, or drop the count."
            raise reaches.error(row, reaches.roles["d50"][0], problem)
        found = _between_classes(own) if count else own["size"].quantile(list(SHARES.values()))
        sizes.loc[row] = [*found, own["count"].sum()]
    if (few := sizes["stones"] < FEW_STONES).any():
        warn(
            f"Fewer than {FEW_STONES} stones were measured in {few.sum()} of the reaches, so their "
            "D50 and D84 are imprecise."
        )
    return sizes


def doubt_sizes(d50: pd.Series) -> None:
    if unmeasured := d50.isna().sum():
        which = "any reach" if unmeasured == len(d50) else f"{unmeasured} of {len(d50)} reaches"
        warn(
            f"No grain sizes are given for {which}. That gravel is all taken as movable, which "
            "overstates capacity where the bed is coarse."
        )
    if (typical := d50.dropna().quantile(0.5)) < FINE_BED:
        warn(
            f"The typical D50 is only {typical:.3g} mm, so nearly all gravel counts as movable. If "
            "the sizes are in centimetres, multiply them by 10."
        )


def _keys(table: Table, reaches: Table) -> list[str]:
    """The roles that name a reach in both tables."""
    require("reach" in reaches.roles, f"{reaches.name} must name its reaches. Give `reach=`.")
    option = "the header of the reaches' table"
    for role, usual in (("reach", REACH), ("lake", LAKE)):
        for header in reaches.roles.get(role, []):
            find = table.column if role == "reach" else table.find
            find(header if table.named(header) else None, role, usual, option=option)
    return [role for role in ("lake", "reach") if role in table.roles]


def _names(table: Table, roles: list[str]) -> pd.Series:
    names = [table.texts(table.roles[role][0]).map(name_key) for role in roles]
    return pd.concat(names, axis=1).agg("\n".join, axis=1)


def _stones(table: Table, size: str, count: str | None) -> pd.DataFrame:
    sizes = table.counts(size)
    counts = table.counts(count).fillna(0) if count else pd.Series(1.0, sizes.index)
    table.check(sizes > 0, size, "is not a size. Write it in mm: sand as 2, bedrock as 4096.")
    if count:
        note(f"{table.name}: each size is the upper limit of a class, as a gravelometer gives it.")
    stones = pd.DataFrame({"size": sizes, "count": counts})
    require(counts.sum() > 0, f"{table.name} has no stones.")
    return stones


def _between_classes(stones: pd.DataFrame) -> np.ndarray:
    """Percentiles by interpolating the share finer than each class's limit, on log sizes."""
    classes = stones.groupby("size")["count"].sum()
    if not classes.sum():
        return np.full(len(SHARES), np.nan)
    # The finest class starts half a doubling below its limit, as a gravelometer's classes do.
    limits = np.log([classes.index[0] / np.sqrt(2), *classes.index])
    finer = np.append(0, classes.cumsum() / classes.sum())
    shares = np.array(list(SHARES.values()))
    above = np.searchsorted(finer, shares - 1e-12)
    part = (shares - finer[above - 1]) / (finer[above] - finer[above - 1])
    return np.exp(limits[above - 1] + part * (limits[above] - limits[above - 1]))
