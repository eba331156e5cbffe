"""Convex ranges, line density and patches, against shapes of known size."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine

import srkit
from srkit import InputError
from srkit.io.geotiff import write_raster
from srkit.io.raster import read_raster
from srkit.io.rastergrid import RasterGrid
from srkit.niche import convex_ranges, fragmentation_layers

GROUND = "+proj=laea +lat_0=58 +lon_0=-114 +datum=WGS84"
LATTICE = 1000.0 * np.indices((11, 11)).reshape(2, -1).T  # a square of 100 km²


def fixes(metres=LATTICE, ground=GROUND, **columns):
    longitude, latitude = pyproj.Proj(ground)(*np.transpose(metres), inverse=True)
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, **columns})


def raster(path, cells, size):
    height, width = np.shape(cells)
    grid = RasterGrid(pyproj.CRS(GROUND), Affine(size, 0, 0, 0, -size, 0), width, height)
    write_raster(cells, grid, path)
    return path


@pytest.mark.parametrize("ground", [GROUND, "+proj=laea +lat_0=66 +lon_0=179.9 +datum=WGS84"])
def test_the_area_of_a_square_of_fixes(ground):
    found = convex_ranges(fixes(ground=ground))
    assert found.summary()["area_km2"].item() == pytest.approx(100)
    assert found.polygons.to_crs(ground).area.item() == pytest.approx(1e8, rel=1e-4)
    assert found.cautions() == []


def test_a_stray_fix_is_doubted_and_can_be_peeled_off():
    strayed = fixes([*LATTICE, (60_000, 5000)])
    whole = convex_ranges(strayed)
    assert whole.summary()["area_km2"].item() == pytest.approx(350)
    (doubt,) = whole.cautions()  # the outermost 1% are the stray and a corner: 1 − 99.5/350
    assert "72% of the range" in doubt and "`percent=99`" in doubt
    peeled = convex_ranges(strayed, percent=99.5)
    assert peeled.summary()["area_km2"].item() == pytest.approx(100)


def test_a_fix_of_no_named_animal_adds_none():
    found = convex_ranges(fixes(animal=["A"] * 60 + ["B"] * 60 + [""]))
    assert found.summary()["animals"].item() == 2


def test_eastings_need_their_projection():
    table = pd.DataFrame(LATTICE + 1, columns=["x", "y"])
    with pytest.raises(InputError, match="states no projection"):
        convex_ranges(table)
    assert convex_ranges(table, crs=GROUND).summary()["area_km2"].item() == pytest.approx(100)


def test_each_herds_range_goes_to_a_footprint(cli, tmp_path):
    herds = [fixes(herd="Alder"), fixes(2 * LATTICE - [0, 50_000], herd="Birch")]
    pd.concat(herds).to_csv(tmp_path / "fixes.csv", index=False)
    road = shapely.LineString([(5000, -1e5), (5000, 1e5)])
    gpd.GeoSeries([road], crs=GROUND).to_file(tmp_path / "road.gpkg")
    cli("ranges", tmp_path / "fixes.csv", "--out", tmp_path / "ranges")
    flags = ("--human", tmp_path / "road.gpkg", "--no-report", "--out", tmp_path / "footprint")
    cli("footprint", tmp_path / "ranges", *flags)
    found = pd.read_csv(tmp_path / "footprint" / "footprint.csv").set_index("range")["human"]
    assert found.to_dict() == pytest.approx({"Alder": 10, "Birch": 5}, rel=1e-3)
    assert list(srkit.load(tmp_path / "ranges").polygons["name"]) == ["Alder", "Birch"]


@pytest.fixture(scope="module")
def like(tmp_path_factory):
    """Cells of 2 km, four across and three down, of which the last has no data."""
    cells = np.append(np.ones(11), np.nan).reshape(3, 4)
    return raster(tmp_path_factory.mktemp("grid") / "like.tif", cells, 2000)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_line_density_is_that_of_clipping_the_lines_to_each_cell(like, seed):
    corners = np.random.default_rng(seed).uniform([-2000, -8000], [10_000, 2000], (5, 3, 2))
    lines = gpd.GeoSeries(shapely.linestrings(corners), crs=GROUND)
    rows, columns = 2000 * np.indices((3, 4))
    cells = shapely.box(columns, -rows - 2000, columns + 2000, -rows)
    expected = sum(shapely.length(shapely.intersection(cells, line)) for line in lines) / 4000
    expected[-1, -1] = np.nan
    found = fragmentation_layers(like, lines=lines.to_crs(4326)).layers["line_density"]
    np.testing.assert_allclose(found, expected, atol=0.005)


def test_patches_join_at_corners_and_end_with_their_cell(cli, like, tmp_path):
    cover = np.zeros((12, 16))  # of 25 ha each
    cover[0, 0] = cover[1, 1] = 1  # one patch
    cover[3, :6] = 2  # four in the first cell, and two in the next
    cover[4:8, :4], cover[8:, :3] = 3, np.nan
    flags = ("--cover", raster(tmp_path / "cover.tif", cover, 500), "--classes", "1,2")
    cli("niche", "layers", "--like", like, *flags, "--out", tmp_path)
    names = ("patch_count", "patch_size", "patch_size_sd")
    found = np.array([read_raster(tmp_path / "layers" / f"{name}.tif")[0] for name in names])
    np.testing.assert_allclose(found[:, 0, :2].T, [[2, 75, 25], [1, 50, 0]], rtol=1e-4)
    assert not found[:, 1].any()
    assert np.isnan(found[:, 2, [0, 3]]).all()
    np.testing.assert_array_equal(srkit.load(tmp_path).layers["patch_size"], found[1])
    assert "patch covers 66.7 ha" in srkit.load(tmp_path).finding()[0]  # of 50, 100 and 50


def test_a_cover_that_is_read_more_coarsely_is_named(tmp_path):
    like = raster(tmp_path / "like.tif", np.ones((1, 1)), 9000)
    cover = raster(tmp_path / "cover.tif", np.ones((300, 300)), 30)
    with pytest.warns(srkit.SrkitWarning, match="300 times finer"):
        found = fragmentation_layers(like, cover=cover, classes=[1])
    assert found.layers["patch_size"].item() == pytest.approx(8100)


def test_layers_that_cannot_be_made(like):
    with pytest.raises(InputError, match="Give a finer land cover"):
        fragmentation_layers(like, cover=like, classes=[1])
    with pytest.raises(InputError, match="must hold only lines"):
        fragmentation_layers(like, lines=gpd.GeoSeries([shapely.box(0, 0, 1, 1)], crs=GROUND))
