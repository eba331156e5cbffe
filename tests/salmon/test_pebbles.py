import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from srkit import InputError, SrkitWarning, salmon

REACHES = pd.DataFrame({"lake": ["A", "B"], "reach": "Upper", "area": 1_000})
BEDS = {"A": (40, 90), "B": (70, 200)}
FISH = {"length": 483, "length_sd": 40, "replicates": 2_000}


def stones(count=2_000):
    """Evenly spaced quantiles of two lognormal beds."""
    scores = norm.ppf((np.arange(count) + 0.5) / count) / norm.ppf(0.84)
    beds = {lake: d50 * (d84 / d50) ** scores for lake, (d50, d84) in BEDS.items()}
    table = pd.DataFrame(beds).melt(var_name="Lake", value_name="B axis (mm)")
    return table.assign(Reach="upper")


def test_measured_stones_give_the_capacity_of_their_grain_sizes(cli, tmp_path):
    REACHES.to_csv(tmp_path / "reaches.csv", index=False)
    stones().to_csv(tmp_path / "pebbles.csv", index=False)
    options = ["--length", 483, "--length-sd", 40, "--replicates", 2_000, "--no-report"]
    pebbles = ["--pebbles", tmp_path / "pebbles.csv", "--out", tmp_path / "out"]
    assert "Warning" not in cli("habitat", tmp_path / "reaches.csv", *pebbles, *options)
    found = pd.read_csv(tmp_path / "out" / "reach_capacity.csv")
    np.testing.assert_allclose(found[["d50", "d84"]], list(BEDS.values()), rtol=2e-3)
    given = salmon.habitat_capacity(REACHES.assign(d50=[40, 70], d84=[90, 200]), **FISH)
    np.testing.assert_allclose(found["capacity"], given.reaches["capacity"], rtol=2e-3)


def test_size_classes_are_interpolated_on_a_log_scale():
    tally = pd.DataFrame({"reach": "Upper", "size": [16, 32, 64, 128], "count": [10, 30, 20, 40]})
    found = salmon.habitat_capacity(REACHES[:1], pebbles=tally, **FISH).reaches.iloc[0]
    assert found[["d50", "d84", "stones"]].tolist() == pytest.approx([2**5.5, 2**6.6, 100])


def test_a_small_count_and_a_reach_without_one_are_doubted():
    with pytest.warns(SrkitWarning) as told:
        salmon.habitat_capacity(REACHES, pebbles=stones(20)[:20], **FISH)
    assert "Fewer than 50 stones" in str(told[0].message)
    assert "No grain sizes are given for 1 of 2 reaches" in str(told[1].message)


@pytest.mark.parametrize(
    ("reaches", "pebbles", "message"),
    [
        (REACHES, stones(60).assign(Reach="Lower"), "row 1.*is no reach"),
        (REACHES, stones(60).drop(columns="Lake"), "cannot be told apart"),
        (REACHES.assign(d50=30, d84=60), stones(60), "has a pebble count too"),
        (REACHES, stones(60).rename(columns={"B axis (mm)": "size (cm)"}), "convert it to mm"),
        (REACHES, stones(60).assign(**{"B axis (mm)": 0}), "is not a size"),
    ],
)
def test_refusals(reaches, pebbles, message):
    with pytest.raises(InputError, match=message):
        salmon.habitat_capacity(reaches, pebbles=pebbles, **FISH)


@pytest.mark.filterwarnings("error::srkit.SrkitWarning")
@pytest.mark.parametrize("header", ["number", "pebble_number"])
def test_stones_that_are_numbered_in_each_reach_count_once(header):
    sheet = stones(100).assign(**{header: np.tile(range(1, 101), 2)})
    found = salmon.habitat_capacity(REACHES, pebbles=sheet, **FISH).reaches
    np.testing.assert_allclose(found[["d50", "stones"]], [[40, 100], [70, 100]], rtol=1e-3)


def test_centimetres_under_a_header_without_a_unit_are_doubted():
    sheet = stones(100)
    sheet["intermediate_axis"] = sheet.pop("B axis (mm)") / 10
    with pytest.warns(SrkitWarning, match="only 5.5 mm.*centimetres"):
        salmon.habitat_capacity(REACHES, pebbles=sheet, **FISH)
