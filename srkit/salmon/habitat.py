"""Spawning capacity from the area and gravel of each reach."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from srkit.errors import require, suggests_keywords
from srkit.io import headers, judges
from srkit.io.series import parts
from srkit.io.table import Source, Table, read_table
from srkit.result import Advice, Result, analysis
from srkit.salmon import series
from srkit.salmon.gravel import LAKE, REACH, doubt_sizes, grain_sizes, pebble_sizes, require_unit

TOTAL = "total"
AREA = ("area", "area m2", "spawning area", "superficie", "superficie de fraie", "surface")
FEMALES = ("female share", "proportion female", "proportion de femelles")
_LEVELS = (10, 25, 50, 75, 90)
_TRUNCATION = 4  # standard deviations; near zero length, capacity has no bound


@dataclass(frozen=True, eq=False, repr=False)
class Habitat(Result, kind="habitat"):
    """Spawning capacity. ``float(habitat)`` is the median of the total.

    Attributes
    ----------
    capacity
        Spawners: a row per replicate, a column per lake and one for the ``total``.
    reaches
        Each reach's inputs, mean movable share of the bed, and mean capacity.
    """

    capacity: pd.DataFrame = field(repr=False)
    reaches: pd.DataFrame = field(repr=False)
    length: float
    length_sd: float
    shared_length: bool
    seed: int

    def __float__(self) -> float:
        return float(self.capacity[TOTAL].median())

    def summary(self) -> pd.DataFrame:
        """The mean and quantiles of each lake, and of the total in the last row."""
        quantiles = {f"p{level}": self.capacity.quantile(level / 100) for level in _LEVELS}
        frame = pd.DataFrame({"mean": self.capacity.mean(), **quantiles})
        return frame.rename_axis("lake").reset_index()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"habitat": self.summary(), "reach_capacity": self.reaches.copy()}

    def advice(self) -> list[Advice]:
        # The standard error of a median, for a distribution that is nearly normal.
        errors = 1.25 * self.capacity.sem()
        quantity = "Spawning capacity (spawners)"
        return [
            Advice(row.lake, quantity, row.p50, row.p10, row.p90, "80%", errors[row.lake])
            for row in self.summary()[::-1].itertuples()
        ]


def redd_area(length: ArrayLike) -> np.ndarray:
    """Square metres that a female of this fork length (mm) digs."""
    return 3.3 * (np.asarray(length) / 600) ** 2.3


def movable_share(length: np.ndarray, d50: float, d84: float) -> np.ndarray:
    """The share of a lognormal bed that a female can move; all of it if sizes are unknown."""
    if np.isnan(d50):
        return np.ones_like(length)
    largest = 115 * (length / 600) ** 0.62
    if d84 == d50:
        return (largest >= d50).astype(float)
    return ndtr(np.log(largest / d50) / np.log(d84 / d50))


@analysis
def habitat_capacity(
    source: Source,
    *,
    length: float,
    length_sd: float,
    female_share: float = 0.5,
    shared_length: bool = False,
    exclude: str | Sequence[str] = (),
    lake: str | None = None,
    area: str | None = None,
    d50: str | None = None,
    d84: str | None = None,
    replicates: int = 100_000,
    seed: int = 1,
    reach: str | None = None,
    females: str | None = None,
    pebbles: Source | None = None,
    pebble_size: str | None = None,
    pebble_count: str | None = None,
) -> Habitat:
    """Spawners that the gravel has room for, by Monte Carlo over the length of females.

    Parameters
    ----------
    source
        A table with a row per reach: its lake, area (m²) and grain sizes D50 and D84 (mm).
    length, length_sd
        Mean and standard deviation of the females' fork length, in mm.
    female_share
        Females among spawners, for reaches without a value in a column ``female_share``.
    shared_length
        Draw one length for all reaches. Separate draws average out, and so understate the
        uncertainty where the same fish use every reach.
    exclude
        Lakes to leave out.
    lake, reach, area, d50, d84, females
        Columns, where their headers are not the usual ones. ``females`` holds female shares.
    pebbles
        A table of pebble counts, from which each reach's D50 and D84 are found. It names the
        reaches as ``source`` does, and has a row per stone or per size class.
    pebble_size, pebble_count
        Its columns of sizes (the b axis, in mm) and, for size classes, of stones in each class.

    References
    ----------
    Riebe et al. (2014), as applied in section 5 of the Okanagan sockeye report.

    Examples
    --------
    >>> reaches = pd.DataFrame({"area": [10_000], "d50": [40], "d84": [90]})
    >>> round(float(srkit.salmon.habitat_capacity(reaches, length=483, length_sd=40)), -2)
    8700.0
    """
    require(100 <= length <= 2000, f"`length=` is in millimetres, such as 483, not {length:g}.")
    require(0 <= length_sd <= length / 5, "`length_sd=` is from 0 to a fifth of `length=`.")
    require(0 < female_share <= 1, "`female_share=` is above 0 and at most 1.")
    require(replicates >= 1, "`replicates=` is at least 1.")
    table = read_table(source)
    reaches = _reaches(table, lake, reach, area, females, female_share)
    sizes = grain_sizes(table, d50, d84)
    table.account(judges.second_key("lake", "reach", refuse=False))
    if pebbles is not None:
        sizes = pebble_sizes(pebbles, table, sizes, pebble_size, pebble_count)
    else:
        require(not (pebble_size or pebble_count), "Give the pebble counts with `pebbles=`.")
    reaches = _without(reaches.join(sizes), series.several(exclude))
    doubt_sizes(reaches["d50"])
    rng = np.random.default_rng(seed)

    def lengths() -> np.ndarray:
        tail = ndtr(-_TRUNCATION)
        return length + length_sd * ndtri(rng.uniform(tail, 1 - tail, replicates))

    common = lengths()
    capacity = pd.DataFrame(0.0, range(replicates), list(dict.fromkeys([*reaches["lake"], TOTAL])))
    for row, site in reaches.iterrows():
        fish = common if shared_length else lengths()
        movable = movable_share(fish, site["d50"], site["d84"])
        spawners = site["area"] * movable / redd_area(fish) / site["female_share"]
        for name in {site["lake"], TOTAL}:
            capacity[name] += spawners
        reaches.loc[row, ["movable_share", "capacity"]] = movable.mean(), spawners.mean()
    capacity = capacity.astype(np.float32).astype(float)  # seven digits halve the saved result
    return Habitat(capacity, reaches.reset_index(drop=True), length, length_sd, shared_length, seed)


def _reaches(
    table: Table,
    lake: str | None,
    reach: str | None,
    area: str | None,
    females: str | None,
    usual_share: float,
) -> pd.DataFrame:
    lake = table.find(lake, "lake", LAKE)
    area = table.column(area, "area", AREA)
    require_unit(table, area, "m²", "ha|hectares?|km|ft|acres?")
    areas = table.counts(area)
    table.check(areas.notna(), area, "is not an area. Give it in m², or delete the row.")
    reach = table.find(reach, "reach", [n for n in REACH if not headers.is_usual(lake or "", [n])])
    parts(table, lake)  # refuses blank and misspelt names
    for column in filter(None, (lake, reach)):
        is_sum = table.texts(column).str.match(r"(?i)(sub|sous)?-?total\b")
        table.check(~is_sum, column, "would count its reaches twice. Delete the row.")
    own = table.find(females, "females", FEMALES)
    shares = series.shares(table, own) if own else pd.Series(np.nan, areas.index)
    shares = shares.fillna(usual_share)
    table.check(shares > 0, str(own), "leaves no females. Write a share above 0.")
    names = {
        "lake": table.texts(lake) if lake else TOTAL,
        "reach": table.texts(reach) if reach else [f"row {row}" for row in areas.index],
    }
    return pd.DataFrame({**names, "area": areas, "female_share": shares})


def _without(reaches: pd.DataFrame, lakes: list[str]) -> pd.DataFrame:
    known = reaches["lake"].str.casefold()
    offer = ", ".join(reaches["lake"].unique())
    for name in lakes:
        require((known == name.casefold()).any(), f"No lake '{name}' to exclude among {offer}.")
    kept = reaches[~known.isin([name.casefold() for name in lakes])].copy()
    require(len(kept), "Every lake is excluded. Keep at least one.")
    return kept


def capacity_file(path: Path) -> Path:
    """The file itself, or the table of capacities in a folder of results."""
    if not path.is_dir():
        return path
    return path / "rearing.csv" if (path / "rearing.csv").is_file() else path / "habitat.csv"


def median_capacities(habitat: Habitat | Source) -> pd.Series:
    """Median capacity by lake, from a result, its summary, or the folder or file that holds it.

    A rearing capacity serves too, as a total.
    """
    is_users = False
    if isinstance(habitat, Result):
        habitat = habitat.summary()
    elif isinstance(habitat, str | os.PathLike) and Path(habitat).is_dir():
        habitat = capacity_file(Path(habitat))
    else:
        is_users = True
    table = read_table(habitat, keep_rows=True)  # the total is data here
    if {"presmolts", "spawners", "r_squared"} <= set(table.columns):
        return pd.Series({TOTAL: table.counts("spawners").iloc[0]})
    table = table.part(table.cells.index[(table.cells != "").any(axis=1)])
    lake, median = (table.column(name, name, option="`habitat=`") for name in ("lake", "p50"))
    names, medians = table.texts(lake), table.counts(median)
    table.check(~names.str.casefold().duplicated(), lake, "is there twice. Keep one row a lake.")
    table.check(medians.notna(), median, "is not a capacity. Fill it in, or delete the row.")
    if is_users:
        table.account()
    return medians.set_axis(names)


@suggests_keywords
def read_habitat(habitat: Habitat | Source, lake: str = TOTAL) -> float:
    """The median capacity of one lake, or of the total, from the output of ``srkit habitat``."""
    medians = median_capacities(habitat)
    found = medians[medians.index.str.casefold() == lake.casefold()]
    require(len(found), f"The habitat has {', '.join(medians.index)}. Choose one with `lake=`.")
    return float(found.iloc[0])
