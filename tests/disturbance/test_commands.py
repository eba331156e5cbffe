"""The commands, as a user calls them."""

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString, box

import srkit

RATE = ("--response", "recruitment", "--predictor", "total")
GROUND = "+proj=laea +lat_0=58 +lon_0=-114 +datum=WGS84"


def test_a_bayesian_fit_from_table_to_growth_rate(cli, example, tmp_path):
    fit, out = tmp_path / "fit", tmp_path / "range"
    options = ("--se", "se", "--unit", "percent", "--engine", "stan", "--prior", "tau=10")
    candidates = ("--candidate", "fire", "--candidate", "human,fire")
    said = cli(
        "metareg", example, *RATE, *options, *candidates, "--exclude", "Simulated 02", "--out", fit
    )
    assert "excluded Simulated 02" in said
    table = pd.read_csv(fit / "coefficients.csv")
    assert list(table) == ["term", "estimate", "se", "lower", "upper"]
    assert list(table["term"]) == ["intercept", "total", "tau2"]
    assert table["lower"][1] < -0.49 < table["upper"][1]
    pd.testing.assert_frame_equal(srkit.load(fit).summary(), table)
    assert set(pd.read_csv(fit / "comparison.csv")["model"]) == {"total", "fire", "human + fire"}
    assert "How much the priors matter" in (fit / "report.html").read_text(encoding="utf-8")

    said = cli("predict-range", "--fit", fit, "--at", "total=99", "--survival", 0.85, "--out", out)
    assert "extrapolations" in said
    growth = pd.read_csv(out / "predictions.csv").query("quantity == 'lambda' and level == 'herd'")
    assert growth["p_at_least_1"].item() < 0.01


def test_the_real_file_reads_as_it_is(cli, real, tmp_path):
    columns = ("--response", "Rec", "--predictor", "DH_Total", "--exclude", "Charlevoix")
    assert "0.6087" in cli("metareg", real, *columns, "--method", "ols", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "coefficients.csv")
    assert list(table["estimate"]) == pytest.approx([44.1090, -0.37346], abs=5e-5)


def test_users_text_stays_text(cli, herd_years, tmp_path):
    data = herd_years(herds=4).replace({"H0": "=<script>$x^$"}).rename(columns={"rate": "<b>a/b"})
    data.to_csv(tmp_path / "in.csv", index=False)
    options = ("--response", "<b>a/b", "--group", "herd", "--method", "reml")
    cli("metareg", tmp_path / "in.csv", *options, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>a/b" not in page
    assert "=<script>" not in page
    assert pd.read_csv(tmp_path / "influence.csv")["population"][0].startswith("'=")


def test_from_layers_to_a_national_prediction(cli, tmp_path):
    maps, out = tmp_path / "maps.gpkg", tmp_path / "footprint"
    layers = {
        "ranges": gpd.GeoDataFrame({"nom": ["Été"]}, geometry=[box(0, 0, 1e4, 1e4)]),
        "roads": gpd.GeoDataFrame(geometry=[LineString([(-1e3, 5e3), (11e3, 5e3)])]),
        "lines": gpd.GeoDataFrame(geometry=[LineString([(-1e3, 9e3), (11e3, 9e3)])]),
        "fires": gpd.GeoDataFrame({"année": [2000]}, geometry=[box(2e3, 2e3, 6e3, 8e3)]),
    }
    for name, frame in layers.items():
        frame.set_crs(GROUND).to_crs(4326).to_file(maps, layer=name)
    files = (maps, "--human", maps, "--fires", maps, "--reference-year", 2008, "--out", out)
    assert "several layers" in cli("footprint", *files, ok=False)
    chosen = "--range-layer ranges --human-layer roads --human-layer lines --fire-layer fires"
    assert "40.0% of Été is disturbed" in cli("footprint", *files, *chosen.split())
    assert (out / "figures" / "map.png").exists()

    cli("predict-range", out, "--fit", "national-2008", "--out", tmp_path / "range")
    line = pd.read_csv(tmp_path / "range" / "predictions.csv").iloc[0]
    assert (line["range"], line["p50"]) == ("Été", pytest.approx(46.37 - 0.49 * 40, abs=0.1))

    cli("footprint", *files[:3], "--range-layer", "ranges", "--human-layer", "roads", "--out", out)
    said = cli("predict-range", out, "--fit", "national-2008", "--out", tmp_path / "range")
    assert "No layer of fires was given" in said


def test_assessing_one_range(cli, tmp_path):
    classes = (
        "--trend",
        "stable",
        "--size",
        450,
        "--size-limits",
        "50,300",
        "--disturbance",
        "low",
    )
    assert "Columns of" not in cli("assess-range", *classes, "--out", tmp_path)
    assert pd.read_csv(tmp_path / "assessment.csv")["probability"].item() == 0.8


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("predict-range --at total=3", "--fit"),
        ("predict-range --fit national-2008", "--at total=VALUE"),
        ("predict-range --fit national-2008 --at 35", "PREDICTOR=VALUE"),
        ("predict-range --fit national-2008 --at total=1 --at total=2", "twice"),
        ("predict-range --fit national-2008 --at total=9 --at fier=2", "'fier'"),
        ("predict-range --fit national-2008 --at total=135", "Error: total: '135' is not a perc"),
        ("predict-range --fit nowhere --at total=3", "does not exist"),
        ("assess-range --trend stable", "all of --trend"),
        ("footprint nowhere.shp", "does not exist"),
    ],
)
def test_refusals_leave_nothing(cli, tmp_path, words, problem):
    assert problem in cli(*words.split(), "--out", tmp_path / "out", ok=False)
    assert not (tmp_path / "out").exists()


def test_a_typed_number_is_read_whatever_stands_beside_it(cli, tmp_path):
    words = ["assess-range", "--disturbance", "35,5", "--no-report", "--out", tmp_path]
    words += ["--trend-limits", "0.98,1.02", "--disturbance-limits", "10,20,40,60"]
    words += ["--size-limits", "50,300"]
    assert "could mark thousands" in cli(*words, "--trend", "0,97", "--size", "1,200", ok=False)
    assert "stable" in cli(*words, "--trend", "1.000", "--size", "1200")
