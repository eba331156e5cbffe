from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp

import srkit
from srkit import InputError, SrkitWarning
from srkit.io import rastergrid
from srkit.io.raster import read_raster
from srkit.niche import (
    MaxEnt,
    fit_niche,
    map_niche,
    niche_sensitivity,
    project_climates,
    project_niche,
    suitable_area,
)
from srkit.niche.maxent.metrics import density_thresholds
from srkit.niche.maxent.posterior import Bootstrap

pytestmark = pytest.mark.filterwarnings("ignore:The (other )?climate.* has no layer")


def test_a_draw_maximises_the_weighted_objective():
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.normal(size=(340, 2)), columns=["a", "b"])
    y = np.arange(340) < 40
    X.loc[y, "a"] += 1
    animals = np.arange(40) // 4
    bootstrap = Bootstrap(MaxEnt("linear"), X, y, animals)
    draw = bootstrap.draws(2, 1, seed=5)[0].model
    weights = np.random.default_rng(np.random.SeedSequence(5).spawn(1)[0]).exponential(size=10)
    w, v = weights[animals] / weights[animals].sum(), np.where(y, 0.01 * 300 / 40, 1)
    f = ((X - X.min()) / (X.max() - X.min())).to_numpy()

    def loss(coefficients):
        link = f @ coefficients
        return logsumexp(link, b=v) - w @ link[y] + 2 * bootstrap.penalties @ np.abs(coefficients)

    best = minimize(loss, [1, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-14}).x
    expected = f @ best - logsumexp(f @ best, b=v)
    np.testing.assert_allclose(draw.decision_function(X), expected, atol=1e-4)
    raw = np.exp(expected)
    assert draw.entropy_ == pytest.approx(-(v * raw) @ expected, abs=1e-4)
    cumulative = 100 * (raw <= raw[:, None]) @ (v * raw)
    np.testing.assert_allclose(draw.predict(X, "cumulative"), cumulative, atol=0.5)


def test_thresholds_come_from_the_density():
    """On a uniform background with intensity 2x, each rule has a closed form."""
    x = (np.arange(10_000) + 0.5) / 10_000
    cuts = {rule: np.exp(cut) for rule, cut in density_thresholds(np.log([0.2]), np.log(x)).items()}
    golden = (5**0.5 - 1) / 2
    expected = {"max-sss": 0.5, "equal-ss": golden, "p10": 0.1**0.5, "minimum": 0.2}
    assert cuts == pytest.approx(expected, abs=2e-4)


@pytest.mark.slow
def test_intervals_cover_a_simulated_truth():
    from benchmarks.niche_coverage import TARGETS, coverage

    found = coverage("bell", covariates=3, surveys=30).mean()
    assert (found >= TARGETS[3]).all(), found


