"""A herd's range as the minimum convex polygon of its collar fixes."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from srkit.errors import note, require
from srkit.io import judges
from srkit.io.table import Source
from srkit.io.vector import RANGES_FILE, write_vector
from srkit.niche.data import columns
from srkit.niche.data.occurrences import Occurrences, read_occurrences
from srkit.result import Advice, Result, analysis

_HERD = ("herd", "herd name", "population", "population name", "range", "range name", "harde")
_FEWEST_FIXES = 5
_MOST_KEPT = 1500  # fixes of each range, for its map
_VERTEX_METRES = 2000
# A polygon this much larger than that of its inner 99% of fixes rests on a few strays.
_STRETCHED = 1.5


@dataclass(frozen=True, repr=False, eq=False)
class ConvexRanges(Result, kind="convex_ranges"):
    """Each herd's polygon, from :func:`convex_ranges`.

    ``outlines``, and a sample of the ``fixes``, are longitudes and latitudes by range.
    """

    table: pd.DataFrame
    outlines: dict[str, np.ndarray]
    fixes: dict[str, np.ndarray]
    percent: float
    species: str = ""

    @property
    def polygons(self) -> gpd.GeoDataFrame:
        shapes = [shapely.Polygon(outline) for outline in self.outlines.values()]
        return gpd.GeoDataFrame({"name": list(self.outlines)}, geometry=shapes, crs=4326)

    def summary(self) -> pd.DataFrame:
        """Each range's fixes, animals and area, and the area of its inner 99% of those fixes."""
        return self.table.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"ranges": self.summary()}

    def advice(self) -> list[Advice]:
        areas = zip(self.table["range"], self.table["area_km2"], strict=True)
        return [Advice(name, "area (km²)", area, mc_se=0) for name, area in areas]

    def export(self, folder: str | os.PathLike[str]) -> None:
        super().export(folder)
        write_vector(self.polygons, Path(folder) / RANGES_FILE)

    def _cautions(self) -> Iterator[str]:
        for _, row in self.table.iterrows():
            if row["area_km2"] > _STRETCHED * row["inner_km2"] and row["fixes"] >= 20:
                share = 1 - row["inner_km2"] / row["area_km2"]
                yield (
                    f"The outermost 1% of its fixes make up {share:.0%} of {row['range']}. Check "
                    "them for errors and for collars that were not on an animal, or give "
                    f"`percent={0.99 * self.percent:g}`."
                )


@analysis
def convex_ranges(
    fixes: Source | Occurrences,
    *,
    name: str | None = None,
    percent: float = 100,
    crs: Any = None,
    max_error: float | None = None,
    since: object = None,
    until: object = None,
) -> ConvexRanges:
    """Outline each herd's range as the smallest convex polygon that holds its fixes.

    Parameters
    ----------
    fixes
        A table or layer of points. For unusual headers, pass :func:`read_occurrences` of it.
    name
        The column of herds. Without one, all fixes make one range.
    percent
        The percentage of fixes to hold: those nearest their mean position, as in adehabitatHR.
    crs
        The projection of coordinates that are not longitude and latitude.
    max_error, since, until
        Keep fixes within so many metres, and those made between two dates.

    Examples
    --------
    >>> srkit.niche.convex_ranges("data/simulated/fixes.csv").summary()["animals"].item()
    30

    References
    ----------
    Environment Canada (2008), scientific review for boreal caribou critical habitat, annex 6.5.
    """
    require(1 < percent <= 100, f"`percent=` is a percentage such as 95 or 100, not {percent}.")
    records = fixes if isinstance(fixes, Occurrences) else read_occurrences(fixes, crs=crs)
    records, degrees = _located(records.filter(max_error=max_error, since=since, until=until))
    table, animals = records.table.part(records.rows), records.animals()
    column = table.find(name, "name", _HERD)
    herds = table.texts(column) if column else pd.Series("the range", records.rows)
    table.check(herds != "", str(column), "names no herd. Fill it in, or delete the row.")
    table.account(judges.species(), judges.pooled("name", hints=(*_HERD, "pop", "subpopulation")))
    note(*(f"{table.name}: {len(rows):,} left out: {reason}." for reason, rows in records.steps))

    rows, outlines, kept = [], {}, {}
    for herd, own in degrees.groupby(herds, sort=False):
        points = own.to_numpy()
        require(len(points) >= _FEWEST_FIXES, f"{herd} has fewer than {_FEWEST_FIXES} fixes.")
        ground = _equal_area(points)
        metres = np.column_stack(ground(*points.T))
        hull = _hull(metres, percent)
        require(hull.area > 0, f"The fixes of {herd} lie on one line, so they enclose nothing.")
        corners = shapely.get_coordinates(hull.segmentize(_VERTEX_METRES))
        outlines[str(herd)] = _unbroken(
            np.column_stack(ground(corners[:, 0], corners[:, 1], inverse=True))
        )
        kept[str(herd)] = _unbroken(points[:: -(-len(points) // _MOST_KEPT)], outlines[str(herd)])
        count = np.nan if animals is None else len(set(animals[own.index]) - {""})
        rows.append(
            (herd, len(points), count, hull.area / 1e6, _hull(metres, 0.99 * percent).area / 1e6)
        )
    summary = pd.DataFrame(rows, columns=["range", "fixes", "animals", "area_km2", "inner_km2"])
    return ConvexRanges(summary, outlines, kept, percent, records.species_name())


def _located(records: Occurrences) -> tuple[Occurrences, pd.DataFrame]:
    """The records that can be on Earth, and their longitudes and latitudes."""
    records = records.drop(np.isnan(records.coordinates()).any(axis=1), "no coordinates", tell=True)
    records = records.drop(
        (records.coordinates() == 0).all(axis=1), "coordinates of 0, 0", tell=True
    )
    points = records.coordinates()
    crs = records.crs
    is_degrees = records.geometry is None and columns.is_longitude(records.axes()[0])
    if is_degrees and np.median(np.abs(points)) <= 360:
        crs = crs if crs and crs.is_geographic else pyproj.CRS(4326)
    remedy = 'Give it, as in `crs="EPSG:26912"`, or `crs="EPSG:4326"` for degrees.'
    require(crs, f"{records.table.name} states no projection. {remedy}")
    x, y = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*points.T)
    possible = (np.abs(y) <= 90) & (np.abs(x) <= 360)
    degrees = pd.DataFrame({"x": x, "y": y}, records.rows)[possible]
    return records.drop(~possible, "impossible longitude or latitude", tell=True), degrees


def _unbroken(points: np.ndarray, beside: np.ndarray | None = None) -> np.ndarray:
    """Longitudes that run on across the antimeridian."""
    first = (points if beside is None else beside)[0, 0]
    return np.column_stack([first + (points[:, 0] - first + 180) % 360 - 180, points[:, 1]])


def _equal_area(points: np.ndarray) -> pyproj.Proj:
    longitude, latitude = np.median(_unbroken(points), axis=0)
    return pyproj.Proj(proj="laea", lon_0=longitude, lat_0=latitude, datum="WGS84")


def _hull(points: np.ndarray, percent: float) -> shapely.Geometry:
    distances = np.hypot(*(points - points.mean(axis=0)).T)
    return shapely.multipoints(points[distances <= np.percentile(distances, percent)]).convex_hull
