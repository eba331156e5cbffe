import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import srkit
from srkit import InputError, SrkitWarning, salmon

NAN = np.nan


def counts(spawners, **more):
    return pd.DataFrame({"year": 2000 + np.arange(len(spawners)), "spawners": spawners, **more})


def fit_of(sgen, smsy80, stock="A", spawners=20_000, failures=()):
    """Chosen benchmark draws in the shape of a fit."""
    return SimpleNamespace(
        stock=stock,
        prior=SimpleNamespace(smax=1e5, sd=0.5),
        failures=list(failures),
        quantities={"sgen": np.array([sgen], float), "smsy80": np.array([smsy80], float)},
        brood=SimpleNamespace(table=counts([spawners] * 4)),
    )


def test_an_absent_year_is_a_gap_and_order_is_irrelevant():
    table = counts([20_000] * 12).query("year != 2005").iloc[::-1]
    result = salmon.status(table, generation=4, lower=5_000, upper=15_000)
    assert result.years()["node"].dropna().index.tolist() == [2003, 2004, 2009, 2010, 2011]
    assert "2005" in result.notes[0]
    assert "needs a count in each of 4 years" in result.explain(2008)[0]


def test_later_years_never_change_an_earlier_status():
    table = counts(np.random.default_rng(1).lognormal(9.5, 1, 40).round())
    whole, early = (salmon.status(t, generation=4).summary() for t in (table, table[:25]))
    pd.testing.assert_frame_equal(whole[:25], early)


def test_an_index_skips_the_absolute_thresholds():
    table = counts([0.5] * 16)
    with pytest.warns(SrkitWarning, match="in thousands"):
        assert salmon.status(table, generation=4).years()["node"][2015] == 3
    assert salmon.status(table, generation=4, index=True).years()["node"][2015] == 65


def test_a_cyclic_unit_is_judged_on_its_latest_dominant_year():
    table = counts([9e3, 9e3, 500e3, 9e3, 9e3, 9e3, 90e3, 9e3, 9e3, 9e3, NAN])
    result = salmon.status(table, generation=4, lower=1e5, upper=3e5, dominant_year=2022)
    assert result.years()["status"].tolist() == [""] * 2 + ["Green"] * 4 + ["Red"] * 4 + [""]
    assert "the latest dominant year, 90,000, is below" in result.explain(2009)[-2]


def test_zeros_are_flagged_in_the_metrics_they_touch():
    with pytest.warns(SrkitWarning, match=r"each zero \(2015\)"):
        years = salmon.status(counts([500] * 15 + [0] + [500] * 13), generation=4).years()
    assert years["zeros_in"][[2014, 2018, 2019, 2026, 2027]].tolist() == [
        "",
        "gen_mean long_trend percent_change",
        *["long_trend percent_change"] * 2,
        "long_trend",
    ]


def test_the_path_in_words_shows_the_buffer(okanagan):
    result = salmon.status(
        okanagan / "spawners.csv", generation=4, first_year=2012, habitat_smax=143_017
    )
    steps = result.explain(2016)
    assert [step.split(":")[0] for step in steps] == [f"Node {n}" for n in (1, 2, 4, 9, 18, 37)]
    assert "62,157, is below the upper benchmark plus 10%, 62,927" in steps[-2]
    close = salmon.status(counts([1499.9]), generation=1).explain()[0]
    assert "1,499.9, is below 1,500" in close


def units():
    levels = {"A": [20_000] * 6, "B": [20_000] * 4 + [10] * 2, "C": [20_000] * 5 + [NAN]}
    return pd.concat(counts(spawners, unit=name) for name, spawners in levels.items())


def settings(**changes):
    columns = {"unit": list("ABC"), "lower": 5e3, "upper": [1e4, 1e4, 3e4], "smu": list("XYX")}
    return pd.DataFrame(columns | changes)


def test_limit_reference_points_of_management_units():
    result = salmon.status(units(), generation=4, settings=settings(generation=[None, None, 3]))
    assert result.years("C")["status"].tolist() == ["", "", "Amber", "Amber", "Amber", ""]
    positions = result.limit_reference_point().set_index(["management_unit", "year"])["position"]
    assert positions["X"].tolist() == ["unknown"] * 3 + ["above"] * 2 + ["unknown"]
    assert positions["Y"].tolist() == ["unknown"] * 3 + ["above"] + ["below"] * 2


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (settings(upper=[1e4, 10, 1e4]), r"row 2 \(B\).*no larger"),
        (settings(upper=[1e4, None, 1e4]), "or neither"),
        (settings(index="maybe"), "neither true nor false"),
        (settings(generation=3.5), "whole number"),
        (settings(cyclic=True), "needs a dominant_year"),
        (settings(AvgType="median"), "not supported"),
        (settings()[:2], "no row for C"),
    ],
)
def test_bad_settings_are_named(table, message):
    try:
        (why,) = salmon.status(units(), generation=4, settings=table).unfinished()
    except InputError as error:  # no unit is left
        why = str(error)
    assert re.search(message, why)


