"""Which column takes which role, and what is said of the others."""

import pandas as pd
import pytest

from srkit import InputError, read_table
from srkit.errors import Remarks, listening
from srkit.io import headers, judges
from srkit.io.content import missing_codes, yes_no

pytestmark = pytest.mark.filterwarnings("ignore::srkit.SrkitWarning")


def accounted(columns, roles, *chosen):
    table = read_table(pd.DataFrame(columns))
    for role in roles.split():
        table.column(None, role, [role])
    with listening(said := Remarks()):
        table.account(*chosen)
    return said


def test_roles_are_recorded_through_parts_and_afresh_for_each_analysis():
    source = read_table(pd.DataFrame({"Yr": [1, 2], "wild": [3, 4], "notes": ["", "x"]}))
    table = read_table(source)
    table.column(None, "year", headers.YEAR)
    table.part(table.cells.index[:1]).column("WILD", "spawners")
    with listening(said := Remarks()):
        table.account()
    roles = {"year": "Yr", "spawners": "wild"}
    assert said.columns == [
        {"table": "the table", "roles": roles, "guessed": ["year"], "unused": ["notes"]}
    ]
    assert source.roles == {}


def guess(usual, *names):
    table = read_table(pd.DataFrame([range(len(names))], columns=names))
    with listening(said := Remarks()):
        return table.find(None, "role", usual, by_words=True), len(said.warnings)


@pytest.mark.parametrize(
    ("usual", "names"),
    [
        (headers.YEAR, "broodYr|Yearclass|brood.year|byr|Classe d'âge"),
        (headers.SPAWNERS, "spwn|Spawning Escapement|Net.Escapement|ssb|SSB (tonnes)|escp"),
        (headers.SPAWNERS, "spawn.biomass|Nombre de géniteurs|TotalSpawners|spawners_thousands"),
        (headers.RECRUITS, "Est. recruits|Rec|recs|Recrues totales"),
    ],
)
def test_usual_headers_are_found_quietly(usual, names):
    for name in names.split("|"):
        assert guess(usual, "other", name) == (name, 0)


@pytest.mark.parametrize("name", ["Wild spawners", "hatchery_spawners", "Weir escapement"])
def test_a_header_with_other_words_is_guessed_with_a_warning(name):
    assert guess(headers.SPAWNERS, name) == (name, 1)
    assert guess(headers.SPAWNERS, name, "spawners") == ("spawners", 0)


@pytest.mark.parametrize(
    "name",
    [
        "lnS",
        "ln_spawners",
        "spawners_cv",
        "Spawners (log)",
        "R/S",
        "Recruits per spawner",
        "RpS",
        "Escapement goal",
        "Spawn Year",
        "recruits_age4",
        "rec4",
        "% wild spawners",
        "logR",
    ],
)
def test_another_quantity_is_never_guessed(name):
    assert guess(headers.SPAWNERS + headers.RECRUITS, name) == (None, 0)


def test_two_likely_headers_are_refused():
    with pytest.raises(InputError, match=r"could each be meant. Choose one with `role=`"):
        guess(headers.SPAWNERS, "Wild spawners", "Total spawners (est.) all")


def test_ages_and_units_in_headers():
    ages = {"Age 4": 4, "rec4": 4, "1.2": 4, "R1.2": 4, "a1.2": 4, "R2_3": 6, "X0.3": 4, "5 ans": 5}
    assert {name: headers.age_of(name).total for name in ages} == ages
    for name in ("p10", "bio12", "x1", "2004", "d50", "stage2", "y.1", "recruit50", "column 3"):
        assert headers.age_of(name) is None
    units = {"SSB (t)": "tonnes", "R (000s)": "thousands", "rec_millions": "millions", "t": ""}
    units |= {"SSB (1000 t)": "thousands of tonnes", "ssb": "biomass", "Spawners (fish)": ""}
    assert {name: headers.unit_of(name) for name in units} == units


@pytest.mark.parametrize(
    "coding", ["1 0", "1.0 0.0", "1 -1", "TRUE FALSE", "Y N", "oui non", "P A", "x ", "1 "]
)
def test_yes_and_no_in_any_coding(coding):
    assert list(yes_no(pd.Series(coding.split(" ")))) == [True, False]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ("12 15 -999", ["-999"]),
        ("71000 20 -9999.0", ["-9999"]),
        ("3.5 -1.2 -99.9", ["-99.9"]),
        ("120 450 99999", ["99999"]),
        ("800 999 1200", []),
        ("12 9999 25000", []),
        ("-98.5 -99 -101.2", []),
        ("-1500 -999 -20", []),
    ],
)
def test_codes_are_doubted_only_far_from_other_values(values, codes):
    assert missing_codes(pd.Series(values.split())) == codes


