"""Uneven search effort, and many species at once."""

from functools import partial

import numpy as np
import pandas as pd
import pyproj
import pytest

import srkit
from srkit import InputError
from srkit.niche import fit_each_species, fit_niche, load_niche, read_occurrences

GEOD = pyproj.Geod(ellps="WGS84")


def kilometres(first, second):
    """Geodesic distances between two arrays of longitude and latitude."""
    one, other = np.broadcast_arrays(first[:, None], second[None])
    return GEOD.inv(*one.T, *other.T)[2].T / 1000


@pytest.fixture
def survey(raster):
    """Everyone searches the west. A generalist lives everywhere; a specialist, in the north."""
    rng, ramp = np.random.default_rng(1), np.tile(np.arange(50.0), (50, 1))
    layers = [
        raster(f"layers/{n}.tif", v, -75, 50, 0.1) for n, v in (("east", ramp), ("south", ramp.T))
    ]
    places = pd.DataFrame({"lon": -75 + 5 * rng.beta(1, 4, 900), "lat": rng.uniform(45, 50, 900)})
    names = np.where(rng.random(900) < 0.5, "Other", "Aus generalis")
    names[:300] = np.where(places["lat"][:300] > 48, "Aus borealis", "Other")
    return places.assign(species=names, year=np.tile([1990, 2020, 2020], 300)), layers[0].parent


def test_a_target_group_takes_effort_out_of_the_niche(survey):
    table, layers = survey
    records = read_occurrences(table, species="Aus generalis")
    options = {"features": "linear", "folds": 0, "thin": "none"}
    biased = fit_niche(records, layers, **options)
    fair = fit_niche(records, layers, target_group=True, **options)
    assert biased.summary()["auc"][0] > 0.75 and fair.summary()["auc"][0] < 0.6
    from_file = fit_niche(records, layers, target_group=True, background=table, **options)
    assert from_file.cuts == fair.cuts
    recent = fit_niche(records.filter(since=2000), layers, target_group=True, **options)
    cells = (table.query("year == 2020")[["lon", "lat"]] // 0.1).drop_duplicates()
    assert len(recent.training.background) == len(cells)
    with pytest.raises(InputError, match="other species' records"):
        fit_niche(table.query("species == 'Other'"), layers, target_group=True)


def test_a_target_group_helps_an_ontario_bird(reference):
    folder = reference / "maxent/ontario"
    sites = pd.read_csv(folder / "CANtest_env.csv.gz")
    sites["presence"] = pd.read_csv(folder / "CANtest_pa.csv.gz")["can03"]
    records = read_occurrences(folder / "CANtrain_po.csv.gz", species="can03")
    options = {"categorical": "ontveg", "sightings": sites, "folds": 0}
    fair = fit_niche(records, target_group=True, **options)
    usual = fit_niche(records, background=folder / "CANtrain_bg.csv.gz", **options)
    assert fair.covariates == usual.covariates
    assert usual.summary()["auc"][1] < 0.5 < fair.summary()["auc"][1]


def test_the_background_stays_within_the_buffer(survey):
    table, layers = survey
    fit = fit_niche(table[["lon", "lat"]][:12], layers, buffer_km=60, folds=0)
    centres = fit.layers.grid.centres(np.arange(2500))
    nearest = kilometres(centres, fit.locations).min(axis=1)
    assert (nearest < 59.7).sum() <= len(fit.training.background) <= (nearest < 60.3).sum()
    assert kilometres(fit.training.background_xy, fit.locations).min(axis=1).max() < 60.3


@pytest.mark.parametrize("with_layers", [True, False])
def test_thinning_leaves_no_close_pair_and_drops_no_lone_record(survey, with_layers):
    table = survey[0][["lon", "lat"]].assign(rain=np.sin(np.arange(900)))
    source = {"rasters": survey[1]} if with_layers else {"background": table[300:]}
    fit = fit_niche(table[:300], thin="none", thin_km=40, folds=0, **source)
    kept = fit.training.records.coordinates()
    assert kilometres(kept, kept)[np.triu_indices(len(kept), 1)].min() > 39.8
    assert kilometres(table[["lon", "lat"]][:300].to_numpy(), kept).min(axis=1).max() < 40.2


def test_each_species_is_fitted_as_it_would_be_alone(survey):
    table, layers = survey
    fit = partial(fit_niche, rasters=layers, features="linear", folds=0)
    lost = pd.DataFrame({"lon": [10], "lat": [10], "species": "Aus vagus"})
    result = fit_each_species(pd.concat([table, lost]), fit)
    alone = fit(read_occurrences(table, species="Aus borealis"))
    assert result.fits["Aus borealis"].cuts == alone.cuts
    assert len(result.summary()) == 3 and "Aus vagus was not fitted" in result.unfinished()[0]


def test_each_species_advises_the_area_and_interval_of_its_own_report(survey, tmp_path):
    table, layers = survey
    fit = partial(fit_niche, rasters=layers, features="linear", multiplier=1, folds=0, draws=10)
    result = fit_each_species(table, fit).add_maps(None, None, tmp_path, None)
    pooled = next(row for row in result.advice() if row.subject == "Aus borealis")
    assert pooled[2:5] == pytest.approx(result.fits["Aus borealis"].advice()[0][2:5])


@pytest.mark.slow
def test_many_species_through_workers(cli, survey, tmp_path):
    table, layers = survey
    table.replace("Other", "../CON").to_csv(tmp_path / "all.csv", index=False)
    options = [
        "--each-species",
        "--target-group",
        "--features",
        "linear",
        "--folds",
        "2",
        "--jobs",
        "2",
    ]
    inputs = "--presences", tmp_path / "all.csv", "--rasters", layers
    said = cli("niche", "fit", *inputs, *options, "--out", tmp_path / "out")
    summary = pd.read_csv(tmp_path / "out/summary.csv").set_index("species")
    assert "3 of 3 species" in said and summary.loc["../CON", "folder"] == "CON_"
    northern = load_niche(tmp_path / "out/Aus_borealis")
    assert northern.tables["importance"]["covariate"][0] == "south"
    assert summary.loc["Aus borealis", "suitable_km2"] == pytest.approx(
        northern.advice()[0].estimate
    )
    assert srkit.load(tmp_path / "out").summary().shape == (3, 6)
