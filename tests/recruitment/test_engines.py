"""Stan and PyMC, really run. One file, so that each PyMC model compiles once."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import srkit
from srkit.quantiles import QUANTILES
from srkit.recruitment.models import MODELS
from srkit.sampling.mixing import quantile_error

pytestmark = pytest.mark.slow

SAMPLERS = ["pymc", "stan"]
OF_EXACT_COUNTS = [name for name, model in MODELS.items() if not model.takes_count_error]
COLUMNS = {"brood_year": "year", "by": "year", "S": "spawners", "R": "recruits"}


@pytest.mark.parametrize("engine", ["exact", *SAMPLERS])
@pytest.mark.parametrize(("kind", "column"), [("adults", "recruits"), ("smolts", "smolts")])
def test_the_eighteen_okanagan_fits(reference, osoyoos, engine, kind, column):
    expected = pd.read_csv(reference / "okanagan" / "posterior_quantiles.csv")
    fits = srkit.sensitivity(osoyoos, 107_080, recruits=column, engine=engine)
    assert [fit.failures for fit in fits] == [[]] * 9
    for _, row in expected[expected["recruits"] == kind].iterrows():
        draws = fits.select(smax=row["prior_smax"], sd=row["prior_sd"]).quantities[row["quantity"]]
        for name, prob in QUANTILES.items():
            # The reference is itself good to 0.3%.
            sampled = 0.003 * row[name] + 4 * quantile_error(np.nan_to_num(draws), prob)
            allowed = 0.015 * row[name] if engine == "exact" else sampled
            assert abs(np.nanquantile(draws, prob) - row[name]) < allowed, (row, name)


@pytest.mark.parametrize("engine", ["exact", *SAMPLERS])
def test_results_depend_on_the_seed_and_not_on_the_unit(osoyoos, engine):
    table = pd.read_csv(osoyoos)
    fish = srkit.fit(table, engine=engine).quantities
    for unit in (1e3, 1e6):
        scaled = table.assign(spawners=table["spawners"] / unit, recruits=table["recruits"] / unit)
        assert srkit.fit(scaled, engine=engine).quantities["smax"] * unit == pytest.approx(
            fish["smax"]
        )
    assert not np.allclose(srkit.fit(table, engine=engine, seed=2).quantities["smax"], fish["smax"])


@pytest.mark.parametrize("model", OF_EXACT_COUNTS)
def test_engines_agree_on_okanagan_and_harrison_without_divergences(reference, osoyoos, model):
    files = {"Okanagan": osoyoos, "Harrison": reference / "salmon" / "samest_harck.csv"}
    table = pd.concat(
        pd.read_csv(f).rename(columns=COLUMNS).assign(stock=s) for s, f in files.items()
    )
    pymc, stan = (srkit.fit(table, model=model, engine=e).summary() for e in SAMPLERS)
    assert pymc["converged"].all()
    assert stan["converged"].all()
    assert (abs(pymc["p50"] - stan["p50"]) < 4 * np.hypot(pymc["mcse_p50"], stan["mcse_p50"])).all()


def assert_recovered(fit, truth):
    for name, value in truth.items():
        draws = fit.parameters[name]
        assert abs(draws.mean() - value) < 3.5 * draws.std(), name
        assert draws.std() < 0.4 * abs(value), f"the data say too little of {name}"


@pytest.mark.parametrize("engine", SAMPLERS)
@pytest.mark.parametrize(
    ("model", "settings", "extra"),
    [
        ("ricker", {}, {}),
        ("ar1", {"rho": -0.6}, {"rho": -0.6}),
        ("beverton-holt", {"holt": True, "sigma": 0.1}, {"sigma": 0.1}),
        ("random-walk", {"walk": 0.3, "sigma": 0.3}, {"sigma_walk": 0.3, "sigma": 0.3}),
    ],
)
def test_simulated_truth_is_recovered_across_gaps(simulate, engine, model, settings, extra):
    rng = np.random.default_rng(1)
    table = simulate(rng, years=90, **settings)
    gappy = table[rng.random(90) < 0.75]
    fit = srkit.fit(gappy, model=model, engine=engine, draws=500)
    assert_recovered(fit, {"beta": 1e-4, "sigma": 0.5} | extra)
    if model == "random-walk":
        path = fit.draws["posterior"]["ln_alpha_year"]
        truth = table.set_index("year")["level"][path["walk_year"]].to_numpy()
        low, high = path.quantile([0.1, 0.9], ["chain", "draw"]).to_numpy()
        covered = int(((low < truth) & (truth < high)).sum())
        assert stats.binomtest(covered, len(truth), 0.8).pvalue > 0.001
        assert fit.parameters["ln_alpha"] == pytest.approx(path[..., -4:].mean("walk_year").values)
        assert "the last 4 brood years" in " ".join(fit.finding())
    else:
        assert_recovered(fit, {"ln_alpha": 1.5})


@pytest.mark.parametrize(
    ("engine", "model"), [("pymc", "ricker"), *(("stan", m) for m in OF_EXACT_COUNTS)]
)
def test_a_covariate_effect_is_recovered(simulate, engine, model):
    rng = np.random.default_rng(1)
    holt = model == "beverton-holt"
    table = pd.concat(simulate(rng, years=50, gamma=0.4, holt=holt).assign(stock=s) for s in "ab")
    table["flow"] = 300 + 20 * table["flow"]
    for fit in srkit.fit(table, covariates=["flow"], model=model, engine=engine, draws=500):
        assert_recovered(fit, {"gamma_flow": 0.4})


@pytest.mark.parametrize("engine", SAMPLERS)
def test_the_hierarchy_is_recovered(simulate, engine):
    rng = np.random.default_rng(1)
    truths = [{"ln_alpha": rng.normal(2, 0.6), "beta": rng.uniform(1e-4, 2e-4)} for _ in range(12)]
    table = pd.concat(simulate(rng, **t).assign(stock=f"s{i:02}") for i, t in enumerate(truths))
    fits = srkit.fit(table, model="hierarchical", engine=engine, draws=500)
    for fit, truth in zip(fits, truths, strict=True):
        assert_recovered(fit, truth | {"mu_ln_alpha": 2, "tau": 0.6})


def plain_model(model, table, rng, n=400_000):
    """Prior draws and their log-likelihood, with nothing integrated out or reparameterised."""
    year, s = table["year"].to_numpy(), table["spawners"].to_numpy()[:, None]
    y, second = (
        np.log(table["recruits"].to_numpy()[:, None] / s),
        (table["stock"] == "b").to_numpy(int),
    )
    beta, sigma = rng.lognormal(np.log(1e-4), 0.3, (2, n)), abs(rng.normal(size=(2, n)))
    level, tau = rng.normal(1.5, 0.5, n), abs(rng.normal(size=n))
    d = {"ln_alpha": level, "beta": beta[0], "sigma": sigma[0]}
    if model == "hierarchical":
        own = rng.normal(level, tau, (2, n))
        d |= {"ln_alpha": own[0], "tau": tau, "mu_ln_alpha": level}
        return d, stats.norm.logpdf(y, own[second] - beta[second] * s, sigma[second]).sum(axis=0)
    if model == "random-walk":
        steps = rng.normal(size=(len(y), n)) * np.sqrt(np.diff(year, prepend=year[0]))[:, None]
        path = level + tau / 2 * steps.cumsum(axis=0)
        d |= {"ln_alpha": path[-1], "sigma_walk": tau / 2}
        return d, stats.norm.logpdf(y, path - beta[0] * s, sigma[0]).sum(axis=0)
    rho = d["rho"] = 2 * rng.beta(2, 2, n) - 1
    cov = (sigma[0] ** 2 / (1 - rho**2))[:, None, None] * rho[:, None, None] ** abs(
        year - year[:, None]
    )
    e = (y - level + beta[0] * s).T[..., None]
    return d, -(np.linalg.slogdet(cov)[1] + (e * np.linalg.solve(cov, e)).sum(axis=(1, 2))) / 2


@pytest.mark.parametrize("model", ["ar1", "random-walk", "hierarchical"])
def test_twins_match_importance_sampling_of_the_plain_model(simulate, model):
    """Agreement of the twins would not reveal a Jacobian or a gap that both get wrong."""
    rng = np.random.default_rng(1)
    stocks = "ab" if model == "hierarchical" else "a"
    table = pd.concat(
        simulate(rng, 11, sigma=0.8).iloc[[0, 1, 4, 6, 10]].assign(stock=s) for s in stocks
    )
    draws, log_weight = plain_model(model, table, rng)
    weight = np.exp(log_weight - log_weight.max())
    effective = weight.sum() ** 2 / (weight**2).sum()
    priors = {
        "prior": srkit.CapacityPrior(1e4, 0.3),
        "ln_alpha_prior": srkit.ProductivityPrior(1.5, 0.5),
    }
    fit = next(
        iter(srkit.fit(table, model=model, engine="stan", generation=1, draws=5000, **priors))
    )
    ours = fit.summary().set_index("quantity")
    for name, values in draws.items():
        error = fit.parameters[name].std() * np.sqrt(1 / effective + 1 / ours["ess_bulk"][name])
        assert abs(np.average(values, weights=weight) - ours["mean"][name]) < 4 * error, name


def test_failed_diagnostics_show_in_terminal_table_and_report(cli, osoyoos, tmp_path):
    output = cli("fit", osoyoos, "--engine", "stan", "--draws", 20, "--tune", 20, "--out", tmp_path)
    assert "failed its diagnostics" in output
    assert "FAILED" in output
    assert not pd.read_csv(tmp_path / "summary.csv")["converged"].any()
    assert "failed its diagnostics" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_demo_reports_its_distance_from_the_exact_posterior(cli, tmp_path):
    assert "prior decides" in cli("demo", "--out", tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "From exact" in report
    assert "<h1>Osoyoos Lake sockeye" in report
    assert "Warning" not in report


def test_a_fit_does_not_depend_on_which_came_first(osoyoos, simulate, monkeypatch):
    srkit.fit(simulate(np.random.default_rng(1)))
    after_another = srkit.fit(osoyoos).parameters["beta"]
    monkeypatch.setattr("srkit.sampling.pymc._compiled", {})
    assert (srkit.fit(osoyoos).parameters["beta"] == after_another).all()
