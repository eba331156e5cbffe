import shutil

import numpy as np
import pandas as pd
import pytest

import srkit
from srkit import InputError, SrkitWarning, salmon

pytestmark = pytest.mark.filterwarnings("error::srkit.SrkitWarning")
TOTALS = pd.DataFrame({"year": [2020, 2021], "spawners": [8_000, 5_000], "spawners_cv": 0.1})
COUNTS = pd.DataFrame({"year": [2020, 2021], "hatchery": [25, 20], "natural": [75, 180]})
TALLY = COUNTS.melt("year", var_name="origin", value_name="n")
FISH = TALLY.loc[TALLY.index.repeat(TALLY["n"]), ["year", "origin"]]
LENGTHS = pd.DataFrame(
    {"year": FISH["year"], "fl": np.where(FISH["origin"] == "natural", 350, 349)}
)
BOTH = ["hatchery", "natural"]


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (COUNTS, {"groups": BOTH}),
        (TALLY, {}),
        (FISH.sample(frac=1, random_state=1), {}),
        (LENGTHS, {"length": "fl", "threshold": 350, "names": BOTH}),
        (
            COUNTS.eval("all = hatchery + natural"),
            {"part": "hatchery", "whole": "all", "names": BOTH},
        ),
    ],
)
def test_every_form_of_sample_gives_the_closed_form(samples, options):
    table = salmon.apportion(TOTALS, samples, **options).estimates
    assert list(table) == ["year", "hatchery", "hatchery_cv", "natural", "natural_cv"]
    np.testing.assert_allclose(table[BOTH], [[2_000, 6_000], [500, 4_500]])
    assert table["hatchery_cv"][0] == pytest.approx(np.sqrt(1.01 * (1 + 0.75 / 25) - 1))


def test_the_cv_matches_the_spread_of_simulated_surveys():
    rng, surveys = np.random.default_rng(1), 1_000
    totals = pd.DataFrame({"site": range(surveys), "total": rng.normal(1e4, 1_500, surveys)})
    totals = totals.assign(marked=rng.binomial(80, 0.3, surveys), sampled=80)
    found = salmon.apportion(totals, by="site", part="marked", whole="sampled", total_cv=0.15)
    rows = found.summary().query("group == 'marked'")
    assert rows["estimate"].mean() == pytest.approx(3_000, rel=0.02)
    assert rows["cv"].mean() == pytest.approx(rows["estimate"].std() / 3_000, rel=0.07)
    assert ((rows["p10"] < 3_000) & (rows["p90"] > 3_000)).mean() == pytest.approx(0.8, abs=0.04)


def test_hauls_that_differ_widen_the_error():
    hauls = pd.DataFrame({"haul": list("abcd"), "sockeye": [45, 10, 40, 25]}).eval(
        "other = 50 - sockeye"
    )
    options = {"groups": ["sockeye", "other"], "total_cv": 0}
    total = pd.DataFrame({"density": [3_000]})
    clustered = salmon.apportion(total, hauls, cluster="haul", **options).summary()
    assert clustered["share_se"][0] == pytest.approx((hauls["sockeye"] / 50).sem())
    pooled = salmon.apportion(total, hauls, **options).summary()
    assert pooled["share_se"][0] == pytest.approx(np.sqrt(0.6 * 0.4 / 200))


def test_a_known_jack_overrules_its_length():
    fish = pd.DataFrame(
        {"year": 2020, "cm": [25] * 20 + [48] * 20, "known": ["sockeye"] + [""] * 39}
    )
    options = {"length": "cm", "group": "known", "names": ["kokanee", "sockeye"]}
    split = salmon.apportion(TOTALS[:1], fish, threshold=35, **options)
    assert split.summary()["sampled"].tolist() == [19, 21]
    with pytest.raises(InputError, match="in the same unit"):
        salmon.apportion(TOTALS[:1], fish, threshold=350, **options)


def test_a_pure_sample_still_has_an_error_and_a_missing_one_no_estimate():
    with pytest.warns(SrkitWarning, match="no estimate, for 2021"):
        rows = salmon.apportion(TOTALS, COUNTS[:1].assign(hatchery=0), groups=BOTH).summary()
    np.testing.assert_array_equal(rows["estimate"], [0, 8_000, np.nan, np.nan])
    assert rows["se"][0] > 0 and rows["cv"][1] > 0.1


