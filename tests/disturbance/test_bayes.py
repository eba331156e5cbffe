"""The Stan and PyMC twins against each other, REML, quadrature and simulated truth."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from srkit import InputError, SrkitWarning
from srkit.disturbance import (
    compare_metareg,
    metareg,
    prior_sensitivity,
    refit,
    residuals,
)
from srkit.disturbance.regression import comparison
from srkit.disturbance.regression.bayes import by_term
from srkit.disturbance.regression.likelihood import log_likelihood

pytestmark = pytest.mark.slow

TRUTH = {
    "normal": [45, -0.4, 25, 9],
    "student": [45, -0.4, 25, 9],
    "beta": [-1, -0.015, 0.04, 40],
}


def errors_of_medians(model):
    from srkit.sampling.mixing import quantile_error

    chains = {k: v.to_numpy() for k, v in model.draws["posterior"].data_vars.items()}
    return np.array([quantile_error(v) for v in by_term(chains, model.predictors).values()])


@pytest.mark.parametrize("family", TRUTH)
def test_engines_agree_and_recover_the_truth(herd_years, family):
    options = {"se": "se", "group": "herd", "family": family, "draws": 1500, "tune": 600}
    options["unit"] = "percent" if family == "beta" else None
    stan, pymc = (
        metareg(herd_years(family), "rate", "total", engine=engine, **options)
        for engine in ("stan", "pymc")
    )
    assert stan.problems == pymc.problems == []
    a, b = stan.summary(), pymc.summary()
    noise = np.hypot(errors_of_medians(stan), errors_of_medians(pymc))
    assert (np.abs(a["estimate"] - b["estimate"]) < 4 * noise).all()
    np.testing.assert_allclose(a["upper"] - a["lower"], b["upper"] - b["lower"], rtol=0.15)
    assert (np.abs(a["estimate"] - TRUTH[family]) < 3 * a["se"]).all()
    assert stats.kstest(residuals(stan)["residual"], "norm").pvalue > 0.01

    # The likelihood behind LOO and AICc, against adaptive quadrature written out here.
    draw = {name: values[:1] for name, values in stan.parameters.items()}
    (intercept, slope), tau = draw["coefficient"][0], draw["tau"][0]
    herd = herd_years(family)[:4]

    def density(effect):
        line = intercept + slope * herd["total"] + effect
        if family == "beta":
            share, phi = herd["rate"] / 100, draw["precision"][0]
            cows = share * (1 - share) / (herd["se"] / 100) ** 2
            size = 1 / ((1 + (cows - 1) / (1 + phi)) / cows) - 1  # of the beta-binomial's variance
            mean = np.minimum(np.exp(line), 0.999)
            rows = stats.beta.pdf(share, mean * size, (1 - mean) * size) / 100
        else:
            sd = np.hypot(draw["sigma"][0], herd["se"])
            shape = stats.t(4, line, sd / 2**0.5) if family == "student" else stats.norm(line, sd)
            rows = shape.pdf(herd["rate"])
        return rows.prod() * stats.norm.pdf(effect, 0, tau)

    expected = np.log(integrate.quad(density, -6 * tau, 6 * tau, epsabs=0, epsrel=1e-6)[0])
    assert log_likelihood(stan.studies, stan.family, draw)[0, 0] == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("engine", ["stan", "pymc"])
def test_the_posterior_is_the_one_that_the_priors_define(populations, engine):
    """Given tau the model is conjugate, so one sum over tau gives the exact posterior."""
    data, priors = populations[:8], {"intercept": (40, 3), "total": (-0.2, 0.1), "tau": 4}
    model = metareg(data, "recruitment", "total", se="se", priors=priors, engine=engine)
    x, y = np.column_stack([np.ones(8), data["total"]]), data["recruitment"].to_numpy()
    mean, spread = np.array([40, -0.2]), np.diag([3, 0.1]) ** 2
    weights, means = [], []
    for tau in np.arange(0.05, 25, 0.1):
        marginal = x @ spread @ x.T + np.diag(data["se"] ** 2 + tau**2)
        weights.append(
            stats.multivariate_normal.pdf(y, x @ mean, marginal) * stats.norm.pdf(tau / 4)
        )
        means.append([*(mean + spread @ x.T @ np.linalg.solve(marginal, y - x @ mean)), tau])
    draws = np.column_stack([model.parameters["coefficient"], model.parameters["tau"]])
    misses = draws.mean(axis=0) - np.average(means, axis=0, weights=weights)
    assert (np.abs(misses) < 0.08 * draws.std(axis=0)).all()


@pytest.mark.parametrize("engine", ["stan", "pymc"])
@pytest.mark.parametrize("group", [None, "herd"])
def test_weak_priors_come_close_to_reml(herd_years, engine, group):
    data = herd_years(herds=40, years=3 if group else 1)
    bayes, reml = (
        metareg(data, "rate", "total", se="se", group=group, **options).summary()
        for options in ({"engine": engine, "draws": 1000}, {"method": "reml"})
    )
    assert list(bayes["term"]) == list(reml["term"])
    shifts = np.abs(bayes["estimate"] - reml["estimate"]) / reml["se"]
    assert (shifts[:2] < 0.1).all()
    assert (shifts[2:] < 0.35).all()  # a skewed posterior's median lies above its mode
    np.testing.assert_allclose(bayes["se"][:2], reml["se"][:2], rtol=0.12)


def test_student_errors_resist_an_outlier(populations):
    spoilt = populations.copy()
    spoilt.loc[spoilt["total"].idxmax(), "recruitment"] = 90

    def slope(data, family):
        return metareg(data, "recruitment", "total", family=family, engine="stan").summary()[
            "estimate"
        ][1]

    clean = slope(populations, "normal")
    assert abs(slope(spoilt, "student") - clean) < abs(slope(spoilt, "normal") - clean) / 3


def test_beta_errors_take_certain_survival_and_predict_within_bounds(populations):
    survival = np.minimum(0.8 + populations["recruitment"] / 200, 1)
    data = populations.assign(survival=survival.mask(survival == survival.max(), 1))
    model = metareg(data, "survival", "total", unit="share", family="beta", engine="stan")
    assert "neither 0 nor 1" in model.notes[-1]
    draws = model.predict(data)
    assert 0 <= draws.min() < draws.max() <= 1
    assert draws.mean() == pytest.approx(data["survival"].mean(), abs=0.01)


def test_sensitivity_tells_a_strong_prior_from_a_weak_one(populations):
    def largest_shift(model):
        return prior_sensitivity(model).query("term == 'total'")["shift"].abs().max()

    weak = metareg(populations, "recruitment", "total", engine="stan")
    assert largest_shift(weak) < 0.25 < 1 < largest_shift(refit(weak, priors={"total": (0, 0.05)}))
    assert "parameters {" in weak.source


def test_loo_by_importance_sampling_refits_and_least_squares_agree(populations, monkeypatch):
    def scores(**options):
        table = compare_metareg(populations[:12], "recruitment", ["total", []], **options)
        return table.set_index("model").sort_index()

    sampled = scores(engine="pymc", prior_width=20)
    monkeypatch.setattr(comparison, "MAX_PARETO_K", -np.inf)
    refitted = scores(engine="pymc", prior_width=20, draws=1000, tune=400)
    np.testing.assert_allclose(sampled["elpd_loo"], refitted["elpd_loo"], atol=0.3)
    classical = scores(method="ols")
    np.testing.assert_allclose(sampled["elpd_loo"], classical["elpd_loo"], atol=0.6)
    np.testing.assert_allclose(sampled["aicc"], classical["aicc"])


def test_aicc_of_a_beta_model_uses_its_maximum_likelihood(populations):
    options = {"unit": "percent", "family": "beta", "engine": "stan", "draws": 1000}
    table = compare_metareg(populations, "recruitment", ["total", []], **options)

    def loss(p):
        mean = np.exp(p[0] + p[1] * populations["total"] / 100)
        return -stats.beta.logpdf(
            populations["recruitment"], mean * p[2], (1 - mean) * p[2], scale=100
        ).sum()

    peak = -optimize.minimize(loss, [-1, -1, 15], method="Nelder-Mead").fun
    assert table["log_likelihood"][0] == pytest.approx(peak, abs=1e-3)


def test_a_short_run_is_flagged(populations):
    with pytest.warns(SrkitWarning, match="failed its checks"):
        model = metareg(populations, "recruitment", "total", engine="stan", draws=20)
    assert model.problems


@pytest.mark.parametrize(
    ("priors", "problem"),
    [
        ({"fire": (0, 1)}, "No term 'fire'"),
        ({"total": 1}, "a mean and a positive sd"),
        ({"total": (0, -1)}, "a mean and a positive sd"),
        ({"tau": (0, 1)}, "one positive number"),
    ],
)
def test_bad_priors(populations, priors, problem):
    with pytest.raises(InputError, match=problem):
        metareg(populations, "recruitment", "total", priors=priors)
