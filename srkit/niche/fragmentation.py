"""Layers of the density of lines and the sizes of patches, on the grid of a niche model."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy import ndimage

from srkit.errors import require, warn
from srkit.io.choosing import listed
from srkit.io.geotiff import write_raster
from srkit.io.names import numbered
from srkit.io.nodata import NoData
from srkit.io.raster import Layer, open_layer
from srkit.io.rastergrid import RasterGrid
from srkit.io.resample import middle_area
from srkit.io.vector import VectorSource, attributes, read_vector
from srkit.parallel import track
from srkit.result import Advice, Result, analysis

UNITS = {
    "line_density": "km per km²",
    "patch_count": "patches in a cell",
    "patch_size": "ha, mean",
    "patch_size_sd": "ha, standard deviation",
}
_FINE_CELLS = 4_000_000  # to label at once
_MOST_PARTS = 200  # of a cell's side
# Patches join at sides and corners within a cell, and never from one cell to the next.
_NEIGHBOURS = np.pad(np.ones((1, 3, 3)), [(1, 1), (0, 0), (0, 0)])


@dataclass(frozen=True, repr=False, eq=False)
class FragmentationLayers(Result, kind="fragmentation"):
    """The ``layers`` of :func:`fragmentation_layers` by name, with NaN for no data."""

    layers: dict[str, np.ndarray]
    crs: str
    transform: tuple[float, ...]

    @property
    def grid(self) -> RasterGrid:
        height, width = next(iter(self.layers.values())).shape
        return RasterGrid(pyproj.CRS(self.crs), Affine(*self.transform), width, height)

    def summary(self) -> pd.DataFrame:
        """Each layer's unit, and its values over the cells that have data."""
        rows = []
        for name, layer in self.layers.items():
            values = layer[~np.isnan(layer)].astype(float)
            rows.append((name, UNITS[name], len(values), values.mean(), values.min(), values.max()))
        return pd.DataFrame(rows, columns=["layer", "unit", "cells", "mean", "lowest", "highest"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.summary()}

    def advice(self) -> list[Advice]:
        rows = self.summary()[["layer", "unit", "mean"]].to_numpy()
        return [
            Advice(name, f"average over cells ({unit})", mean, mc_se=0) for name, unit, mean in rows
        ]

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Also write a GeoTIFF of each layer, in the subfolder ``layers``."""
        super().export(folder)
        for name, values in self.layers.items():
            write_raster(values, self.grid, Path(folder) / "layers" / f"{name}.tif")


@analysis
def fragmentation_layers(
    like: str | os.PathLike[str],
    *,
    lines: VectorSource | Sequence[VectorSource] = (),
    cover: str | os.PathLike[str] | None = None,
    classes: Sequence[float] = (),
    crs: Any = None,
    nodata: NoData = (),
) -> FragmentationLayers:
    """Measure lines and patches in each cell of a grid, as covariates for a niche model.

    Parameters
    ----------
    like
        A raster whose grid, and whose cells without data, the layers take.
    lines
        One or more layers of roads, seismic lines and the like. They give ``line_density``.
    cover, classes
        A finer raster of land cover, and the classes that make up a patch, such as those of forest.
        They give ``patch_count``, ``patch_size`` and ``patch_size_sd``. A patch ends at the edge of
        its cell.
    crs, nodata
        The projection of any lines that state none, and values of ``cover`` that mean no data.

    References
    ----------
    Environment Canada (2008), scientific review for boreal caribou critical habitat, annex 6.4.
    """
    template = open_layer(like)
    grid, layers = template.grid, {}
    require(grid.crs, f"{template.path.name} has no projection. Save it again from a GIS with one.")
    sources = [lines] if isinstance(lines, pd.DataFrame | pd.Series) else listed(lines)
    require(sources or cover, "Give `lines=`, `cover=` or both.")
    require(bool(cover) == bool(len(classes)), "`cover=` and `classes=` go together.")
    if sources:
        metres = sum(_line_lengths(read_vector(source, crs), grid) for source in sources)
        layers["line_density"] = metres / 1000 / grid.cell_areas()
    if cover:
        layers |= _patches(open_layer(cover, nodata=nodata), classes, grid)
    outside = np.isnan(template.read())
    layers = {name: np.where(outside, np.nan, v).astype(np.float32) for name, v in layers.items()}
    require(
        not any(np.isnan(values).all() for values in layers.values()),
        f"The land cover reaches no cell with data in {template.path.name}. Check the projections.",
    )
    return FragmentationLayers(layers, pyproj.CRS(grid.crs).to_wkt(), tuple(grid.transform[:6]))


def _line_lengths(layer: gpd.GeoDataFrame, grid: RasterGrid) -> np.ndarray:
    """The metres of line in each cell, on the ellipsoid."""
    name, others = layer.attrs["name"], layer.index[~layer.geom_type.str.endswith("LineString")]
    require(others.empty, f"{name} must hold only lines, unlike its {numbered('feature', others)}.")
    if layer.shape[1] > 1:
        attributes(layer).account()
    step = 0.01 if layer.crs.is_geographic else 1000  # an edge bends in another projection
    placed = layer.segmentize(step).to_crs(grid.crs)
    if grid.wraps:
        placed = pd.concat([placed, placed.translate(360)])
    a, b, c, d, e, f = (~grid.transform)[:6]
    in_cells = placed.affine_transform([a, b, d, e, c, f]).to_numpy()
    near = shapely.clip_by_rect(in_cells, -1, -1, grid.width + 1, grid.height + 1)
    parts = shapely.segmentize(shapely.get_parts(near), 0.99)
    points, line = shapely.get_coordinates(parts, return_index=True)
    joined = np.flatnonzero(np.diff(line) == 0)
    to_degrees = pyproj.Transformer.from_crs(grid.crs, 4326, always_xy=True)
    degrees = np.array(to_degrees.transform(*grid.place(points[:, 1], points[:, 0])))
    metres = pyproj.Geod(ellps="WGS84").inv(*degrees[:, joined], *degrees[:, joined + 1])[2]
    lengths = _shared_out(points[joined], points[joined + 1], np.asarray(metres), grid)
    if not lengths.any():
        warn(f"Nothing in {name} reaches the grid. If something should, check the projections.")
    return lengths


def _shared_out(
    starts: np.ndarray, ends: np.ndarray, metres: np.ndarray, grid: RasterGrid
) -> np.ndarray:
    """Share segments among cells. Each is shorter than a cell, so it crosses at most two edges."""
    crosses = np.floor(starts) != np.floor(ends)
    edges, moves = np.floor(np.maximum(starts, ends)), ends - starts
    cuts = np.divide(edges - starts, moves, np.ones_like(moves), where=crosses)
    cuts = np.column_stack([np.zeros(len(cuts)), np.sort(cuts), np.ones(len(cuts))])
    lengths = np.zeros((grid.height, grid.width))
    for first, last in zip(cuts.T, cuts.T[1:], strict=False):
        columns, rows = np.floor(starts + moves * (first + last)[:, None] / 2).astype(int).T
        inside = (columns >= 0) & (columns < grid.width) & (rows >= 0) & (rows < grid.height)
        np.add.at(lengths, (rows[inside], columns[inside]), (metres * (last - first))[inside])
    return lengths


def _patches(cover: Layer, classes: Sequence[float], grid: RasterGrid) -> dict[str, np.ndarray]:
    """The land cover is read onto a grid that splits each cell into about its own resolution."""
    parts = round(np.sqrt(middle_area(grid) / middle_area(cover.grid)))
    if parts > _MOST_PARTS:
        warn(
            f"{cover.path.name} is {parts:,} times finer than the grid, but is read only "
            f"{_MOST_PARTS} times finer, so the smallest patches may be missed or merged."
        )
        parts = _MOST_PARTS
    require(
        parts > 1,
        f"The cells of {cover.path.name} are not smaller than the grid's, so no cell could hold "
        "two patches. Give a finer land cover.",
    )
    a, b, c, d, e, f = grid.transform[:6]
    finer = Affine(a / parts, b / parts, c, d / parts, e / parts, f)
    fine = RasterGrid(grid.crs, finer, grid.width * parts, grid.height * parts)
    side, found = int(np.sqrt(_FINE_CELLS)) // parts, np.empty((3, grid.height, grid.width))
    corners = [
        (top, left) for top in range(0, grid.height, side) for left in range(0, grid.width, side)
    ]
    for top, left in track(corners, "Measuring patches", len(corners)):
        tile = Window(left, top, min(side, grid.width - left), min(side, grid.height - top))
        values = cover.read(fine, Window(*(parts * n for n in tile.flatten())), categorical=True)
        by_cell = values.reshape(tile.height, parts, tile.width, parts).swapaxes(1, 2)
        hectares = 100 * grid.cell_areas(tile).ravel() / parts**2
        measures = _patch_measures(by_cell.reshape(-1, parts, parts), classes, hectares)
        found[:, *tile.toslices()] = measures.reshape(3, tile.height, tile.width)
    if not np.nansum(found[0]):
        warn(f"{cover.path.name} has none of the `classes=` on the grid.")
    return dict(zip(("patch_count", "patch_size", "patch_size_sd"), found, strict=True))


def _patch_measures(
    cells: np.ndarray, classes: Sequence[float], hectares: np.ndarray
) -> np.ndarray:
    """The count, mean size and sd of patches. A cell that is mostly unmapped has none."""
    labels, count = ndimage.label(np.isin(cells, classes), _NEIGHBOURS)
    owner = np.zeros(count + 1, int)
    owner[labels] = np.arange(len(cells))[:, None, None]
    sizes = np.bincount(labels.ravel())[1:].astype(float)
    patches, total, squares = (np.bincount(owner[1:], sizes**n, len(cells)) for n in range(3))
    mean = total / patches.clip(1)
    sd = np.sqrt((squares / patches.clip(1) - mean**2).clip(0))
    unmapped = np.isnan(cells).mean(axis=(1, 2)) > 0.5
    return np.where(unmapped, np.nan, [patches, mean * hectares, sd * hectares])
