import arviz_stats
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srkit

QUICK = {"engine": "stan", "draws": 500, "tune": 400}
pytestmark = pytest.mark.filterwarnings("ignore::srkit.SrkitWarning")


def held_out_score(table, row, without, prior):
    p = srkit.fit(table, prior, exclude=without, engine="exact").parameters
    y = np.log(row.recruits / row.spawners)
    return np.log(stats.norm.pdf(y, p["ln_alpha"] - p["beta"] * row.spawners, p["sigma"]).mean())


def test_scores_match_exact_refits_and_an_outlier_is_refitted(simulate):
    table, prior = simulate(np.random.default_rng(1), years=12, sigma=0.2), srkit.CapacityPrior(1e4)
    table.loc[3, "recruits"] /= 10
    result = srkit.compare(table, ["ricker", "beverton-holt"], prior, engine="stan")
    scores = result.pointwise.query("model == 'ricker'").set_index(["criterion", "year"])
    assert scores.loc[("loo", 1903), "refit"]
    assert (scores.loc["loo", "refit"] == (scores.loc["loo", "pareto_k"] > 0.7)).all()
    for row in table.drop(3).itertuples():
        exact = held_out_score(table, row, [row.year], prior)
        assert scores.loc[("loo", row.year), "elpd"] == pytest.approx(exact, abs=0.05)
    for row in table[5:].itertuples():
        exact = held_out_score(table, row, range(row.year, 1912), prior)
        assert scores.loc[("one_step", row.year), "elpd"] == pytest.approx(exact, abs=0.05)


def test_strong_autocorrelation_wins_on_both_scores(simulate):
    table = simulate(np.random.default_rng(1), years=45, rho=0.95, sigma=0.3)
    ranked = srkit.compare(table, ["ricker", "ar1"], **QUICK).summary()
    assert list(ranked["model"]) == ["ar1", "ricker"] * 2
    assert list(ranked["worse"]) == [False, True] * 2


def test_the_command_says_when_models_cannot_be_told_apart(cli, osoyoos, tmp_path):
    models = ["--model", "ricker", "--model", "beverton-holt"]
    output = cli("compare", osoyoos, *models, "--engine", "stan", "--draws", 500, "--out", tmp_path)
    assert "cannot tell it apart" in " ".join(output.split())
    assert set(pd.read_csv(tmp_path / "comparison.csv")["criterion"]) == {"loo", "one_step"}


def test_a_covariate_is_scored_against_its_absence_on_the_same_years(simulate):
    table = simulate(np.random.default_rng(1), years=16, gamma=1, sigma=0.2)
    table.loc[2, "flow"] = np.nan
    ranked = srkit.compare(table, ["ricker"], covariates=["flow"], **QUICK).summary()
    assert list(ranked["model"][:2]) == ["ricker + flow", "ricker"]
    assert list(ranked["years"][:2]) == [15, 15]


def test_power_scaling_is_what_arviz_gives_for_the_draws(osoyoos):
    fit = srkit.fit(osoyoos, engine="exact")
    theirs = arviz_stats.psense_summary(fit.draws, var_names=["smax"]).loc["smax"]
    ours = srkit.power_scaling(fit).set_index("quantity").loc["smax"]
    for part in ("prior", "likelihood"):
        assert ours[part] == pytest.approx(theirs[part], abs=1e-3)


def test_refits_equal_fits_to_the_shorter_table(osoyoos):
    fit = srkit.fit(osoyoos, engine="exact")
    for table, year, shorter in [
        (srkit.retrospective(fit), 2013, {"last_year": 2013}),
        (srkit.influence(fit), 2014, {"exclude": [2014]}),
    ]:
        direct = srkit.fit(osoyoos, engine="exact", **shorter).summary()
        assert list(table.loc[table["year"] == year, "p50"]) == pytest.approx(
            list(direct["p50"]), rel=0.015
        )


def test_refit_takes_a_new_prior_and_fewer_years(osoyoos):
    prior = srkit.CapacityPrior(9e4, 0.3)
    again = srkit.refit(srkit.fit(osoyoos, engine="exact"), prior, exclude=[2013])
    direct = srkit.fit(osoyoos, prior, exclude=[2013], engine="exact")
    assert list(again.summary()["p50"]) == pytest.approx(list(direct.summary()["p50"]), rel=0.015)
    with pytest.raises(srkit.InputError, match="no brood year 2031"):
        srkit.refit(direct, exclude=[2031])


def test_yield_profile_of_a_known_curve_is_a_step(simulate):
    table = simulate(np.random.default_rng(1), ln_alpha=1.3, beta=1e-4, sigma=1e-4)
    profile = srkit.yield_profile(srkit.fit(table, engine="exact"), np.arange(500, 13_000, 500))
    s = profile["spawners"]
    surplus = s * np.exp(1.3 - 1e-4 * s) - s
    assert list(profile["median_yield"]) == pytest.approx(list(surplus), abs=2)
    for level in (80, 90):
        enough = surplus >= level / 100 * surplus.max()
        assert list(profile[f"p_yield_{level}"]) == list(enough * 1.0)
        assert list(profile[f"p_overfishing_{level}"]) == list((~enough & (s < 5348)) * 1.0)


def test_the_best_of_many_sure_escapements_is_not_the_lowest(simulate):
    table = simulate(np.random.default_rng(1), ln_alpha=1.3, beta=1e-4, sigma=0.05)
    best = srkit.yield_profile(srkit.fit(table, engine="exact")).best().iloc[0]
    assert best["chance"] == 1
    # The true Smsy is 5,348, and 80% of the maximum yield takes from 2,754 to 8,384 spawners.
    assert list(best[["spawners", "lowest", "highest"]]) == pytest.approx([5348] * 3, rel=0.1)


def test_the_escapements_that_were_named_are_shown(cli, osoyoos, tmp_path):
    srkit.fit(osoyoos, engine="exact").save(tmp_path / "fit.nc")
    goals = ["--escapement", 12_345, "--escapement", 80_000]
    assert "12,345" in cli("yield", "--fit", tmp_path / "fit.nc", *goals, "--out", tmp_path)
    assert "12,345" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["retrospective", "influence", "yield"])
def test_commands_judge_a_saved_grid(cli, osoyoos, tmp_path, command):
    srkit.sensitivity(osoyoos, prior_sd=0.5, engine="exact").save(tmp_path / "grid.nc")
    cli(command, "--fit", tmp_path / "grid.nc", "--out", tmp_path)
    assert pd.read_csv(tmp_path / f"{command}.csv")["prior_smax"].nunique() == 2
    assert len(list((tmp_path / "figures").glob("*.pdf"))) == 1
