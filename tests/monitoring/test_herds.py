"""The models against simulated truth and closed forms, and their links to other analyses."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

import srkit
from srkit import InputError, SrkitWarning, disturbance
from srkit.monitoring import herd, simulate_monitoring
from srkit.resources import DATA

pytestmark = pytest.mark.slow
QUICK = {"engine": "stan", "draws": 500, "tune": 300}
TRUTH = {"Alder": (0.92, 35), "Birch": (0.80, 12), "Cedar": (0.87, 24), "Dune": (0.85, 18)}
AT = {"human": 30, "fire_outside_human": 10}  # so the total is 40


def medians(fit):
    return fit.summary().set_index("quantity")["p50"]


@pytest.fixture(scope="module")
def saved(cli, tmp_path_factory):
    out = tmp_path_factory.mktemp("herd")
    files = [f"--{n}={DATA}/caribou/simulated_{n}.csv" for n in ("collars", "composition")]
    at = [f"--at={name}={value}" for name, value in AT.items()]
    said = cli(
        "herd", *files, *at, "--prior=national", "--engine=stan", "--draws=1000", "--out", out
    )
    assert "Warning" not in said
    return out


def test_several_herds_recover_their_truth_and_feed_a_regression(tmp_path, cli):
    tables = [
        simulate_monitoring(name, survival=s, recruitment=r, years=8, seed=seed)
        for seed, (name, (s, r)) in enumerate(TRUTH.items())
    ]
    collars, surveys = (pd.concat(parts) for parts in zip(*tables, strict=True))
    ranges = pd.DataFrame({"range": ["dune", "Cedar", "Birch", "Alder"], "total": [60, 45, 75, 20]})
    fit = herd(collars, surveys, footprint=ranges, **QUICK)
    summary = fit.summary().set_index(["herd", "quantity"])
    for name, truth in TRUTH.items():
        for rate, value in zip(("survival", "recruitment"), truth, strict=True):
            row = summary.loc[(name, f"expected_{rate}")]
            assert abs(row["mean"] - value) < 3 * row["sd"]
    fit.export(tmp_path / "herds")
    flags = (
        "--response recruitment --se recruitment_se --predictor total --group herd --method reml"
    )
    cli("metareg", tmp_path / "herds", *flags.split(), "--no-report", "--out", tmp_path / "fit")
    slope = srkit.load(tmp_path / "fit").summary().iloc[1]
    assert slope["lower"] < -0.42 < slope["upper"]


@pytest.mark.parametrize("engine", ["stan", "pymc"])
def test_a_trend_and_an_unknown_sex_ratio(engine):
    rng, years = np.random.default_rng(1), np.arange(2000, 2020)
    cows, unsexed_cows = rng.binomial(100, 0.8, 20), rng.binomial(20, 0.8, 20)
    calves = rng.binomial(cows + unsexed_cows, expit(-1 - 0.08 * (years - 2010)))
    counts = {"Cows": cows, "Bulls": 100 - cows, "UnknownAdults": 20, "Calves": calves}
    surveys = pd.DataFrame({"caribou year": years, **counts})
    options = QUICK | {"engine": engine, "trend": True, "estimate_female_share": True}
    found = herd(composition=surveys, **options).summary().set_index("quantity")
    assert abs(found["mean"]["recruitment_trend"] + 0.08) < 3 * found["sd"]["recruitment_trend"]
    # The calves say next to nothing of the share, so it is the conjugate beta's.
    assert found["mean"]["female_share"] == pytest.approx((65 + cows.sum()) / 2100, abs=0.001)
    seen = np.column_stack([calves, cows + unsexed_cows - calves])
    line = GLM(seen, np.column_stack([np.ones(20), years - 2019]), Binomial()).fit().params
    assert found["p50"]["expected_recruitment"] == pytest.approx(100 * expit(line[0]), abs=0.5)


def test_whole_years_of_collars():
    deaths = np.random.default_rng(1).binomial(50, 0.15, 20)
    table = pd.DataFrame({"Year": range(2000, 2020), "StartTotal": 50, "Deaths": deaths})
    found = medians(herd(table, **QUICK))
    assert found["mean_survival"] == pytest.approx(1 - deaths.mean() / 50, abs=0.003)
    assert "survival_month_sd" not in found


def test_seasonal_deaths_turn_the_growth_of_bboutools_into_a_decline(simulated):
    collars = simulated[0].assign(StartTotal=40, MortalitiesUncertain=0)
    collars["MortalitiesCertain"] = np.where(collars["Month"].isin([4, 5]), 3, 0)
    fit = herd(collars, simulated[1], **QUICK)
    found = medians(fit)
    assert found["mean_survival"] == pytest.approx((37 / 40) ** 2, abs=0.005)
    assert found["mean_lambda"] < 1 < found["mean_lambda_no_month"]
    assert "By the convention of bboutools" in fit.finding()[1]


def test_a_year_without_data_is_predicted_flagged_and_counted(simulated):
    with pytest.warns(SrkitWarning, match="no recruitment data for 2015"):
        fit = herd(simulated[0], simulated[1].query("Year != 2016"), bias=1.1, **QUICK)
    years = fit.yearly().query("quantity == 'recruitment'").set_index("year")
    assert (years["flag"][2015], years["sd"].idxmax()) == ("no survey", 2015)
    draws = fit.quantities().isel(chain=0, draw=0)
    growth = draws["survival"] * (1 + 1.1 * draws["recruitment"] / 200)
    assert (growth.size, draws["overall_change"].item()) == (
        15,
        pytest.approx(growth.prod().item()),
    )


def test_a_prior_that_holds_the_herd_or_conflicts_with_it(simulated):
    populations = disturbance.simulate_populations().replace({"Simulated 01": "simulated herd"})
    prior = disturbance.metareg(populations, "recruitment", "total", method="ols", unit="percent")
    many = simulated[1].assign(Calves=lambda table: table["Cows"] * 3 // 4)
    with pytest.warns(SrkitWarning) as told:
        herd(composition=many, prior=prior, at={"total": 60}, **QUICK)
    said = " ".join(str(one.message) for one in told)
    assert "count twice" in said
    assert "far above what the prior expects" in said
    with pytest.raises(InputError, match="which no herd has"):
        herd(simulated[0], survival_prior=prior, at={"total": 60}, **QUICK)


def test_the_command_writes_what_it_saves(saved):
    loaded = srkit.load(saved)
    assert set(loaded.tables) == {"summary", "yearly", "rates", "priors"}
    pd.testing.assert_frame_equal(loaded.summary(), pd.read_csv(saved / "summary.csv"))
    assert [row.quantity for row in loaded.advice()[:2]] == ["mean λ", "chance of decline"]
    assert "How much the prior matters" in (saved / "report.html").read_text(encoding="utf-8")


def test_the_trend_of_an_assessment(cli, saved, tmp_path):
    growth = medians(srkit.load(saved))["mean_lambda"]
    flags = ("--herd", saved, "--size", "small", "--disturbance", "low", "--no-report")
    assert "--trend-limits" in cli("assess-range", *flags, "--out", tmp_path, ok=False)
    for shift, trend in {0.005: "declining", -0.005: "stable"}.items():
        limits = f"{growth + shift},{growth + 0.05}"
        said = cli("assess-range", *flags, "--trend-limits", limits, "--out", tmp_path)
        assert pd.read_csv(tmp_path / "assessment.csv")["trend"].item() == trend
        assert "Warning: Simulated herd is classed" in said


def test_a_projection_takes_the_herds_own_draws(cli, saved, tmp_path):
    cli("project", "caribou", "--herd", saved, "--years", 5, "--out", tmp_path)
    own, found = srkit.load(saved).quantities(), pd.read_csv(tmp_path / "summary.csv").iloc[0]
    survival, calves = own["expected_survival"], own["expected_recruitment"] / 200
    growth = (survival + np.sqrt(survival**2 + 4 * survival * calves)) / 2  # of the two stages
    expected = np.quantile(growth, [0.1, 0.5, 0.9])
    assert list(found.filter(like="lambda_")) == pytest.approx(expected, abs=0.002)
    assert found["p_sustaining_end"] == pytest.approx((growth >= 1).mean().item(), abs=0.03)


@pytest.mark.parametrize(
    ("fit", "hold", "moved"),
    [
        ("national-2008", None, lambda calves: calves + 0.49 * (40 - 10)),
        ("national-2020", {"fire_outside_human": 10}, lambda calves: calves * np.exp(0.017 * 20)),
    ],
)
def test_a_regression_moves_the_herds_rates_from_its_own_disturbance(saved, fit, hold, moved):
    result = srkit.project.caribou(fit, herd=saved, disturbance=10, hold=hold, years=2)
    own = medians(srkit.load(saved))
    survival, calves = own["expected_survival"], moved(own["expected_recruitment"]) / 200
    growth = (survival + np.sqrt(survival**2 + 4 * survival * calves)) / 2
    assert result.summary()["lambda_p50"].item() == pytest.approx(growth, abs=0.003)

    at_limit = result.limit["disturbance"]
    again = srkit.project.caribou(fit, herd=saved, disturbance=at_limit, hold=hold, years=2)
    assert again.summary()["p_sustaining_end"].item() == pytest.approx(0.6, abs=0.04)
