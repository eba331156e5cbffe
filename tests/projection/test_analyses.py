"""Viable populations, harm and recovery against closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from srkit import InputError, SrkitWarning, plot
from srkit import projection as pr
from srkit.projection.viability.logistic import fit_logistic

GRID = np.geomspace(12, 60, 12)


@pytest.fixture(scope="module")
def one_year(scalar):
    """After one year abundance is start × exp(0.5 z), so the MVP is 10 × exp(0.5 z₉₅)."""
    return scalar(
        parameters={"survival": 0, "births": 1},
        noise={"births": {"distribution": "lognormal", "log_sd": 0.5}},
        viability={"years": 1, "extinction_risks": [0.05]},
        population={"report_factor": 2},
    )


@pytest.fixture(scope="module")
def beverton_holt(scalar):
    """n′ = 3bn/(1 + 2n/K), which rests at K(3b − 1)/2."""
    rule = {"form": "beverton-holt", "rates": "births", "compensation": 3}
    rates = {"survival": 0, "births": 1, "capacity": 500}
    return scalar(parameters=rates, density={"rule": rule}, harm={"periods": [1]})


@pytest.mark.parametrize("measure", ["ever-below", "years-below"])  # one batch, and a grid
def test_the_mvp_and_its_error_are_honest(one_year, measure):
    options = {"abundances": GRID, "replicates": 2000, "measure": measure}
    tables = [
        pr.minimum_viable_population(one_year, seed=s, **options).summary() for s in range(40)
    ]
    mvp, error = (np.array([table[column] for table in tables]) for column in ("mvp", "mc_se"))
    assert mvp[:, 1].mean() == pytest.approx(20 * np.exp(0.5 * stats.norm.ppf(0.95)), rel=0.012)
    assert error.mean(0) == pytest.approx(mvp.std(0, ddof=1), rel=0.3)


def test_one_batch_gives_what_a_batch_per_abundance_gives(trout):
    options = {"years": 30, "replicates": 500}
    result = pr.minimum_viable_population(
        trout, risks=[0.1], catastrophe_rates=[0.1], abundances=[50, 100, 400], **options
    )
    separate = [
        pr.simulate(trout, overrides={"capacity": n}, **options).risk(25)[0] for n in (50, 100, 400)
    ]
    assert list(result.curve.risk) == pytest.approx(separate)
    assert result.risk_at([100, 200, 800]) == pytest.approx(separate)


def test_a_model_that_does_not_scale_is_known(scalar, trout, caribou):
    births = {"curve": "power", "of": "start", "scale": 0.1, "exponent": 0.3}
    assert trout.scales
    assert not caribou.scales
    assert not scalar(parameters={"births": births}).scales


def test_an_unreachable_mvp_is_not_invented(caribou):
    herd = caribou.with_variant("birch-mountains")
    table = pr.minimum_viable_population(herd, replicates=200).summary()
    assert table.mvp.isna().all()
    assert list(table.note) == [
        "too far beyond the grid to extrapolate",
        "above the largest abundance tried",
    ]


def test_too_few_replicates_are_flagged(one_year):
    with pytest.warns(SrkitWarning, match="at least 400 replicates"):
        pr.minimum_viable_population(one_year, replicates=100)


def test_the_logistic_fit_matches_statsmodels():
    design = np.column_stack([np.ones(6), np.log10([50, 100, 200, 400, 800, 1600])])
    events, trials = np.array([70.0, 41, 22, 6, 3, 0]), np.full(6, 100.0)
    theirs = sm.GLM(np.c_[events, trials - events], design, sm.families.Binomial()).fit()
    beta, covariance = fit_logistic(design, events, trials)
    assert beta == pytest.approx(theirs.params)
    assert np.sqrt(covariance.diagonal()) == pytest.approx(theirs.bse, rel=1e-4)
    assert np.isnan(fit_logistic(design, np.r_[trials[:3], 0, 0, 0], trials)[0]).all()


def test_exact_harm_brings_lambda_to_one(darter):
    harm = pr.allowable_harm(darter, "growing").set_index("target")
    matrix = pr.analyse_model(darter, "growing").matrix.to_numpy().copy()
    matrix[:, 1:] *= 1 - harm.exact["adults"]  # after breeding, a column holds one survival
    assert np.abs(np.linalg.eigvals(matrix)).max() == pytest.approx(1)
    assert harm.exact["all-stages"] == pytest.approx(harm.linear["all-stages"])
    assert np.isnan(pr.allowable_harm(darter, "booming").set_index("target").exact["adults"])
    assert (pr.allowable_harm(darter, "declining")[["linear", "exact"]] == 0).all(axis=None)


def test_equilibrium_elasticity_and_harm(beverton_holt):
    table = pr.abundance_elasticities(beverton_holt).query("stage == 'all'").set_index("name")
    assert (table.elasticity["births"], table.elasticity["rule"]) == pytest.approx((1.5, 1))
    assert table.attrs["abundance"] == pytest.approx(500)
    curve = pr.harm_curve(beverton_holt, targets=["births"], sizes=[0.2], replicates=1)
    assert curve["mean"].item() == pytest.approx(0.7)
    found = pr.harm_thresholds(beverton_holt, replicates=1).set_index("target")
    assert found.harm["births"] == pytest.approx(1 / 6, abs=0.001)
    assert np.isnan(found.harm["survival"])


def test_no_equilibrium_is_said(beverton_holt):
    with pytest.raises(InputError, match="no equilibrium"):
        pr.abundance_elasticities(beverton_holt.with_values(births=0.3))


def test_decline_of_a_random_walk(one_year):
    found = pr.decline_probability(one_year, pr.Harm("births", 0.1), horizons=[1, 9])
    exact = stats.norm.cdf(-np.log(0.9) * np.sqrt([1, 9]) / 0.5)
    assert (abs(found.probability - exact) < 3 * found.mc_se).all()


def test_runs_that_never_recover_count_as_the_slowest(scalar):
    births = {"distribution": "uniform", "low": 0, "high": 2}  # λ from 0.5 to 2.5
    model = scalar(
        parameters={"births": births, "capacity": 500}, density={"top": {"form": "ceiling"}}
    )
    recovery = pr.recovery_time(model, years=50)
    never = (10 ** (1 / 50) - 0.5) / 2
    assert recovery.summary().never_recovered.item() == pytest.approx(never, abs=0.02)
    assert recovery.time(50) == np.ceil(np.log(10) / np.log(1.5))
    assert recovery.time() == np.inf


def test_capacity_is_never_reached_without_noise(beverton_holt):
    with pytest.warns(SrkitWarning, match="only nears its capacity"):
        pr.recovery_time(beverton_holt, replicates=1)
    # The odds of abundance to capacity triple each year: from 1/9, past 8 in four.
    assert pr.recovery_time(beverton_holt, goal=8 / 9, replicates=1).time() == 4


@given(st.lists(st.floats(0.001, 1), min_size=1, max_size=6), st.floats(0, 1))
def test_joint_risk_lies_between_independence_and_the_safest(risks, correlation):
    assert np.prod(risks) * (1 - 1e-9) <= pr.joint_risk(risks, correlation) <= min(risks)


def test_figures_take_results_as_python_returns_them(beverton_holt, one_year, lamprey):
    figures = [
        plot.joint_risk([0.05, 0.1]),
        plot.decline_curves(pr.decline_probability(one_year, replicates=50)),
        plot.rate_elasticities(pr.elasticity_draws(lamprey, replicates=20)),
        plot.allowable_harm(pr.allowable_harm(beverton_holt, "empty-habitat")),
        plot.habitat_needs(pr.habitat_needed(lamprey, [100, 200])),
        plot.risk_curves(pr.minimum_viable_population(one_year, abundances=GRID)),
        plot.risk_sweep(pr.risk_sweep(one_year, {"start": [15, 20]})),
        plot.recovery_curves(pr.recovery_time(lamprey, replicates=50)),
        plot.trajectories(pr.simulate(one_year, replicates=2)),
    ]
    assert all(figure.axes[0].has_data() for figure in figures)


def test_a_viable_population_that_only_outlasts_the_horizon_is_flagged(scalar):
    falling = scalar(parameters={"births": 0.45})
    with pytest.warns(SrkitWarning, match=r"declines at any size \(λ = 0.950\)"):
        table = pr.assess(falling, replicates=2000).summary().query("method == 'direct'")
    assert table.mvp.tolist() == pytest.approx([10 / 0.95**20] * 2)


def test_each_draws_elasticities_come_with_its_growth_rate(lamprey):
    """The lamprey report's Figure 3: λ is 1 at capacity, and eggs matter more as λ rises."""
    density = np.repeat([0.01, 1, 10], 100)
    table = pr.elasticity_by_draw(lamprey, density=density, replicates=300)
    eggs = table.query("kind == 'rate' and name == 'eggs' and stage == 'all'").set_index("draw")
    sparse, full, crowded = eggs["lambda"].to_numpy().reshape(3, 100)
    assert sparse.min() > 1 > crowded.max()
    assert full == pytest.approx(1)
    assert eggs.elasticity.groupby(density).median().is_monotonic_decreasing
    summary = pr.elasticity_draws(lamprey, density=density, replicates=300)
    medians = table.groupby(["kind", "name", "stage"], sort=False).elasticity.median()
    assert list(medians) == pytest.approx(list(summary.p50))
