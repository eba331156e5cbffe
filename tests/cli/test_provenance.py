"""What a report says of where its inputs came from."""

import json
import shutil

import pytest

from srkit.report.notebook import _as_text
from srkit.resources import DATA

OSOYOOS = DATA / "okanagan" / "osoyoos.csv"
LABEL = "Made from simulated data"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["simulated_broods.csv", "broods.csv"])
def test_simulated_data_are_labelled_in_all_that_builds_on_them(cli, tmp_path, name):
    shutil.copy(OSOYOOS, name)
    cli("fit", name, "--engine", "exact", "--no-report", "--out", "fit")
    cli("yield", "--fit", "fit", "--out", "yield")
    page = (tmp_path / "yield" / "report.html").read_text(encoding="utf-8")
    assert (LABEL in page) == name.startswith("simulated")


def test_a_study_labels_simulated_data_and_names_no_folder_of_its_author(cli, tmp_path):
    counts = (DATA / "okanagan" / "simulated_origins.csv").as_posix()
    (tmp_path / "study.toml").write_text(f'[steps.hatchery]\ntitle = "<Skaha>"\nfile = "{counts}"')
    cli("run", "study.toml", "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.count(LABEL) == 2
    assert "SHA-256 of simulated_origins.csv" in page
    assert page.count("hatchery (&lt;Skaha&gt;)") == 2
    assert DATA.as_posix() not in page


def test_a_filters_column_is_never_called_guessed(cli, tmp_path):
    rows = OSOYOOS.read_text().splitlines()
    (tmp_path / "two.csv").write_text(
        "\n".join([f"stock,{rows[0]}", *(f"A,{r}" for r in rows[1:])])
    )
    cli("fit", "two.csv", "--where", "stock=A", "--engine", "exact", "--no-report", "--out", "fit")
    record = json.loads((tmp_path / "fit" / "run.json").read_text(encoding="utf-8"))
    assert record["columns"][0]["roles"]["where"] == "stock"
    assert "where" not in record["columns"][0]["guessed"]


def test_a_notebook_escapes_markup_and_leaves_sentences_readable():
    sentence = "Smsy is 71,500 (80% interval 0.5 to 2.5), as before."
    assert _as_text(sentence) == sentence
    assert _as_text("1. [a](www.b) *$<") == "1&#46; &#91;a&#93;(www&#46;b) &#42;&#36;&#60;"
