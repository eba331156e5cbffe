"""The river darter report's last methods. Its field data are not printed, so ours are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import srkit
from srkit import InputError
from srkit import lifehistory as lh
from srkit import projection as pr

pytestmark = pytest.mark.filterwarnings("ignore::srkit.SrkitWarning")
GROWTH = {"hatch_length": 6.15, "break_age": 0.25, "group": "river", "random_effects": True}


def rivers(seed, count=12):
    """Fish around the report's mean curve, and each river's true L∞."""
    rng = np.random.default_rng(seed)
    l_inf, l_break = rng.normal(61.9, 8, count), rng.normal(37.1, 2, count)
    river = np.repeat(np.arange(count), np.resize([3, 10, 40], count))
    age = rng.choice([0.25, 1, 2, 3, 4], len(river))
    mean = l_inf[river] - (l_inf - l_break)[river] * np.exp(-0.31 * (age - 0.25))
    fish = {"river": [f"R{r}" for r in river], "age": age, "length": rng.normal(mean, 2)}
    return pd.DataFrame(fish), l_inf


def test_random_effects_agree_with_nlme(tmp_path):
    # From R's nlme 3.1, by maximum likelihood, with random = l_inf + l_break ~ 1 | river.
    growth = lh.biphasic_growth(rivers(1)[0], **GROWTH)
    table = growth.summary().set_index("quantity").loc[["l_inf", "l_break", "k"]]
    # nlme linearises the likelihood, so it stops a fraction of an error from the exact maximum.
    errors = np.array([3.0700, 0.5872, 0.03591])
    assert (abs(table.estimate - [68.361, 36.426, 0.24768]) < errors / 5).all()
    assert table.se.tolist() == approx(errors, rel=0.03)
    spreads = [growth.statistics[name] for name in ("l_inf_sd", "l_break_sd", "residual_sd")]
    assert spreads == approx([2.229, 1.703, 1.8418], rel=0.01)
    assert growth.statistics["aic"] == approx(905.19, abs=0.02)
    growth.save(tmp_path)
    assert srkit.load(tmp_path).predict(99)["length"].item() == approx(growth["l_inf"])
    assert len(srkit.plot.growth_curve(growth).axes[0].lines) == 2 * 12 + 1


@pytest.mark.slow
def test_limits_of_the_mean_and_of_each_river_cover_the_truth():
    means, own = [], []
    for seed in range(40):
        fish, l_inf = rivers(seed)
        table = lh.biphasic_growth(fish, **GROWTH).summary().set_index("quantity")
        for found, names, truth in (
            (means, ["k", "l_inf", "l_break"], [0.31, 61.9, 37.1]),
            (own, [f"l_inf[R{r}]" for r in range(12)], l_inf),
        ):
            found += list((table.lower95[names] < truth) & (truth < table.upper95[names]))
    assert [np.mean(means), np.mean(own)] == approx([0.95, 0.95], abs=0.045)


def test_random_effects_need_groups():
    with pytest.raises(InputError, match="at least three groups"):
        lh.biphasic_growth(rivers(1, 2)[0], **GROWTH)
    with pytest.raises(InputError, match="needs `group=`"):
        lh.biphasic_growth(rivers(1)[0], **GROWTH | {"group": None})


def test_greatest_growth_from_the_weights_of_table_2():
    estimates = []
    for l_inf, l_break in [(90.9, 40.5), (58.7, 36.7), (68.9, 37.9)]:
        lengths = l_inf - (l_inf - l_break) * np.exp(-0.31 * (np.arange(1, 5) - 0.25))
        estimates.append(lh.max_lambda_from_weight(2.3e-6 * lengths**3.3, unit="g"))
    assert [e["max_lambda"] for e in estimates] == approx([7.8, 18.5, 13.1], abs=0.05)
    # R's lower prediction limits for lakes, on the communities of Randall et al. (1995).
    assert [e.summary().lower95[0] for e in estimates] == approx([2.135, 2.803, 2.526], rel=0.025)
    assert lh.max_lambda_from_weight(1, unit="kg")["r"] == approx(2.64 * 1000**-0.35)


def test_density_from_weight_is_the_darter_reports():
    # Its weights are printed to two digits, and its last density to the nearest fish.
    ours = [lh.density_from_weight(grams, unit="g") for grams in (1.31, 0.56, 0.75)]
    assert ours == approx([6.1, 13.6, 10], rel=0.05)
    assert lh.density_from_weight(0.001, unit="kg") == approx(7.9143)
    with pytest.raises(InputError, match="one weight"):
        lh.density_from_weight([1, 2], unit="g")


def test_density_against_area_and_the_area_needed():
    rng = np.random.default_rng(1)
    area = rng.lognormal(np.log(190.5), 0.8, 400)
    density = 0.0125 * (area / 190.5) ** -0.88 * rng.lognormal(0, 1, 400)
    hauls = pd.DataFrame({"Area (m2)": area, "Density": density})
    line = lh.density_area(hauls)
    assert [line["slope"], line["intercept"]] == approx(
        np.polyfit(np.log(area), np.log(density), 1)
    )
    needed = line.area_for(27_097, catchability=[0.05, 0.1], sampled_area=190.5)
    assert needed.lower95[0] < 27_097 / 0.25 < needed.upper95[0]
    assert needed.area[1] == approx(2 * needed.area[0])
    upper = lh.density_area(hauls, quantile=0.75, replicates=20).predict(area)["density"]
    assert np.mean(density <= upper) == approx(0.75, abs=0.006)
    with pytest.raises(InputError, match=r"5% is 0\.05"):
        line.area_for(100, catchability=5)


def test_rivers_of_different_density_are_fitted_apart_or_pooled_with_a_warning(tmp_path):
    area = np.tile([50.0, 100, 200, 400, 800], 2)
    hauls = pd.DataFrame({"river": np.repeat(["A", "B"], 5), "area": area})
    hauls["density"] = np.repeat([2, 8], 5) / area
    assert "'river' (2 values) are pooled" in lh.density_area(hauls).cautions()[0]
    lh.density_area(hauls, group="river").save(tmp_path)
    fits = srkit.load(tmp_path).fits
    needed = [fits[river].area_for(100, catchability=0.5).area.item() for river in "AB"]
    assert needed == approx([100 * 0.5 / (2 / 200), 100 * 0.5 / (8 / 200)])


def test_the_reports_areas_at_a_catchability_of_5_percent():
    # Its densities of 0.25 and 0.57 per m², and the least and greatest of its three MVPs.
    darter, seen = pr.load_model("river-darter"), [0.25 * 0.05, 0.57 * 0.05]
    table = pr.habitat_needed(darter, [27_097, 30_910], densities=seen, catchability=[0.05])
    assert (table.habitat / 10_000).tolist() == approx([10.6, 4.7, 12.1, 5.4], rel=0.03)
