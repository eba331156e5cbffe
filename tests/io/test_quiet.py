"""Clean files draw no doubt from the reader."""

from pathlib import Path

import pytest

import srkit
from srkit.errors import Remarks, listening
from srkit.io import headers, judges
from srkit.io.table import read_table

DATA = Path(__file__).parents[2] / "data"
MESSY = {"osoyoos_french_excel.csv"}
TOTALLED = {"habitat.csv", "targets.csv"}  # their last row, the total, is data
OCCURRENCES = ["sloth_presences.csv", "sloth_background.csv", "sloth-rasters/bradypus.csv"]
BROODS = ["okanagan/osoyoos.csv", "salmon/samest_harck.csv", "statespace/fraser_sockeye.csv"]


def doubts(path, roles, *chosen):
    """What is said of a file. With no roles, its columns are judged both as unused and as used."""
    with listening(said := Remarks()):
        table = read_table(
            path, header=path.parent.name != "matrices", keep_rows=path.name in TOTALLED
        )
        for role, usual in roles.items():
            table.find(None, role, usual)
        table.account(*chosen)
        if not roles:
            table.use("all", *table.columns)
            table.account()
    return said.warnings + said.notes


def said_of(folder):
    files = [path for path in sorted(folder.rglob("*.csv")) if path.name not in MESSY]
    assert len(files) > 10
    return [text for path in files for text in doubts(path, {})]


def test_bundled_tables_are_quiet():
    assert said_of(DATA) == []


def test_reference_tables_are_quiet(reference):
    assert said_of(reference) == []


@pytest.mark.parametrize("name", OCCURRENCES)
def test_occurrences_are_quiet(reference, name):
    roles = {"x": ["x", "lon"], "y": ["y", "lat"], "species_column": ["species"]}
    path = reference / "maxent" / name
    covariates = {column: [column] for column in read_table(path).columns[3:]}
    assert doubts(path, roles | covariates, judges.absences(), judges.species()) == []


@pytest.mark.parametrize("name", BROODS)
def test_brood_tables_are_quiet(reference, name):
    roles = {"year": headers.YEAR, "stock": headers.STOCK}
    roles |= {"spawners": headers.SPAWNERS, "recruits": headers.RECRUITS}
    units, keys = judges.same_units("spawners", "recruits"), judges.second_key("stock", "year")
    assert doubts(reference / name, roles, units, keys) == []
    with listening(said := Remarks()):
        srkit.read_brood(reference / name)
    assert said.warnings == []