def test_totals_without_an_error_are_doubted():
    with pytest.warns(SrkitWarning, match="only the error of the samples"):
        salmon.apportion(TOTALS.drop(columns="spawners_cv"), FISH)
    with pytest.warns(SrkitWarning, match="total of row 2, so its parts have no CV"):
        salmon.apportion(TOTALS.assign(spawners_cv=[0.1, np.nan]), FISH)


def test_samples_of_several_lakes_are_not_pooled_in_silence():
    fish = FISH.assign(lake=["A", "B"] * 150)
    with pytest.warns(SrkitWarning, match='`by="lake"`'):
        salmon.apportion(TOTALS, fish)
    totals = pd.concat([TOTALS.assign(lake="A"), TOTALS.assign(lake="b")])
    assert len(salmon.apportion(totals, fish, by="lake").estimates) == 4
    with pytest.raises(InputError, match=r"row 3.*has a total already"):
        salmon.apportion(totals, FISH)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (COUNTS.assign(hatchery=0.25, natural=0.75), {"groups": BOTH}, "not a number of fish"),
        (COUNTS, {"part": "natural", "whole": "hatchery"}, "row 1.*is more than 'hatchery'"),
        (COUNTS, {"groups": BOTH, "keep": "wild"}, "one of the groups: hatchery, natural"),
        (COUNTS, {"groups": BOTH, "group": "natural"}, "Split in one way"),
        (COUNTS.assign(year=[20, 21]), {"groups": BOTH}, "No total has a sample"),
        (TALLY.replace({"origin": {"natural": "Hatchery"}}), {}, "nearly a name above"),
    ],
)
def test_refusals(samples, options, message):
    with pytest.raises(InputError, match=message):
        salmon.apportion(TOTALS, samples, **options)


STUDY = """
no-report = true
[steps.escapement]
file = "simulated_live_counts.csv"
residence = 11
residence-sd = 1.1

[steps.sockeye]
command = "apportion"
file = "@escapement/escapement.csv"
samples = "simulated_carcasses.csv"
length = "fork_length_mm"
threshold = 350
names = ["kokanee", "sockeye"]
keep = "sockeye"

[steps.natural]
command = "apportion"
file = "@sockeye/apportion.csv"
samples = "origins.csv"
groups = ["hatchery", "natural"]
keep = "natural"

[steps.status]
file = "@natural/apportion.csv"
generation = 4
lower = 10000
upper = 20000
"""


@pytest.mark.slow
def test_a_study_chains_two_splits_and_their_errors(cli, okanagan, tmp_path):
    for name in ("simulated_live_counts.csv", "simulated_carcasses.csv"):
        shutil.copy(okanagan / name, tmp_path)
    origins = pd.DataFrame({"year": range(2020, 2024), "hatchery": 20, "natural": 80})
    origins.to_csv(tmp_path / "origins.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    cli("run", tmp_path / "study.toml", "--out", tmp_path / "out")
    counted, first, second = (
        pd.read_csv(tmp_path / "out" / name)
        for name in ("escapement/escapement.csv", "sockeye/apportion.csv", "natural/apportion.csv")
    )
    fish = pd.read_csv(okanagan / "simulated_carcasses.csv")
    share = (fish["fork_length_mm"] >= 350).groupby(fish["year"]).mean().to_numpy()
    np.testing.assert_allclose(second["spawners"], counted["spawners"] * share * 0.8)
    assert (first["spawners_cv"] > counted["residence_se"] / counted["spawners"]).all()
    np.testing.assert_allclose(
        1 + second["spawners_cv"] ** 2, (1 + first["spawners_cv"] ** 2) * (1 + 0.2 / 80)
    )
    assert list(second)[:3] == ["year", "spawners", "spawners_cv"] and "surveys" in second
    assert srkit.load(tmp_path / "out" / "status").years()["status"][2023] == "Green"


def test_a_harvest_that_is_copied_unsplit_is_doubted():
    totals = TOTALS.assign(sport_catch=[900, 0], sport_catch_cv=0.1, harvest=0, surveys=[7, 9])
    with pytest.warns(SrkitWarning, match='copied unsplit.*`total="sport_catch"`') as told:
        salmon.apportion(totals, COUNTS, groups=BOTH, keep="natural")
    assert len(told) == 1


@pytest.mark.parametrize("header", ["fish", "number"])
def test_fish_that_are_numbered_each_year_count_once(header):
    fish = FISH.assign(**{header: FISH.groupby("year").cumcount().to_numpy() + 1})
    assert salmon.apportion(TOTALS, fish).summary()["sampled"].tolist() == [25, 75, 20, 180]
