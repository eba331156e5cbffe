"""A command as a process: pipes, signals, and a shell that expands nothing."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import click
import pytest

import srkit
from srkit.cli import main, root
from srkit.cli.wording import as_flags

SRKIT = [sys.executable, "-m", "srkit"]


def test_results_are_written_although_nobody_reads_the_output(tmp_path):
    (tmp_path / "matrix.csv").write_text("0,2\n0.5,0.5\n")
    reader, writer = os.pipe()
    os.close(reader)
    words = [*SRKIT, "matrix", tmp_path / "matrix.csv", "--out", tmp_path / "out", "--no-report"]
    assert subprocess.run(words, stdout=writer, stderr=writer).returncode == 0
    os.close(writer)
    assert "metrics.csv" in set(srkit.verify(tmp_path / "out")["file"])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot catch a termination")
def test_a_terminated_command_leaves_nothing_behind(tmp_path):
    words = [*SRKIT, "viability", "cutthroat-trout", "--out", tmp_path / "out"]
    with subprocess.Popen(words, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not list(tmp_path.glob("out/.srkit-*/in-use")):
            time.sleep(0.01)
        process.terminate()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 128 + signal.SIGTERM
    assert not list(tmp_path.iterdir())


def test_on_windows_a_quoted_wildcard_stays_as_typed(tmp_path, monkeypatch):
    class Windows:
        name = "nt"

        def __getattr__(self, attribute):
            return getattr(os, attribute)

    seen = []
    (tmp_path / "R1.csv").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", Windows())
    monkeypatch.setattr("srkit.cli.prepare_process", lambda: None)
    monkeypatch.setattr(root.commands["fit"], "invoke", lambda ctx: seen.append(ctx.params))
    monkeypatch.setattr(sys, "argv", ["srkit", "fit", "R*.csv", "--recruits", "R*"])
    with pytest.raises(SystemExit):
        main()
    assert (seen[0]["file"], seen[0]["recruits"]) == (Path("R1.csv"), "R*")


def test_a_pattern_gives_a_repeatable_option_all_its_files(tmp_path):
    files = tuple(tmp_path / name for name in ("a.csv", "b.csv"))
    for file in files:
        file.touch()
    words = ["m.csv", "--also", str(tmp_path / "*.csv")]
    assert root.commands["matrix"].make_context("matrix", words).params["also"] == files


def test_a_flag_given_twice_is_refused(cli):
    assert "Give --only once" in cli("fit", "any.csv", "--only", "A", "--only=B", ok=False)


@pytest.mark.parametrize(
    ("library", "command"),
    [
        ('`engine="stan"`', "--engine stan"),
        ("`first_year=`", "--first-year"),
        ("`covariates=`", "--covariate"),
        ("`smolts=False`", "--adults"),
        ("`exclude=[2009, 2010]`", "--exclude 2009,2010"),
        ('`where={"Sub basin": "Upper"}`', '--where "Sub basin=Upper"'),
        ("`srkit init`", "`srkit init`"),
    ],
)
def test_a_command_names_flags_where_the_library_names_keywords(library, command):
    assert as_flags(f"Try {library}.", root.commands["fit"], {}) == f"Try {command}."


def test_help_groups_every_command_by_subject(cli):
    assert "Stock and recruitment:" in cli("--help")
    assert "Commands:" not in cli("--help")
    assert srkit.__version__ in cli("--version")


TERMINATED = """
import contextlib, signal, time
from srkit.cli.process import prepare_process

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

prepare_process()
try:
    {dropping}
    for _ in range(1000):
        time.sleep(0.01)
finally:
    signal.raise_signal(signal.SIGTERM)
    print("tidied")
"""
SWALLOWED = "with contextlib.suppress(SystemExit): signal.raise_signal(signal.SIGTERM)"


@pytest.mark.parametrize("dropping", ["Finalised()", SWALLOWED])
def test_a_dropped_termination_is_repeated_and_spares_the_tidying(dropping):
    code = TERMINATED.format(dropping=dropping)
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (128 + signal.SIGTERM, "tidied\n", "")