def test_maps_summarise_the_draws_one_by_one(posterior, tmp_path):
    maps = map_niche(posterior, out=tmp_path)
    cells = pd.DataFrame(posterior.layers.read().reshape(4, -1).T, columns=posterior.covariates)
    each = np.array([draw.predict(cells) for draw in posterior.members])
    votes = posterior.cuts <= np.array([d.decision_function(cells) for d in posterior.members]).T
    expected = {
        "suitability": each.mean(axis=0),
        "spread": each.std(axis=0, ddof=1),
        "lower": np.quantile(each, 0.1, axis=0),
        "upper": np.quantile(each, 0.9, axis=0),
        "chance": votes.mean(axis=1),
        "suitable": votes.mean(axis=1) >= 0.5,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(
            read_raster(tmp_path / f"{name}.tif")[0].ravel(), values, atol=1e-5
        )
    scores = posterior.predict(cells)
    np.testing.assert_allclose(
        scores[["cloglog_p10", "chance"]].T, [expected["lower"], expected["chance"]]
    )
    areas = posterior.layers.grid.cell_areas().ravel() @ votes
    np.testing.assert_allclose(suitable_area(posterior)["suitable_km2"], areas)
    assert maps.area["suitable_p90_km2"][0] == pytest.approx(np.quantile(areas, 0.9))


def test_the_true_area_is_within_the_draws(posterior, landscape):
    truth, grid = read_raster(landscape.truth)
    areas = suitable_area(posterior)["suitable_km2"]
    assert areas.min() < grid.cell_areas()[truth > 1].sum() < areas.max()
    band = posterior.tables["responses"].query("covariate == 'temperature'")
    assert (band["p10"] < band["p90"]).all()


def test_the_multiplier_is_half_the_best_unless_given(posterior, landscape):
    scores = posterior.tables["tuning"]
    best = scores.loc[scores["log_density"].idxmax(), "multiplier"]
    assert len(scores) == 9 and posterior.members[0].multiplier == max(best / 2, 1)
    given = fit_niche(landscape.sightings, landscape.climate, draws=2, multiplier=1.0, folds=0)
    assert given.members[0].multiplier == 1 and "tuning" not in given.tables


def test_dependent_records_are_resampled_together(landscape):
    """Thirty copies of each record say no more than the records do."""
    once = pd.read_csv(landscape.sightings).head(15).assign(animal=list("abcdefghijklmno"))
    options = {"draws": 30, "features": "linear", "multiplier": 1, "thin": "none", "folds": 0}
    options |= {"rasters": landscape.climate, "background_points": 500}
    copies = pd.concat([once] * 30)
    by_animal = fit_niche(copies, **options)
    by_block = fit_niche(copies, resample="block", blocks=15, **options)
    with pytest.warns(SrkitWarning, match="as if they were independent"):
        by_record = fit_niche(copies, resample="record", **options)
    assert (
        by_animal.posterior[1:] == ("animal", 15) and "only 15 animals" in by_animal.cautions()[0]
    )
    spreads = [map_niche(fit).maps["spread"].mean() for fit in (by_animal, by_block, by_record)]
    assert np.divide(spreads[:2], spreads[2]) == pytest.approx(30**0.5, rel=0.35)


def test_workers_change_no_draw(landscape):
    options = {"draws": 12, "features": "linear", "folds": 0, "background_points": 300}
    with ThreadPoolExecutor(2) as executor:
        shared = fit_niche(landscape.sightings, landscape.climate, executor=executor, **options)
    assert shared.cuts == fit_niche(landscape.sightings, landscape.climate, **options).cuts


def test_only_a_posterior_projects_without_a_warning(posterior, ensemble, landscape):
    maps = project_niche(posterior, landscape.climate, polygons=landscape.range)
    assert not any("too narrow" in text for text in maps.cautions())
    drawn = maps.member_areas.query("polygon == 'Simulated range'")
    before, after = (own["suitable_km2"].to_numpy() for _, own in drawn.groupby("climate"))
    assert maps.area["change_p10_km2"][1] == pytest.approx(np.quantile(after - before, 0.1))
    with pytest.warns(SrkitWarning, match="3 overlapping subsets.*too narrow"):
        project_niche(ensemble, landscape.climate)


def test_several_climates_agree_where_each_says_so(posterior, landscape, tmp_path, monkeypatch):
    climates = {"same": landscape.layers, "+1.5 °C/wet": landscape.climate}
    monkeypatch.setattr(rastergrid, "TILE", 16)
    monkeypatch.setattr(rastergrid, "_BLOCK_CELLS", 16 * 16 * 32)
    maps = project_climates(posterior, climates, out=tmp_path)
    each = [project_niche(posterior, layers) for layers in climates.values()]
    share = np.mean([own.maps["suitable"] for own in each], axis=0)
    np.testing.assert_array_equal(read_raster(tmp_path / "agreement.tif")[0], share)
    written = read_raster(tmp_path / "1_5_C_wet/change.tif")[0]
    np.testing.assert_array_equal(written, each[1].maps["change"])
    area = maps.area.set_index("climate")
    assert area.loc["same", "lost_km2"] == 0
    assert area.loc["majority", "suitable_in_all_km2"] == pytest.approx(each[1].area["kept_km2"][0])
    assert area.loc["majority", "suitable_km2"] == area.loc["majority", "suitable_in_all_km2"]
    assert "under both climates" in maps.finding()[0]


def test_a_useless_covariate_takes_nothing_from_a_posteriors_gain():
    rng = np.random.default_rng(1)
    found = pd.DataFrame({"heat": rng.normal(2, 1, 200), "noise": rng.normal(size=200)})
    others = pd.DataFrame(rng.normal(size=(400, 2)), columns=found.columns)
    fit = fit_niche(found, background=others, features="linear", draws=2, folds=0, jackknife=True)
    without = fit.tables["importance"].set_index("covariate")["gain_without"]
    assert without["noise"] == pytest.approx(fit.posterior.mode.gain_, abs=0.02)


@pytest.fixture(scope="module")
def small(landscape):
    options = {"covariates": "temperature,disturbance", "background_points": 400, "folds": 0}
    return fit_niche(landscape.sightings, landscape.layers, draws=10, **options)


@pytest.mark.slow
def test_the_grid_of_priors_flags_what_moves(small, landscape):
    areas = suitable_area(small)["suitable_km2"]
    result = niche_sensitivity(small, density=1, mvp=areas.median() - 1)
    table, multiplier = result.summary(), small.members[0].multiplier
    counts = {"default": 1, "prior": 11, "threshold": 3, "unit": 1}
    assert table["choice"].value_counts().to_dict() == counts
    assert table.loc[0, ["p50", "shift", "p_enough"]].tolist() == [areas.median(), 0, 0.5]
    assert result.settings.loc[0, ["schoener_d", "changed_share"]].tolist() == pytest.approx([1, 0])
    options = {"covariates": small.covariates, "background_points": 400, "folds": 0, "draws": 10}
    options |= {"features": "linear,quadratic", "multiplier": 4 * multiplier}
    alone = suitable_area(fit_niche(landscape.sightings, landscape.layers, **options))[
        "suitable_km2"
    ]
    row = table.query("features == 'linear,quadratic'").iloc[-1]
    assert row["shift"] == pytest.approx((alone.median() - areas.median()) / areas.std())
    assert (table["reversed"] == (table["p_enough"] < 0.5)).all()
    assert "enough habitat depends on the prior" in " ".join(result.cautions())


def test_a_saved_posterior_is_the_same_but_holds_no_records(small, tmp_path):
    small.save(tmp_path)
    again = srkit.load(tmp_path)
    pd.testing.assert_frame_equal(suitable_area(again).copy(), suitable_area(small).copy())
    for output in ("cloglog", "cumulative"):
        one, other = (map_niche(fit, output=output).maps["upper"] for fit in (small, again))
        np.testing.assert_array_equal(one, other)
    with pytest.raises(InputError, match="does not hold the records"):
        niche_sensitivity(again)


@pytest.mark.slow
def test_tuning_does_not_flatter_noise():
    """Over 12 surveys of 40 records, a mean AUC has a standard error of 0.015."""
    rng, nested, chosen = np.random.default_rng(1), [], []
    for _ in range(12):
        noise = pd.DataFrame(rng.normal(size=(240, 3)), columns=["a", "b", "c"])
        with srkit.errors.quietly():
            fit = fit_niche(
                noise[:40], background=noise[40:], tuning=True, features="hinge", folds=2
            )
        nested.append(fit.summary()["auc"][1])
        chosen.append(fit.tables["tuning"]["auc"].max())
    assert np.mean(nested) == pytest.approx(0.5, abs=0.03) and np.mean(chosen) > np.mean(nested)
