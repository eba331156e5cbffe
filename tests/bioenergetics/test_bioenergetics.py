"""Right answers are Fish Bioenergetics 4's: its user guide, and its run on the simulated lake."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srkit
from srkit import InputError, SrkitWarning
from srkit import bioenergetics as bio
from srkit.resources import DATA

pytestmark = pytest.mark.filterwarnings("error::srkit.SrkitWarning")
NAMES = ("cohorts", "temperature", "diet", "prey")
FILES = {name: DATA / "bioenergetics" / f"simulated_{name}.csv" for name in NAMES}
COHORTS, TEMPERATURE, DIET, PREY = (
    pd.read_csv(path).filter(regex="(?<!_cv)$") for path in FILES.values()
)
SPECIES = pd.read_csv(DATA / "bioenergetics" / "species.csv")


def lake(**changes):
    tables = {"cohorts": COHORTS[:1], "temperature": TEMPERATURE, "diet": DIET, "prey": PREY}
    return bio.consumption(**(tables | changes))


@pytest.fixture(scope="module")
def simulated():
    return bio.consumption(**FILES, area=933)


def test_the_simulated_lake(simulated):
    found = simulated.summary()[["p", "consumption_g", "total_kg_per_ha"]]
    right = [
        (0.37646, 20.253, 74.11),
        (0.39818, 83.016, 70.69),
        (0.47059, 421.85, 73.77),
        (0.051015, 586.70, 4.461),
        (0.6505, 0.16450, 168.67),
    ]
    np.testing.assert_allclose(found, right, rtol=5e-4)
    assert simulated.prey["ratio"].iloc[-1] == pytest.approx(0.4038, rel=5e-4)
    assert simulated.capacities["per_ha"].tolist() == pytest.approx([3_150, 7_116], rel=2e-3)
    assert float(simulated) == pytest.approx(933 * 7_116, rel=2e-3)
    assert simulated.cautions() == []


def test_less_production_and_no_room_at_all():
    def capacity(share):
        grown = share * PREY["production_kg_per_ha"]
        return lake(cohorts=COHORTS, prey=PREY.assign(production_kg_per_ha=grown))

    assert capacity(0.9).capacity()["per_ha"] == pytest.approx(5_055, rel=2e-3)
    crowded = capacity(0.5)
    assert crowded.capacity()["per_ha"] == 0
    assert "More mysis were eaten" in crowded.cautions()[0] and "zero" in crowded.cautions()[1]


def test_each_prey_and_every_day_against_fb4(simulated, reference):
    right = pd.read_csv(reference / "bioenergetics" / "lake_expected.csv", index_col="cohort")
    np.testing.assert_allclose(simulated.summary()[list(right)], right, rtol=5e-4)
    daily = pd.read_csv(reference / "bioenergetics" / "lake_age0_daily.csv")
    diet = DIET.query("cohort == 'age0'")
    energy = np.interp(
        daily["day"], diet["day"], diet[PREY["prey"]] @ PREY["energy_density"].values
    )
    temperature = np.interp(daily["day"], TEMPERATURE["day"], TEMPERATURE["temperature"])
    days = bio.grow(
        bio.read_species("sockeye"),
        p=0.5,
        weight=0.5,
        temperature=temperature,
        prey_energy=energy,
        indigestible=0.1,
    )
    np.testing.assert_allclose(
        days.iloc[:, 1:], daily.loc[:, "start_weight_g":"end_weight_g"], 1e-8
    )


@pytest.mark.parametrize(
    ("example", "p_within", "grams_within"),
    [("1", 1e-4, 0.01), ("1A", 1e-3, 1), ("1B", 1e-3, 1), ("3", 0.005, 1), ("4", None, 103)],
)
def test_the_examples_of_the_user_guide(reference, example, p_within, grams_within):
    folder = reference / "bioenergetics"
    case = pd.read_csv(folder / "guide_cases.csv", index_col="example").loc[[example]]
    row = case.iloc[0]
    found = bio.consumption(
        case.assign(
            cohort="fish",
            first_day=1,
            last_day=365,
            energy_density=np.nan if example == "4" else 4500,
        ),
        temperature=folder / "guide_temperature.csv",
        diet=srkit.read_table(folder / "guide_diet.csv", where={"diet": row["diet"]}),
        prey=pd.DataFrame({"prey": ["inverts", "fish"], "energy": [3000, 4000], "indigestible": 0}),
        species=folder / "parameters.csv",
        columns={"temperature": row["temperature"], "start_per_ha": "start_number"},
    ).summary()
    grams = 1000 * found["total_kg_per_ha"].item()
    assert grams == pytest.approx(row["published_consumption_g"], abs=grams_within)
    assert found["p"].item() == pytest.approx(row["fb4_p"], rel=1e-4)
    assert p_within is None or found["p"].item() == pytest.approx(row["published_p"], abs=p_within)


def test_the_bundled_sets_are_those_of_fb4(reference):
    for name in ("Sockeye salmon (adult)", "Lake whitefish (adult)", "Mysis (adult)"):
        theirs = bio.read_species(name, reference / "bioenergetics" / "parameters.csv")
        ours = bio.read_species(name)
        assert [key for key in theirs.values if ours[key] != theirs[key]] in ([], ["ED"])


@settings(max_examples=8)
@given(st.sampled_from(["sockeye", "whitefish", "power"]), st.floats(0.2, 0.9), st.floats(1, 900))
def test_energy_is_conserved_and_the_feeding_level_recovered(name, p, weight):
    table = SPECIES[:1].assign(Species="power", PREDEDEQ=3, Alpha1=2708, Beta1=0.15, EGEQ=4, EXEQ=4)
    species = bio.read_species(name, table)
    days = bio.grow(species, p=p, weight=weight, temperature=[12] * 30, prey_energy=3000)
    costs = days[["faeces", "excretion", "digestion", "respiration"]].sum(axis=1)
    end = days["end_weight_g"].iloc[-1]
    gained = (days["eaten"] - costs) @ days["start_weight_g"]
    assert species.energy(end) == pytest.approx(species.energy(weight) + gained, rel=1e-4)
    found = lake(
        cohorts=COHORTS[:1].assign(
            species=name, last_day=30, start_weight_g=weight, end_weight_g=end
        ),
        temperature=TEMPERATURE.assign(temperature=12),
        prey=PREY.assign(energy_density=3000, indigestible=0),
        species=table,
    )
    assert found.summary()["p"].item() == pytest.approx(p, rel=1e-6)


def test_a_cubic_feeding_curve():
    pike = replace(
        bio.read_species("mysis"), values={"CEQ": 4, "CQ": 0.1, "CK1": 0.01, "CK4": -1e-3}
    )
    assert pike.feeding_curve(np.array([10.0])) == pytest.approx(np.e)


def test_an_unknown_indigestible_share_is_doubted():
    with pytest.warns(SrkitWarning, match="so 0 is assumed"):
        found = lake(prey=PREY.drop(columns="indigestible")).summary()
    assert found["consumption_g"].item() == pytest.approx(18.19, abs=0.005)


def test_rows_that_go_unused_are_doubted():
    misspelt = pd.concat([TEMPERATURE, TEMPERATURE.assign(cohort="ageO", temperature=8)])
    with pytest.warns(SrkitWarning, match="left out the rows of ageO"):
        lake(temperature=misspelt)
    with pytest.warns(SrkitWarning, match="no column for rotifers"):
        lake(prey=pd.concat([PREY, PREY[:1].assign(prey="rotifers")]))


def test_rearing_tells_what_the_interval_of_the_capacity_means_in_spawners(simulated):
    years = pd.DataFrame({"year": range(2001, 2005), "presmolts": [1e6, 4e6, 8e6, 12e6]})
    low, high = 933 * simulated.capacity()[["p10", "p90"]] / 40
    with pytest.warns(SrkitWarning, match=f"gives {low:,.0f} to {high:,.0f} spawners"):
        srkit.salmon.rearing_capacity(years.eval("spawners = presmolts / 40"), capacity=simulated)


def test_the_lower_of_two_feeding_levels_is_taken_with_a_warning():
    with pytest.warns(SrkitWarning, match="times the most"):
        assert 1 < lake(cohorts=COHORTS[:1].assign(end_weight_g=60)).summary()["p"].item() < 2


def test_two_intervals_eat_what_one_does(simulated):
    middle = simulated.daily.query("cohort == 'age0' and day == 70")["weight_g"].item()
    halves = COHORTS.loc[[0, 0]].assign(
        first_day=[71, 1],
        last_day=[140, 70],
        start_weight_g=[middle, 0.5],
        end_weight_g=[3.4, middle],
        start_per_ha=[4500 * 0.7**0.5, 4500],
        survival=0.7**0.5,
    )
    found = lake(cohorts=halves)
    assert found.summary()["total_kg_per_ha"].sum() == pytest.approx(74.11, rel=5e-4)
    assert found.capacities["per_ha"][0] == pytest.approx(3_150)


def test_years_share_the_tables_that_have_none_and_one_can_be_the_capacity():
    years = COHORTS.loc[[0, 0, 0]].assign(year=[2014, 2015, 2016], start_per_ha=[4500, 9000, 900])
    grown = [PREY.assign(year=year) for year in (2014, 2015, 2016)]
    grown[1]["production_kg_per_ha"] *= 2
    found = lake(cohorts=years, prey=pd.concat(grown), capacity_year=2015, area=10)
    ratios = found.prey.query("prey == 'total'")["ratio"]
    assert ratios.tolist() == pytest.approx(np.array([1, 1, 0.2]) * 74.11 / 970, rel=5e-4)
    assert float(found) == pytest.approx(63_000)
    assert "Taking 2015" in found.finding()[1]


def test_intervals_follow_from_the_cvs():
    def limits(row):
        return [row["p10"], row["p90"]]

    spread = np.exp(np.array([-1.2816, 1.2816]) * np.sqrt(np.log(1.04)))
    counted = lake(cohorts=COHORTS[:1].assign(start_per_ha_cv=0.2), replicates=20_000)
    assert limits(counted.capacities.iloc[0]) == pytest.approx(3_150 * spread, rel=0.01)
    # The rule depends on what each fish eats, not on how many were counted.
    assert limits(counted.capacity()) == pytest.approx([counted.capacity()["per_ha"]] * 2)
    weighed = lake(cohorts=COHORTS[:1].assign(end_weight_cv=0.2), replicates=2_000).prey.iloc[-1]
    ends = [lake(cohorts=COHORTS[:1].assign(end_weight_g=3.4 * factor)) for factor in spread]
    assert limits(weighed) == pytest.approx([e.prey["ratio"].iloc[-1] for e in ends], rel=0.03)


def test_the_three_estimators_of_production():
    assert bio.egg_ratio(10, 0.5, 4) == pytest.approx(1.0137, abs=5e-5)
    # Numbers that fall as 1000·exp(−t) while weight grows as exp(2t) produce 2000·(e − 1).
    t = np.linspace(0, 1, 400)
    numbers, weights = 1000 * np.exp(-t), np.exp(2 * t)
    assert bio.increment_summation(numbers, weights) == pytest.approx(2000 * (np.e - 1), rel=1e-5)
    assert bio.size_frequency([100, 40, 10], [1, 4, 9]) == 3 * (60 * 2 + 30 * 6)


def test_production_from_plankton_samples():
    eggs = {"method": "egg ratio", "day": [0, 150], "eggs_per_animal": 0.5, "development_days": 4}
    samples = [
        {"prey": "cladocerans", "biomass_kg_per_ha": 10, **eggs},
        {"prey": "mysis", "biomass_ug_per_l": 5, "depth_m": 20, "wet_per_dry": 10, **eggs},
        {"prey": "copepods", "method": "increment summation", "day": [1, 140]}
        | {"number_per_ha": [3e8, 1e8], "weight_g": [1e-4, 11e-4]},
        {"prey": "copepods", "method": "size frequency", "lifetime_days": 70}
        | {"number_per_ha": [1e8, 4e7, 1e7], "weight_g": [1e-4, 4e-4, 9e-4]},
    ]
    plankton = pd.concat(map(pd.DataFrame, samples))
    prey = PREY.drop(columns="production_kg_per_ha")
    found = lake(prey=prey, plankton=plankton).prey["production_kg_per_ha"]
    assert found[:3].tolist() == pytest.approx([139 * 1.0137, (200 + 180) / 2, 139 * 1.0137], 1e-4)
    with pytest.raises(InputError, match="no column wet_per_dry"):
        lake(prey=prey, plankton=plankton.drop(columns="wet_per_dry"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cohorts": COHORTS[:1].assign(end_weight_g=3400)}, "row 1 .age0.: no feeding level"),
        ({"cohorts": COHORTS[2:3].assign(end_weight_g=1)}, "no feeding level turns 60 g into 1 g"),
        ({"cohorts": COHORTS[:1].assign(species="sokeye")}, "Did you mean 'sockeye'"),
        ({"cohorts": COHORTS[:1].assign(survival=70)}, "'survival': '70' is not above 0"),
        ({"cohorts": COHORTS[:1].assign(last_day=141)}, "covers days 1 to 140"),
        ({"cohorts": COHORTS[:1].assign(cohort="fry")}, "no rows for fry"),
        ({"cohorts": COHORTS.loc[[0, 0]]}, "within the cohort's previous interval"),
        ({"cohorts": COHORTS[:1].assign(weight_cv=0.1)}, "no CV that srkit knows"),
        ({"cohorts": COHORTS.rename(columns={"end_weight_g": "end weight (mg)"})}, "convert it"),
        ({"temperature": TEMPERATURE.assign(temperature=0)}, "more than 0 °C"),
        ({"temperature": TEMPERATURE.assign(temperature=55)}, "check its unit"),
        ({"diet": DIET.assign(mysis=0)}, "row 2.*sum to 0.95"),
        ({"diet": DIET.assign(insects=0.1)}, "'insects' is no prey"),
        ({"prey": PREY.assign(energy_density=2.5)}, "check its unit"),
        ({"prey": PREY.rename(columns={"production_kg_per_ha": "dry production"})}, "as wet"),
        ({"species": SPECIES.assign(REQ=2, RTM=30)}, "row 1.*form 2 needs RQ above 1"),
        ({"capacity_year": 2014}, "no age0 in 2014"),
        ({"columns": {"start_weight_g": "W0"}}, "No table takes 'W0'"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        lake(**changes)


@pytest.mark.slow
def test_the_lake_feeds_rearing_and_so_the_capacity_prior(cli, simulated, tmp_path):
    tables = [word for name in NAMES[1:] for word in (f"--{name}", FILES[name])]
    said = cli(
        "bioenergetics", FILES["cohorts"], *tables, "--area", 933, "--out", tmp_path / "lake"
    )
    assert "srkit's own rule" in said and "Warning" not in said
    assert list(pd.read_csv(tmp_path / "lake" / "consumption.csv"))[:3] == [
        "cohort",
        "p",
        "consumption_g",
    ]
    assert srkit.load(tmp_path / "lake").finding() == simulated.finding()
    presmolts, okanagan = ["--bioenergetics", tmp_path / "lake"], DATA / "okanagan"
    quick = ["--exclude", "2009,2010", "--no-report", "--out"]
    said = cli(
        "rearing", okanagan / "osoyoos_presmolts.csv", *presmolts, *quick, tmp_path / "rearing"
    )
    assert "is from srkit's own rule" in said
    spawners = float(srkit.load(tmp_path / "rearing"))
    assert spawners == pytest.approx(-23_850 + 0.02835 * 933 * 7_116, rel=3e-3)
    prior = ["--habitat", tmp_path / "rearing", "--prior-sd", 0.5, "--engine", "exact"]
    cli("sensitivity", okanagan / "osoyoos.csv", *prior, *quick, tmp_path / "grid")
    assert srkit.load(tmp_path / "grid").habitat_smax == pytest.approx(spawners)
