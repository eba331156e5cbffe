"""Every result of a matrix model shows, saves, loads and reports itself."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import srkit
from srkit import InputError
from srkit import projection as pr
from srkit.report.pages.matrix_tables import readable

YEARS = [[[0.2, 2.0], [0.4, 0.5]], [[0.2, 0.5], [0.2, 0.4]]]
STOCKING = {"add": {"stage": "adult", "number": 5, "last_year": 3}}
ANALYSES = {
    "matrix": lambda _: pr.analyse_matrices(YEARS, start=[9, 9], threshold=5, replicates=50),
    "stochastic_growth": lambda _: pr.stochastic_growth(YEARS, years=20, replicates=20),
    "matrix_risk": lambda _: pr.matrix_risk(YEARS, start=[9, 9], threshold=5, replicates=50),
    "trajectories": lambda model: pr.simulate(model, replicates=50),
    "elasticities": pr.elasticities,
    "elasticity_draws": lambda model: pr.elasticity_draws(model, replicates=50),
    "abundance_elasticities": pr.abundance_elasticities,
    "allowable_harm": lambda model: pr.allowable_harm(model, "empty-habitat"),
    "harm_curve": lambda model: pr.harm_curve(model, sizes=[0, 0.2], replicates=50),
    "harm_thresholds": lambda model: pr.harm_thresholds(model, replicates=50),
    "decline": lambda model: pr.decline_probability(model, horizons=[1, 5], replicates=50),
    "risk": lambda model: pr.extinction_risk(model, replicates=50),
    "sweep": lambda model: pr.risk_sweep(model, {"start": [12, 50]}, replicates=50),
    "sensitivity": lambda model: pr.risk_sensitivity(model, {"start": [12, 50]}, replicates=50),
    "habitat": lambda model: pr.habitat_needed(model, [100, 200]),
    "recovery": lambda model: pr.recovery_time(model, replicates=50),
    "viable": lambda model: pr.minimum_viable_population(model, replicates=400),
    "improvement": lambda model: pr.improvement_needed(model, growth=1.2, replicates=50),
    "importance": lambda model: pr.uncertainty_importance(
        model, abundances=(5, 30), replicates=200
    ),
    "actions": lambda model: pr.compare_actions(model, {"more": STOCKING}, replicates=50),
}


@pytest.fixture(scope="module")
def model(scalar):
    survival = {"distribution": "uniform", "low": 0.4, "high": 0.6}
    return scalar(
        cautions=["Invented for a test."],
        parameters={"capacity": 100, "survival": survival, "births": {"solve_for_lambda": 1}},
        density={"all": {"form": "beverton-holt", "rates": "births", "compensation": 2}},
        noise={"births": {"distribution": "lognormal", "cv": 0.5}},
        viability={"extinction_risks": 0.1},
        harm={"periods": 1, "years": 20},
        recovery={"years": 40},
        habitat={"unit": "ha", "densities": [2, 4]},
        variants={"small": {"start": 15}, "large": {"start": 80}},
    )


def restored(result, folder):
    result.save(folder)
    loaded = srkit.load(folder)
    assert type(loaded) is type(result)
    assert loaded.tables.keys() == result.tables.keys()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    pd.testing.assert_frame_equal(pd.DataFrame(loaded.advice()), pd.DataFrame(result.advice()))
    assert len({row[:2] for row in result.advice()}) == len(result.advice()) > 0
    assert (loaded.finding(), loaded.cautions()) == (result.finding(), result.cautions())
    assert "<table" in loaded._repr_html_()
    srkit.write_report(loaded, folder / "report.html")
    return loaded


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis(model, name, tmp_path):
    restored(ANALYSES[name](model), tmp_path)


@pytest.mark.slow
def test_an_assessment_keeps_bands_in_place_of_replicates(model, tmp_path):
    result = pr.assess(model, replicates=2000)
    loaded = restored(result, tmp_path)
    assert (tmp_path / "result.zip").stat().st_size < 100_000
    assert "Invented for a test." in loaded.cautions()
    assert loaded.viable["small"].risk_at(20) == result.viable["small"].risk_at(20)
    assert loaded.model.summary().equals(model.summary())
    with pytest.raises(InputError, match="Project again with `seed=1`"):
        loaded.trajectories["small"].risk(10)
    for plot in ("trajectories", "risk_curves", "harm_thresholds", "elasticity_matrix"):
        assert getattr(srkit.plot, plot)(loaded).axes
    with pytest.raises(InputError, match="needs the table 'sweep'"):
        srkit.plot.risk_sweep(loaded)


def test_a_report_never_rounds_a_viable_size_down_or_a_risk_to_certainty():
    table = pd.DataFrame({"mvp": [662.3], "mc_se": [10.92], "risk": [0.9996]})
    assert readable(table, ("risk",)).iloc[0].tolist() == [663, 11, ">99.9%"]


def test_tables_are_still_data_frames(model):
    table = pr.elasticities(model)
    assert table[table.kind == "rate"].name.unique().tolist() == ["survival", "births"]
    assert pr.extinction_risk(model, replicates=5, seed=3).attrs["seed"] == 3
    changed = srkit.diff(table, pr.elasticities(model.with_values(survival=0.8)))
    assert "Elasticity of λ" in " ".join(changed.finding())
    with pytest.raises(TypeError, match="Did you mean 'replicates'"):
        pr.simulate(model, replicate=5)


def test_a_figure_of_one_panel_draws_on_the_users_axes(model):
    figure, runs = Figure(), pr.simulate(model, replicates=5)
    left, right = figure.subplots(1, 2)
    assert srkit.plot.trajectories(runs, ax=right) is figure
    assert (len(left.lines), right.get_xlabel(), figure.legends) == (0, "Year", [])
    with pytest.raises(InputError, match="2 panels"):
        srkit.plot.trajectories({"a": runs, "b": runs}, ax=left)
