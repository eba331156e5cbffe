import json
from pathlib import Path

import click
import elapid
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

import srkit
from srkit.cli.commands.niche import niche
from srkit.io.raster import read_raster
from srkit.niche import (
    compare_niches,
    fit_niche,
    load_niche,
    map_niche,
    project_climates,
    project_niche,
    suitable_area,
)
from srkit.niche.maps.mapping import add_maps
from srkit.report.page import Report


@pytest.fixture(scope="module")
def saved(ensemble, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    ensemble.save(folder)
    return folder


def test_the_sloth_tables(cli, reference, tmp_path):
    presences, background = (
        reference / f"maxent/sloth_{n}.csv" for n in ("presences", "background")
    )
    options = ["--categorical", "ecoreg", "--features", "linear,quadratic", "--seed", "3", "--out"]
    said = cli(
        "niche", "fit", "--presences", presences, "--background", background, *options, tmp_path
    )
    assert "not covariates: species, x, y" in said and "random, not spatial" in said
    assert load_niche(tmp_path).members[0].gain_ == pytest.approx(0.8919, abs=5e-5)
    cli("niche", "predict", tmp_path, "--table", background, "--out", tmp_path / "p.csv")
    ours = pd.read_csv(tmp_path / "p.csv")
    java = pd.read_csv(reference / "maxent/sloth_java_linear_quadratic.csv")
    assert (ours["x"] == java["x"]).all()
    assert ours["cloglog"].corr(java["Cloglog"]) >= 0.985
    assert ours["cumulative"].corr(java["cumulative"]) >= 0.985


def test_the_sloth_rasters(cli, reference, tmp_path):
    folder = reference / "maxent/sloth-rasters"
    files, fit = sorted(folder.glob("*.tif")), tmp_path / "fit"
    options = "--categorical", "biome", "--out", fit
    cli("niche", "fit", "--presences", folder / "bradypus.csv", "--rasters", *files, *options)
    suitability = read_raster(fit / "suitability.tif")[0]
    gaps = np.any([rasterio.open(file).read_masks(1) == 0 for file in files], axis=0)
    np.testing.assert_array_equal(np.isnan(suitability), gaps)
    assert pd.read_csv(fit / "evaluation.csv")["auc"][0] > 0.85
    assert pd.read_csv(fit / "records.csv")["left"].tolist() == [116, 94]
    cli("niche", "predict", fit, "--rasters", *files[::-1], "--out", tmp_path / "again.tif")
    np.testing.assert_array_equal(read_raster(tmp_path / "again.tif")[0], suitability)


def test_independent_absences_are_used(reference):
    folder = reference / "maxent/ontario"
    records, sites = (pd.read_csv(folder / f"CAN{n}.csv.gz") for n in ("train_po", "test_env"))
    sites["presence"] = pd.read_csv(folder / "CANtest_pa.csv.gz")["can02"]
    options = {"background": folder / "CANtrain_bg.csv.gz", "categorical": "ontveg"}
    fit = fit_niche(records.query("spid == 'can02'"), sightings=sites, **options)
    assert fit.covariates == list(records.columns[6:])
    scores = fit.summary().set_index("data")["auc"]
    assert scores["sightings"] == pytest.approx(0.705, abs=0.005) and "spatial folds" in scores


def test_one_layer_of_points_may_hold_presences_and_background():
    X, y = elapid.load_sample_data("ariolimax")
    slugs = X.assign(presence=y)
    (model,) = fit_niche(slugs, background=slugs, features="linear", folds=0).members
    assert (model.presences_, len(model.log_raw_), model.n_features_in_) == (y.sum(), len(y), 6)


def test_the_caribou_workflow(cli, landscape, saved, tmp_path):
    fit, polygons = tmp_path / "fit", ("--polygons", landscape.range)
    options = (
        "--covariates temperature,precipitation --max-error 1000 --until 2020-01-30 --thin day"
    )
    options += " --subsets 2 --subset-size 300 --output cumulative --jackknife --threshold p10"
    inputs = "--presences", landscape.fixes, "--rasters", landscape.layers / "*.tif"
    more = "--zones", landscape.zones, "--sightings", landscape.sightings, *polygons
    said = cli("niche", "fit", *inputs, *more, *options.split(), "--out", fit)
    assert "location error above 1,000 m" in said and "on independent sightings" in said
    assert len(json.loads((fit / "run.json").read_text(encoding="utf-8"))["inputs"]) == 10
    records = pd.read_csv(fit / "records.csv")
    assert len(pd.read_csv(fit / "left_out.csv")) == 3600 - records["left"].iloc[-1]
    assert 50 < np.nanmax(read_raster(fit / "suitability.tif")[0]) <= 100

    climate = "--climate", *landscape.climate.iterdir(), *polygons
    said = cli("niche", "project", "--fit", fit, *climate, "--out", tmp_path / "later")
    assert "In Simulated range, it goes from" in " ".join(said.split())
    cli("niche", "area", "--fit", fit, *climate, "--out", tmp_path / "area")
    later = pd.read_csv(tmp_path / "later/area.csv").set_index("polygon").loc["Simulated range"]
    members = pd.read_csv(tmp_path / "area/member_areas.csv").query("climate == 'projected'")
    assert later["suitable_min_km2"] == pytest.approx(members["suitable_km2"].min())
    assert later["lost_km2"] > later["gained_km2"]
    said = cli(
        "niche", "compare", "--fundamental", fit, "--realised", saved, "--out", tmp_path / "c"
    )
    assert "Schoener's D" in said and (tmp_path / "c/overlap.tif").exists()


def test_every_way_of_naming_rasters(cli, landscape, saved, tmp_path):
    files = sorted(landscape.layers.iterdir())
    ways = [
        ["--rasters", *files],
        [f"--rasters={files[0]}", *files[1:]],
        [word for file in files for word in ("--rasters", file)],
        ["--rasters", landscape.layers],
        ["--rasters", landscape.layers / "*.tif"],
    ]
    for i, way in enumerate(ways):
        cli("niche", "predict", saved, *way, "--out", tmp_path / f"{i}.tif")
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1
    cli("niche", "predict", saved, *ways[0], "--out", tmp_path / "maps", "--jobs", 2)
    with rasterio.open(tmp_path / "0.tif") as both:
        assert both.descriptions == ("suitability", "spread")
        np.testing.assert_array_equal(both.read(2), read_raster(tmp_path / "maps/spread.tif")[0])


def test_incomplete_rows_keep_their_place(cli, saved, tmp_path):
    table, out = tmp_path / "sites.csv", tmp_path / "scores.csv"
    rows = [
        ";;;;;",
        "A;-2,5;450;500;10;1",
        "B;;450;500;10;1",
        ";;;;;",
        "=C;-2,5;450;500;10;9",
        "D;;;;;",
    ]
    header = "site;Temperature;precipitation;elevation;disturbance;landcover"
    table.write_text("\n".join([header, *rows]), encoding="utf-8")
    said = cli("niche", "predict", saved, "--table", table, "--out", out)
    scores = pd.read_csv(out)
    assert scores["cumulative"].isna().tolist() == [True, False, True, True, False, True]
    assert scores["site"].fillna("").tolist() == ["", "A", "B", "", "'=C", "D"]
    assert "(2, 4, 5, 7) left blank" in said and "landcover = 9" in said


def test_refusals_lose_nothing(cli, landscape, saved, tmp_path):
    fit = "fit", "--presences", landscape.sightings, "--out", tmp_path / "out"
    layers, to_map = ("--rasters", landscape.layers), ("--out", tmp_path / "a.tif")
    layer = landscape.layers / "elevation.tif"
    before = layer.read_bytes()
    refusals = {
        "either --rasters or --background": fit,
        "No raster is named 'snow'": (*fit, *layers, "--covariates", "snow"),
        "not a feature class": (*fit, *layers, "--features", "cubic"),
        "no header looks like 'animal'": (*fit, *layers, "--thin", "day"),
        "has no .tif or .asc": (*fit, "--rasters", tmp_path / "*.tif"),
        "must hold points": ("fit", "--presences", landscape.range, *layers, *fit[-2:]),
        "does not exist": ("predict", tmp_path, *layers, *to_map),
        "No raster is named": ("predict", saved, "--rasters", landscape.climate, *to_map),
        "no column for the covariate": ("predict", saved, "--table", landscape.fixes, *to_map),
        "would be overwritten": ("predict", saved, *layers, "--out", layer),
    }
    for message, words in refusals.items():
        assert message in cli("niche", *words, ok=False)
    assert list(tmp_path.iterdir()) == [] and layer.read_bytes() == before


def test_help_is_complete():
    for command in niche.commands.values():
        assert "srkit niche" in command.epilog
        assert all(p.help for p in command.params if isinstance(p, click.Option))


@pytest.mark.filterwarnings("ignore:The (other )?climate.* has no layer")
@pytest.mark.parametrize("kind", ["fit", "maps", "project", "climates", "compare", "areas"])
def test_each_result_is_saved_whole(kind, posterior, landscape, tmp_path, monkeypatch):
    ranges, climate = {"polygons": landscape.range}, landscape.climate
    result = {
        "fit": lambda: add_maps(
            posterior.changed(tables={**posterior.tables}), None, None, None, None
        ),
        "maps": lambda: map_niche(posterior, **ranges),
        "project": lambda: project_niche(posterior, climate, **ranges),
        "climates": lambda: project_climates(posterior, [climate, landscape.layers], **ranges),
        "compare": lambda: compare_niches(posterior, posterior),
        "areas": lambda: suitable_area(posterior, climate=climate, **ranges),
    }[kind]()
    result.export(tmp_path)
    again = srkit.load(tmp_path)
    assert (again.finding(), again.cautions()) == (result.finding(), result.cautions())
    pd.testing.assert_frame_equal(pd.DataFrame(again.advice()), pd.DataFrame(result.advice()))
    monkeypatch.setattr(Report, "figure", lambda *_: None)  # drawn, but not rendered
    srkit.write_report(again, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("How far to trust the intervals" in page) == (kind != "compare")


@pytest.mark.slow
def test_a_posterior_reaches_the_projections(cli, posterior, landscape, tmp_path):
    posterior.save(tmp_path / "fit")
    options = "--years", 3, "--no-report", "--out", tmp_path / "out"
    fit = "--fit", tmp_path / "fit", "--density", 0.05, "--mvp", 100, "--replicates", 40
    said = cli("project", "capacity", *fit, *options)
    row, areas = pd.read_csv(tmp_path / "out/summary.csv").iloc[0], suitable_area(posterior)
    assert row["p10"] == pytest.approx(0.05 * areas["suitable_km2"].quantile(0.1))
    habitat = "--habitat", tmp_path / "fit", "--cell-area", 300, "--replicates", 3
    assert "too narrow" not in said + cli("project", "landscape", *habitat, *options)


def test_subsets_warn_in_every_projection(cli, saved, tmp_path):
    options = "--years", 2, "--replicates", 2, "--no-report", "--out", tmp_path / "out"
    capacity = "capacity", "--fit", saved, "--density", 0.05, "--mvp", 100
    for words in (capacity, ("landscape", "--habitat", saved, "--cell-area", 300)):
        assert cli("project", *words, *options).count("any interval is too narrow") == 1


@pytest.mark.slow
def test_the_sensitivity_command(cli, landscape, tmp_path):
    inputs = "--presences", landscape.sightings, "--rasters", landscape.layers / "temp*"
    options = "--draws", 4, "--background-points", 200, "--density", 0.05, "--mvp", 100
    said = cli("niche", "sensitivity", *inputs, *options, "--out", tmp_path)
    assert "over 12 priors" in " ".join(said.split()) and (tmp_path / "report.html").exists()
    assert srkit.load(tmp_path).advice()[1].estimate == 1


def test_a_posterior_of_format_2_gives_its_saved_predictions():
    folder = Path(__file__).parents[1] / "released"
    fit = srkit.load(folder / "niche-version-2")
    scores = fit.predict(folder / "version-1/simulated_presences.csv")
    expected = pd.read_csv(folder / "niche-version-2/predictions.csv")
    np.testing.assert_allclose(scores.to_numpy(float), expected, rtol=1e-9)


def test_polygons_and_lines_are_chosen_by_their_attributes(cli, saved, landscape, tmp_path):
    shapes = gpd.read_file(landscape.layers.parent / "range.gpkg").geometry.iloc[[0, 0]]
    columns = {"feature": ["old", "new"], "use": [0, 1]}
    gpd.GeoDataFrame(columns, geometry=shapes.array).to_file(tmp_path / "two.gpkg")
    polygons = "--polygons", tmp_path / "two.gpkg", "--name", "feature"
    brief = "--years", 2, "--replicates", 2
    out = "--no-report", "--out", tmp_path / "out"
    for words in (
        ("niche", "area", "--fit", saved),
        ("niche", "project", "--fit", saved, "--climate", landscape.climate),
        ("niche", "compare", "--fundamental", saved, "--realised", saved),
        ("project", "capacity", "--fit", saved, "--density", 0.05, "--mvp", 100, *brief),
    ):
        assert "given with --polygons" in cli(*words, "--missing", 9, *out, ok=False)
        cli(*words, *polygons, "--where", "use=1", *out)
        names = {n for f in out[-1].glob("*.csv") for n in pd.read_csv(f).get("polygon", [])}
        assert names & {"old", "new"} == {"new"}
    words = "project", "landscape", "--habitat", saved, "--cell-area", 300, *brief, *out
    assert "--where use=1" in cli(*words, "--lines", tmp_path / "two.gpkg")
    said = cli(*words, "--lines", tmp_path / "two.gpkg", "--where", "use=1")
    assert "Kept the 1 of 2 rows" in said and "with two" in said and "may mark" not in said