X = {"x": [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]}
TALLY = {"lake": [*"NNNSSS"], "age": [2, 3, 4, 2, 3, 4]}
DAYS = {"day": [3, 12, 21, 30, 9, 18]}
YEARS = {"year": [1, 2, 3, 1, 2, 3]}
NAMES = ["Aus calidus", "Bus frigidus"] * 3
BITS, FISH = [1, 1, 0, 1, 0, 1], [400, 199, 80, 350, 160, 77]

WARNED = [
    (X | {"sloth": BITS}, "x", [judges.absences()], '`presence="sloth"`'),
    (X | {"eel": [0, 4, 0, 9, 0, 1]}, "x", [judges.absences()], '`presence="eel"`'),
    (X | {"name": NAMES}, "x", [judges.species()], '`species_column="name"`'),
    (TALLY | {"trout": FISH}, "age", [judges.counts_beside()], '`count="trout"`'),
    (TALLY, "age", [judges.pooled("group")], '`where="lake=N"`, or give `group="lake"`'),
    (DAYS | {"m": [9, 9, 9, 9, 10, 10]}, "day", [judges.month_beside()], '`month="m"`'),
    (X | {"useflag": BITS}, "x", [], '`where="useflag=1"`'),
    (X | {"Exclude": ["x", "", "", "", "", ""]}, "x", [], '`where="Exclude="`'),
    ({"x": [1, 2, -999]}, "x", [], "`missing=-999`"),
    ({"s (t)": [1], "r (000s)": [2]}, "s r", [judges.same_units("s", "r")], "units differ"),
]
REFUSED = [
    (X | {"pr_ab": BITS}, "x", judges.absences(), '`presence="pr_ab"`'),
    (X | {"sp": NAMES}, "x", judges.species(), '`species_column="sp"`'),
    (TALLY | {"num": FISH}, "age", judges.counts_beside(), '`count="num"`'),
    (DAYS | {"mois": ["sept"] * 4 + ["oct"] * 2}, "day", judges.month_beside(), '`month="mois"`'),
    (YEARS | {"v": [*"aaabbb"], "n": FISH}, "year", judges.second_key("year"), '`where="v=a"`'),
]
QUIET = [
    (X | {"presence": BITS, "dry": BITS}, "x presence", judges.absences()),
    (X | {"seen": [1] * 6, "sex": [*"MFMFMF"], "depth": FISH}, "x", judges.absences()),
    (X | {"place": ["Lac Rond", "Boreal forest"] * 3}, "x", judges.species()),
    ({"age": [2, 2, 2, 3, 3, 5], "length": FISH}, "age", judges.counts_beside()),
    ({"day": [250, 260, 280, 290], "month": [9, 9, 10, 10]}, "day", judges.month_beside()),
    ({"year": range(6), "v": [*"aaabbb"]}, "year", judges.second_key("year")),
    ({"s (000s)": [1], "r (thousands)": [2]}, "s r", judges.same_units("s", "r")),
]


@pytest.mark.parametrize(("columns", "roles", "chosen", "text"), WARNED)
def test_a_doubtful_column_is_named_with_its_remedy(columns, roles, chosen, text):
    (warning,) = accounted(columns, roles, *chosen).warnings
    assert text in warning


@pytest.mark.parametrize(("columns", "roles", "judge", "text"), REFUSED)
def test_a_column_whose_header_and_content_agree_is_refused(columns, roles, judge, text):
    with pytest.raises(InputError, match=text):
        accounted(columns, roles, judge)


@pytest.mark.parametrize(("columns", "roles", "judge"), QUIET)
def test_harmless_columns_draw_nothing(columns, roles, judge):
    assert accounted(columns, roles, judge).warnings == []


def test_a_filter_settles_a_flag():
    table = read_table(pd.DataFrame(X | {"use": BITS}), where={"use": [0, 1]})
    with listening(said := Remarks()):
        table.account(judges.absences())
    assert said.warnings == []
