"""The commands as a user chains them."""

import pandas as pd
import pytest

import srkit


@pytest.fixture
def run(cli, tmp_path, okanagan, monkeypatch):
    """Run a line in a fresh folder, where @name is a bundled file, and read its main table."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, report=False):
        name, *words = (okanagan / w[1:] if w[0] == "@" else w for w in line.split())
        words += [] if report else ["--no-report"]
        said = " ".join(cli(name, *words, "--out", name).split())
        assert bool(list((tmp_path / name).glob("figures/*.png"))) == report
        return pd.read_csv(f"{name}/{name}.csv"), said

    return invoke


def test_status_of_the_okanagan(run):
    table, said = run(
        "status @spawners.csv --year year --spawners spawners --generation 4 --first-year 2012 "
        "--lower 28603 --upper 57207"
    )
    first = ["year", "gen_mean", "long_trend", "percent_change", "node", "status", "confidence"]
    assert list(table)[:7] == first
    assert table["status"].dropna().tolist() == ["Green"] + ["Amber"] * 8
    assert "Amber in 2023, with high confidence" in said
    assert "above its limit reference point" in said


@pytest.mark.parametrize("flag", ["--unit", "--stock"])
def test_status_takes_its_units_under_the_flag_of_a_fit_too(run, tmp_path, flag):
    rows = [f"{name},{year},900" for name in "AB" for year in range(2000, 2004)]
    (tmp_path / "s.csv").write_text("\n".join(["code,year,spawners", *rows]))
    table, _ = run(f"status s.csv --generation 4 {flag} code")
    assert table["unit"].unique().tolist() == ["A", "B"]


def test_live_counts_feed_status_with_benchmarks_from_habitat(run, okanagan):
    seasons, _ = run("escapement @simulated_live_counts.csv --residence 11")
    truth = pd.read_csv(okanagan / "spawners.csv")["spawners"].tail(4)
    assert seasons["spawners"].tolist() == pytest.approx(truth.tolist(), rel=0.1)
    lakes, said = run("habitat @reaches.csv --length 483 --length-sd 40 --exclude Okanagan")
    assert list(lakes) == ["lake", "mean", "p10", "p25", "p50", "p75", "p90"]
    assert lakes["lake"].tolist() == ["Osoyoos", "Skaha", "total"]
    assert "No grain sizes" in said
    targets, _ = run("targets --habitat habitat")
    years, said = run("status escapement/escapement.csv --generation 4 --habitat habitat")
    assert "--lake chooses among Osoyoos, Skaha, total" in said
    assert years["lower"][3] == pytest.approx(targets["smax20"][2]) == 0.2 * lakes["p50"][2]
    assert years["status"][3] == "Amber"


def test_the_brood_table_feeds_a_fit_and_the_fit_feeds_status(run):
    broods, _ = run("brood @simulated_ages.csv --catch catch")
    prior = srkit.CapacityPrior(143_017, 0.5)
    fit = srkit.fit("brood/brood.csv", prior=prior, engine="exact")
    assert fit.brood.used["year"].tolist() == list(range(2004, 2019))
    assert fit.brood.used["recruits"].tolist() == pytest.approx(broods["recruits"][:15].tolist())
    fit.save("saved/posterior.nc")
    _, said = run("status brood/brood.csv --generation 4 --fit saved")
    chances = pd.read_csv("status/status_probability.csv")
    assert chances.filter(regex="^p_").sum(axis=1).tolist() == pytest.approx([1] * 17)
    assert "the probabilities in 2023 are Red" in said


def test_hatchery_harvest_and_rearing(run):
    assert "below 0.51 in 2013" in run("hatchery @simulated_origins.csv")[1]
    assert run("harvest @spawners.csv")[0]["harvest_rate"].iloc[-1] == pytest.approx(53022 / 85166)
    _, said = run("rearing @osoyoos_presmolts.csv --capacity 5491638 --exclude 2009,2010")
    assert "Left out 2009–2010: excluded" in said
    assert "About 132,000 spawners" in said


def test_units_from_french_files_whose_names_stay_text(run, tmp_path):
    names = ["<b>Rivière</b>", "=A1"]
    rows = [f"{name};{year};1 200,5" for name in names for year in range(2000, 2016)]
    (tmp_path / "uc.csv").write_text("\n".join(["UC;Année;Géniteurs", *rows]), "cp1252")
    (tmp_path / "s.csv").write_text(
        f"UC;génération;indice\n{names[0]};4;FAUX\n=A1;3;VRAI", "cp1252"
    )
    table, said = run("status uc.csv --settings s.csv", report=True)
    assert table.query("year == 2015")["node"].tolist() == [3, 65]
    assert table["unit"].iloc[-1] == "'=A1"
    assert "below its limit reference point" in said
    assert names[0] not in (tmp_path / "status" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--lower 1 --upper 2", "--generation"),
        ("--generation 4 --lower 9", "or neither"),
        ("--generation 4 --lower 1 --upper 2 --habitat-smax 9", "not both"),
        ("--generation 4 --first-year 2050", "no counts"),
        ("--generation 4 --spawners published_status", "row 37, column 'published_status'"),
    ],
)
def test_refusals_leave_nothing_behind(cli, okanagan, tmp_path, options, message):
    out = tmp_path / "out"
    assert message in cli(
        "status", okanagan / "spawners.csv", *options.split(), "--out", out, ok=False
    )
    assert not out.exists()


def test_targets_of_chosen_rows_keep_the_total_an_aggregate(cli, tmp_path):
    (tmp_path / "lakes.csv").write_text("lake,p50\nA,40000\nB,60000\ntotal,100000\n")
    flags = "--where", "lake=total", "--no-report", "--out", tmp_path / "out"
    assert "lake = 'lake'" in cli("targets", "--habitat", tmp_path / "lakes.csv", *flags)
    row = pd.read_csv(tmp_path / "out" / "targets.csv").squeeze()
    assert row["smax20"] == 20_000 and row["aggregate"]
    assert "given with --habitat" in cli("targets", "--habitat-smax", 900, *flags, ok=False)
