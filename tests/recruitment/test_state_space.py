"""The state-space and errors-in-variables models, against published and recomputed values.

Chilkat: Miller and Heinl 2018, ADF&G Fishery Manuscript 18-05, Tables 7 and 8. The values under
srkit's default priors come from an independent recomputation.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srkit
from srkit.resources import DATA
from srkit.sampling.engines import SAMPLERS

pytestmark = pytest.mark.slow

SIMULATED = runpy.run_path(str(Path(__file__).with_name("simulated_runs.py")))
EXAMPLE = DATA / "returns" / "simulated_returns.csv"
SHORT = {"model": "state-space", "draws": 1000, "tune": 500}


def fitted(file, **keywords):
    fit = srkit.fit(file, **SHORT | keywords)
    assert not fit.diverging.any() and not fit.cautions()
    return fit


def assert_medians(fit, absolute, relative, within=0.03):
    medians = fit.summary().set_index("quantity")["p50"]
    assert dict(medians[list(absolute)]) == pytest.approx(absolute, abs=0.03)
    assert dict(medians[list(relative)]) == pytest.approx(relative, rel=within)


def limits(fit, name):
    return list(np.nanquantile(fit.quantities[name], [0.025, 0.975]))


@pytest.mark.parametrize("engine", SAMPLERS)
def test_chilkat_under_flat_priors_is_as_published(reference, engine):
    file = reference / "statespace" / "chilkat.csv"
    fit = fitted(file, engine=engine, flat_priors=True, mean_recruitment=True, draws=2000)
    absolute = {"ln_alpha": 1.10, "rho": 0.42, "sigma": 0.56, "umsy": 0.54}
    relative = {"beta": 5.38e-6, "smsy": 98_400, "D": 29.9, "q_mr": 1.58, "q_weir": 0.73}
    assert_medians(fit, absolute, relative)
    assert limits(fit, "ln_alpha") == pytest.approx([0.57, 1.62], abs=0.06)
    assert limits(fit, "rho") == pytest.approx([0.07, 0.76], abs=0.06)
    assert limits(fit, "smsy")[0] == pytest.approx(66_800, rel=0.1)
    assert limits(fit, "smsy")[1] == pytest.approx(224_000, rel=0.2)
    runs = fit.tables["runs"].set_index(["quantity", "year"])["p50"]["spawners"]
    assert list(runs[[1976, 1996, 2016]]) == pytest.approx([95_100, 160_000, 71_700], rel=0.03)
    broods = fit.tables["broods"].query("quantity == 'recruits'").set_index("brood_year")
    assert broods.loc[2012, "p50"] == pytest.approx(154_000, rel=0.05)
    assert list(broods.index[broods["partly_predicted"]]) == [1970, 1971, 2011, 2012]


@pytest.mark.parametrize("engine", SAMPLERS)
def test_chilkat_under_default_priors(reference, engine):
    fit = fitted(reference / "statespace" / "chilkat.csv", engine=engine, mean_recruitment=True)
    absolute = {"ln_alpha": 1.058, "rho": 0.388, "sigma": 0.568, "umsy": 0.521}
    assert_medians(fit, absolute, {"beta": 4.98e-6, "smsy": 103_800, "D": 30.2, "q_mr": 1.58})
    assert_medians(fit, {}, {"sgen": 35_200}, within=0.05)


@pytest.mark.parametrize("engine", SAMPLERS)
def test_chilkat_with_a_random_walk(reference, engine):
    file = reference / "statespace" / "chilkat.csv"
    fit = fitted(file, model="state-space-walk", engine=engine, generation=5)
    expected = {
        "sigma": 0.465,
        "sigma_walk": 0.216,
        "smax": 188e3,
        "ln_alpha": 0.98,
        "smsy": 78_200,
    }
    assert_medians(fit, {}, expected, within=0.08)


@pytest.mark.parametrize("engine", SAMPLERS)
def test_fraser_pink(reference, engine):
    fit = fitted(reference / "statespace" / "fraser_pink.csv", engine=engine, draws=2000)
    relative = {"ln_alpha": np.log(3.79), "smsy80": 4.70e6, "sgen": 1.84e6, "umsy": 0.545}
    assert_medians(fit, {"rho": 0.17}, relative, within=0.04)
    projection = srkit.project.salmon(fit, years=20, replicates=20)
    assert (projection.yearly["year"] % 2 == 1).all()


@pytest.mark.parametrize("engine", SAMPLERS)
@pytest.mark.parametrize(
    ("cv", "expected"), [("spawners_cv", (1.24, 0.616, 12.5e6)), (1e-4, (1.31, 0.641, 11.55e6))]
)
def test_a_brood_table_with_cvs_and_as_they_vanish(reference, engine, cv, expected):
    pink = pd.read_csv(reference / "statespace" / "fraser_pink.csv")
    recruits = (pink["spawners"] + pink["harvest"]).shift(-1)
    brood = pink[["year", "spawners", "spawners_cv"]].assign(recruits=recruits)
    fit = fitted(brood, model="ricker", spawner_cv=cv, engine=engine, draws=2000)
    medians = fit.summary().set_index("quantity")["p50"]
    assert list(medians[["ln_alpha", "sigma"]]) == pytest.approx(expected[:2], abs=0.02)
    assert medians["smax"] == pytest.approx(expected[2], rel=0.03)


def test_no_spawners_are_estimated_for_a_year_that_is_left_out(osoyoos):
    fit = srkit.fit(osoyoos, spawner_cv=0.15, engine="stan", draws=500)
    years, medians = srkit.plot.fit_to_counts(fit).axes[0].lines[0].get_data()
    assert list(years[np.isnan(medians)]) == [2009, 2010]


@pytest.mark.filterwarnings("ignore::srkit.SrkitWarning")
def test_simulated_truth_is_covered_at_the_stated_rate():
    rng, truth, parameters, states = np.random.default_rng(1), SIMULATED["TRUTH"], [], []
    for seed in range(12):
        table, spawners = SIMULATED["simulate_runs"](rng)
        fit = srkit.fit(
            table, **SHORT | {"draws": 200, "tune": 200}, engine="stan", chains=2, seed=seed
        )
        rows = fit.summary().set_index("quantity").loc[list(truth)]
        parameters += list(pd.Series(truth).between(rows["p10"], rows["p90"]))
        runs = fit.tables["runs"].query("quantity == 'spawners'")
        states += list((runs["p10"] < spawners) & (spawners < runs["p90"]))
    for covered in (parameters, states):
        assert stats.binomtest(sum(covered), len(covered), 0.8).pvalue > 0.001


def test_both_engines_pool_harvest_rates_into_a_year_without_a_count():
    """With steady rates near 80%, a missing harvest is about four times the spawners."""
    rng = np.random.default_rng(1)
    run = 1e5 * rng.lognormal(0, 0.4, 25)
    rate = rng.beta(80, 20, 25)
    table = pd.DataFrame({"year": range(2000, 2025), "spawners": run * (1 - rate)})
    table["harvest"] = pd.Series(run * rate).drop(12)
    table.loc[0, "harvest"] = np.nan
    for engine in SAMPLERS:
        keywords = {"spawner_cv": 0.05, "harvest_cv": 0.05, "age_range": 3, "pool_harvest": True}
        fit = fitted(table, engine=engine, **keywords)
        assert_medians(fit, {"mean_harvest_rate": rate.mean()}, {})
        rates = fit.tables["runs"].set_index(["quantity", "year"]).loc["harvest_rate", 2012]
        assert 0.72 < rates["p10"] < 0.8 < rates["p90"] < 0.88


@pytest.fixture(scope="module")
def grid(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("state-space")
    table = pd.read_csv(EXAMPLE)
    table.loc[[20, 21], "harvest"] = 0
    table.to_csv(folder / "returns.csv", index=False)
    words = ["--model", "state-space", "--engine", "stan", "--draws", 800, "--tune", 400]
    priors = ["--smax-prior", 80_000, "--smax-prior", 200_000, "--prior-sd", 0.6]
    cli("sensitivity", folder / "returns.csv", *words, *priors, "--out", folder / "grid")
    return folder / "grid"


def test_the_command_writes_the_reconstruction_and_reports_against_exact_counts(grid):
    harvest = pd.read_csv(grid / "runs.csv").query("quantity == 'harvest'")
    assert srkit.load(grid)[0].settings.target_accept == 0.9
    assert set(harvest.loc[harvest["p90"] == 0, "year"]) == {2010, 2011}
    page = (grid / "report.html").read_text(encoding="utf-8")
    assert "Counts taken as exact" in page and 'type="range"' in page
    assert (grid / "figures" / "fit_to_counts.png").is_file()


def test_reweighting_agrees_with_a_refit(grid):
    fits, prior = srkit.load(grid), srkit.CapacityPrior(120_000, 0.3)
    weighted, refitted = (
        result.summary().set_index("quantity")["p50"][["smax", "smsy", "sgen"]]
        for result in (srkit.reweight(fits, prior), srkit.refit(fits[0], prior))
    )
    assert list(weighted) == pytest.approx(list(refitted), rel=0.03)


def test_a_projection_starts_from_each_draws_own_broods(grid):
    fit = srkit.load(grid)[0]
    projection = srkit.project.salmon(fit, rate=[0.0], ages={5: 1.0}, years=12, replicates=3200)
    first = projection.yearly.query("year == 2026").iloc[0]
    brood = fit.tables["broods"].set_index(["quantity", "brood_year"]).loc["recruits", 2021]
    assert first.filter(regex="^(spawners_)?p[159]0$").tolist() == pytest.approx(
        brood[["p10", "p50", "p90"]].tolist(), rel=0.05
    )


def test_other_commands_take_the_fit_or_say_why_not(cli, grid, tmp_path):
    quiet = ["--no-report", "--out", tmp_path]
    cli("yield", "--fit", grid, *quiet)
    cli("status", grid.with_name("returns.csv"), "--generation", 5, "--fit", grid, *quiet)
    assert (tmp_path / "status_probability.csv").is_file()
    assert "a brood cannot be dropped" in cli("influence", "--fit", grid, *quiet, ok=False)
    assert "no year can be scored" in cli("compare", EXAMPLE, "--model", "state-space", ok=False)
    assert not srkit.diff(grid, grid).results["changed"].any()