def test_a_misspelt_setting_is_reported():
    with pytest.warns(SrkitWarning, match="ignored the columns indx"):
        salmon.status(units(), generation=4, settings=settings(indx=True))


def test_every_draw_is_accounted_for():
    fit = fit_of([25e3, 5e3, 5e3, 5e3, NAN], [50e3, 19e3, 30e3, 18e3, NAN], failures=["R-hat"])
    table = counts([20_000] * 19 + [1_000])
    with pytest.warns(SrkitWarning) as told:
        result = salmon.status(table, generation=1, fit=[fit])
    shares = result.probabilities.filter(regex="^p_").to_numpy()
    np.testing.assert_allclose(shares[-2:], [[0.2, 0.4, 0.2, 0.2], [1, 0, 0, 0]])
    assert result.summary().loc[0, ["lower", "upper"]].tolist() == [5e3, 24.5e3]
    assert not result.probabilities["converged"].any()
    assert "failed their diagnostics" in str(told[0].message)
    assert "20% of a fit's draws" in str(told[1].message)


def test_fits_go_to_the_units_of_their_names():
    fits = [fit_of([1e3], [5e3], "a"), fit_of([3e4], [9e4], "C")]
    with pytest.warns(SrkitWarning, match="no stock named B|B has no status"):
        result = salmon.status(units(), generation=4, fit=fits)
    assert result.summary().query("year == 2003")["status"].tolist() == ["Green", "", "Red"]
    with pytest.raises(InputError, match="`unit=`"):
        salmon.status(counts([20_000] * 4), generation=4, fit=fits)


def test_a_fit_to_other_fish_is_doubted():
    with pytest.warns(SrkitWarning, match="2 times those that were fitted"):
        salmon.status(counts([40_000] * 4), generation=4, fit=[fit_of([1e3], [5e3])])


def test_the_prior_changes_the_status_of_osoyoos(okanagan):
    path = okanagan / "osoyoos.csv"
    grid = srkit.sensitivity(path, habitat_smax=107_080, engine="exact")
    result = salmon.status(path, generation=4, fit=grid)
    last, mean = result.probabilities.query("year == 2020"), result.years()["gen_mean"][2020]
    expected = [(fit.quantities["sgen"] > mean).mean() for fit in grid]
    np.testing.assert_allclose(last["p_red"], expected)
    assert result.finding()[1].count("The prior changes the advice") == 1
    smolts = srkit.fit(path, recruits="smolts", prior=grid[0].prior, engine="exact")
    with pytest.raises(InputError, match="smolts"):
        salmon.status(path, generation=4, fit=smolts)


def test_abundances_headed_population_are_not_names_of_units():
    table = pd.DataFrame({"year": range(2000, 2004), "Population": [2e4, 3e4, 4e4, 5e4]})
    result = salmon.status(table, spawners="Population", generation=4, lower=1e4, upper=2e4)
    assert result.years()["status"][2003] == "Green"


def test_a_stock_that_cannot_replace_itself_is_not_green_by_its_few_other_draws():
    fit = fit_of([NAN, NAN, NAN, 300], [NAN, NAN, NAN, 250])
    with pytest.warns(SrkitWarning) as told:
        result = salmon.status(counts([20_000] * 16), generation=4, fit=[fit])
    assert "sets no benchmarks" in str(told[0].message)
    assert result.years()["node"][2015] == 65
    assert "75% that the stock cannot replace itself" in result.finding()[1]


def test_benchmarks_in_thousands_are_doubted():
    with pytest.warns(SrkitWarning, match="57.207, is under 1% of the usual count"):
        salmon.status(counts([20_000] * 4), generation=4, lower=28.603, upper=57.207)


def test_years_without_their_century_are_refused():
    table = counts([20_000] * 8)
    with pytest.raises(InputError, match=r"row 1.*century"):
        salmon.status(table.assign(year=(table["year"] - 4) % 100), generation=4)
    with pytest.raises(InputError, match="in full"):
        salmon.status(table, generation=3, dominant_year=22)
