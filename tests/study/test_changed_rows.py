"""Which rows and files two seasons differ in."""

from srkit.io.files import sha256
from srkit.study.seasons.results import SeasonStep
from srkit.study.seasons.rows import changed_rows

GROUPS = ["2020,3,1", "2020,2,0", "2020,3,1", "2020,3,1", "2021,5,2", "2021,2,0", "2021,2,0"]


def season(folder, groups):
    folder.mkdir()
    file = folder / "survey.csv"
    file.write_text("\n".join(["year,cows,calves", *groups]))
    return SeasonStep(folder, {"command": "herd"}, {file.name: sha256(file)}, {file.name: file})


def changes(tmp_path, groups):
    found = changed_rows(season(tmp_path / "old", GROUPS), season(tmp_path / "new", groups))
    return [row[1:] for row in found]


def test_a_deleted_group_does_not_revise_those_below_it(tmp_path):
    found = changes(tmp_path, [*GROUPS[1:], "2022,4,1", "2022,4,1"])
    assert [row[:2] for row in found] == [("2", "removed"), ("8", "added"), ("9", "added")]


def test_a_corrected_group_is_revised_although_others_were_like_it(tmp_path):
    assert changes(tmp_path, [*GROUPS[:2], "2020,3,2", *GROUPS[3:]]) == [
        ("4", "revised", "calves", 1, 2)
    ]


def test_sorting_the_groups_changes_nothing(tmp_path):
    assert changes(tmp_path, sorted(GROUPS)) == []


def test_a_file_that_only_moved_is_not_paired_with_another(tmp_path):
    old = SeasonStep(tmp_path, {"command": "footprint"}, {"roads.gpkg": "a", "2025/fire.tif": "b"})
    new = SeasonStep(tmp_path, {"command": "footprint"}, {"2026/fire.tif": "b"})
    assert [row[:3] for row in changed_rows(old, new)] == [("roads.gpkg", "whole file", "removed")]
