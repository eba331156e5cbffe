import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from pytest import approx

import srkit


def report(folder):
    return html.unescape((folder / "report.html").read_text(encoding="utf-8"))


def test_salmon_says_what_holds_under_every_prior(cli, grid, tmp_path):
    grid.save(tmp_path / "posterior.nc")
    recent = tmp_path / "récent.csv"
    recent.write_text("Année;Géniteurs\n2020;46 510\n2021;12 000\n", encoding="cp1252")
    rules = ["--escapement", "<b>Old</b>=35500", "--escapement", 64000]
    options = [
        "--ages",
        "3:0.1,4:0.8,5:0.1",
        "--recent",
        recent,
        "--years",
        12,
        "--replicates",
        200,
    ]
    cli("project", "salmon", "--fit", tmp_path, *rules, *options, "--out", tmp_path / "out")
    same = srkit.project.salmon(
        grid,
        escapement=[35_500, 64_000],
        ages={3: 0.1, 4: 0.8, 5: 0.1},
        recent=recent,
        years=12,
        replicates=200,
    )
    written = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert written["mean_catch"].tolist() == approx(same.summary()["mean_catch"].tolist())
    text = report(tmp_path / "out")
    assert "‘escapement 64,000’ closes the fishery more often than ‘<b>Old</b>’." in text
    assert "the first projected run is 2022" in text
    assert "They are assumptions" in text
    assert "<b>Old" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_caribou_follows_a_footprint_folder(cli, tmp_path):
    ranges = pd.DataFrame({"range": ["Nord"], "Anthropique": [30], "fire_outside_human": [8]})
    ranges.to_csv(tmp_path / "footprint.csv", index=False)
    fits = ["--fit", "national-2020", "--survival-fit", "national-2020-survival"]
    paths = [
        "--footprint",
        tmp_path,
        "--column",
        "human=Anthropique",
        "--change",
        "restored=0:0,10:-25",
    ]
    sizes = ["--years", 10, "--replicates", 100, "--chance", 0.3]
    said = cli("project", "caribou", *fits, *paths, *sizes, "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "summary.csv", index_col="scenario")
    assert table["lambda_p50"]["Nord"] < table["lambda_p50"]["Nord, restored"]
    limit = pd.read_csv(tmp_path / "out" / "limit.csv")["disturbance"].item()
    assert f"‘human’ covers {limit:.0f}% of the range" in report(tmp_path / "out")
    assert "With ‘fire_outside_human’ at 8" in said


def test_capacity_and_landscape_take_a_saved_niche(cli, niche, simulated, tmp_path):
    niche.save(tmp_path / "niche")
    options = ["--polygons", simulated.range, "--density", 0.05, "--mvp", 100, "--years", 5]
    cli("project", "capacity", "--fit", tmp_path / "niche", *options, "--out", tmp_path / "k")
    assert "the chance that this is enough is 100%" in report(tmp_path / "k")
    assert set(pd.read_csv(tmp_path / "k" / "summary.csv")["km2_needed"]) == {2000}

    maps = ["--habitat", tmp_path / "niche", "--habitat", simulated.layers / "landcover.tif"]
    options = ["--good", "1,2", "--cell-area", 300, "--years", 8, "--replicates", 2]
    cli("project", "landscape", *maps, *options, "--out", tmp_path / "l")
    table, cells = (pd.read_csv(tmp_path / "l" / f"{name}.csv") for name in ("summary", "cells"))
    assert np.sort(cells.groupby("landscape")["females"].sum())[::-1] == approx(table["females"])
    assert f"‘{table['landscape'][0]}’ holds the most" in report(tmp_path / "l")
    assert (tmp_path / "l" / "net-growth-2.tif").is_file()


def test_the_wrong_kind_of_fit_is_refused_and_leaves_nothing(cli, fit, tmp_path):
    fit.save(tmp_path / "posterior.nc")
    out = ["--out", tmp_path / "out"]
    said = cli("project", "caribou", "--fit", tmp_path, "--disturbance", 35, *out, ok=False)
    assert "holds a recruitment result" in said
    cli("project", "capacity", "--fit", tmp_path, "--density", 1, *out, ok=False)
    cli("project", "landscape", "--habitat", tmp_path / "posterior.nc", *out, ok=False)
    assert not (tmp_path / "out").exists()


def test_a_study_names_a_published_model_and_gives_scenarios_as_numbers(cli, tmp_path):
    lines = ["format-version = 1", "[steps.herd]", 'command = "project caribou"']
    lines += ['fit = "national-2008"', 'disturbance = [35, "Low=10"]', "years = 2"]
    (tmp_path / "study.toml").write_text("\n".join(lines), encoding="utf-8")
    cli("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "herd" / "summary.csv")
    assert table["scenario"].tolist() == ["35%", "Low"]


def test_a_niche_brings_its_warnings_and_its_own_threshold(cli, simulated, tmp_path):
    fit, out = tmp_path / "niche", ["--years", 2, "--replicates", 2, "--out", tmp_path / "out"]
    options = ["--rasters", simulated.layers, "--features", "linear", "--folds", 0, "--out", fit]
    cli("niche", "fit", "--presences", simulated.sightings, *options)
    said = cli("project", "capacity", "--fit", fit, "--density", 1, "--mvp", 100, *out)
    assert "From niche fit: 'landcover' has only" in said
    said = cli("project", "landscape", "--habitat", fit, "--good-from", 0.9, *out, ok=False)
    assert "own threshold" in said


def test_a_landscape_takes_the_first_band_of_a_suitability_map(cli, tmp_path):
    habitat = Path(__file__).parents[1] / "cases" / "projection" / "suitability_two_bands.tif"
    with rasterio.open(habitat) as source:
        suitable = (source.read(1, masked=True) >= 0.5).mean()
    sizes = ["--cell-area", 500, "--years", 2, "--replicates", 2, "--no-report", "--out", tmp_path]
    cli("project", "landscape", "--habitat", habitat, "--good-from", 0.5, *sizes)
    assert pd.read_csv(tmp_path / "summary.csv")["habitat"].item() == approx(suitable, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["salmon", "caribou", "capacity", "landscape"])
def test_a_saved_projection_is_small_and_says_the_same(kind, grid, niche, tmp_path):
    result = {
        "salmon": lambda: srkit.project.salmon(grid, rate=0.4, ages={4: 1}, years=10),
        "caribou": lambda: srkit.project.caribou("national-2008", disturbance=[10, 60], years=20),
        "capacity": lambda: srkit.project.capacity(niche, density=0.05, mvp=100, years=20),
        "landscape": lambda: srkit.project.landscape(niche, cell_area=300, years=8, replicates=2),
    }[kind]()
    result.save(tmp_path)
    assert (tmp_path / "result.zip").stat().st_size < 150_000
    loaded = srkit.load(tmp_path)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    assert (loaded.finding(), loaded.cautions()) == (result.finding(), result.cautions())
    assert len({row[:2] for row in loaded.advice()}) == len(result.advice()) > 0
    srkit.write_report(loaded, tmp_path / "report.html")
    assert result.finding()[0] in report(tmp_path)
    assert srkit.plot.trajectories(loaded).axes
