"""What a command has at hand while it runs: its inputs, its outputs and the terminal."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from srkit import register
from srkit.errors import Remarks, SrkitError, SrkitWarning, listening, require
from srkit.io.files import files_read
from srkit.io.folder import hash_inputs, simulated_inputs

if TYPE_CHECKING:
    import pandas as pd

    from srkit.io.table import Table
    from srkit.report.page import Report
    from srkit.result import Result

# What a command returns for long work.
Job: TypeAlias = Callable[[], "Result"]

_OPENING = ("decimal", "sheet", "encoding")
_READING = (*_OPENING, "where", "missing")
# These change where and how fast a result is made, never the result.
INCIDENTAL = ("out", "jobs", "scheduler", "no_report")
_PRESENTATION = ("title", "workbook")


@dataclass
class Run:
    """One run of a command.

    Whatever is written to ``folder`` moves to ``--out`` when the command has finished, so a
    failure or an interruption leaves earlier results whole.
    """

    folder: Path
    settings: dict[str, Any]
    inputs: dict[str, str]
    cleanup: ExitStack
    reword: Callable[[str], str] = str
    remarks: Remarks = field(default_factory=Remarks)
    outcome: dict[str, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    finding: list[str] = field(default_factory=list)
    tables: list["Table"] = field(default_factory=list)
    draft: "Report | None" = None

    @property
    def arguments(self) -> dict[str, Any]:
        own = _READING + INCIDENTAL + _PRESENTATION
        return {key: value for key, value in self.settings.items() if key not in own}

    @property
    def said(self) -> Remarks:
        """The remarks so far, naming flags where the library names keywords."""
        cautions = [*map(self.reword, self.remarks.warnings)]
        return Remarks(cautions, [*map(self.reword, self.remarks.notes)], self.remarks.columns)

    def add(self, remarks: Remarks) -> None:
        """Print each remark the first time that it is made."""
        from srkit.report.words import describe_columns

        new = self.remarks.add(remarks)
        self.say(*map(describe_columns, new.columns))
        for label, texts in (("Note", new.notes), ("Warning", new.warnings)):
            for text in texts:
                click.echo(f"{label}: {self.reword(text)}", err=True)

    def publish(self, result: "Result") -> None:
        """Print what a result says, draft its report, write its tables and save it."""
        from srkit.report.folder import add_workbook
        from srkit.result import everything_said

        result.remarks.add(self.remarks)
        self.failures += map(self.reword, result.unfinished())
        self.finding = [*map(self.reword, result.finding())]
        advice = [row.to_record() for row in result.advice()]
        kind = type(result).kind
        self.outcome |= {"kind": kind, "result": result.file_name, "advice": advice}
        terminal = getattr(register.page(kind), "terminal", lambda _: [result.summary()])
        for part in terminal(result):
            if isinstance(part, str):
                self.say(self.reword(part))
            else:
                self.show(part)
        self.say(*(f"\n{click.wrap_text(text, 100)}" for text in self.finding))
        if not self.settings["no_report"]:
            from srkit.report.compose import draft

            self.draft = draft(result)  # first, so that its figures render during the export
        result.export(self.folder)
        said = everything_said(result)
        said.warnings = [text for text in said.warnings if text not in result.unfinished()]
        self.add(said)
        if self.settings["workbook"]:
            add_workbook(result, self.record(), self.folder)

    def record(self) -> dict[str, Any]:
        """What ``run.json`` says of this run."""
        record: dict[str, Any] = {"settings": decisive(self.settings), "inputs": self.inputs}
        record |= {"finding": self.finding, "failures": self.failures}
        record["simulated"] = simulated_inputs(self.inputs)
        return self.outcome | record | vars(self.said)

    @cached_property
    def executor(self) -> Executor | None:
        """The workers that ``--jobs`` or ``--scheduler`` asked for."""
        from srkit.cli.workers import workers

        jobs, scheduler = self.settings.get("jobs", 1), self.settings.get("scheduler")
        return self.cleanup.enter_context(workers(jobs, scheduler))

    def read(self, path: Path, **layout: Any) -> "Table":
        """Read a table under the options that every table has; say what is skipped."""
        from srkit.io.table import open_table

        options: dict[str, Any] = {key: self.settings.get(key) for key in _OPENING} | layout
        return self.choose(open_table(path, **options))

    def choose(self, table: "Table") -> "Table":
        """Apply ``--missing``, and each ``--where`` whose column this table has."""
        from srkit.io.choosing import conditions

        self.tables.append(table)
        if len(self.inputs) == 1:
            self.check_filters()
        own = [pair for pair in conditions(self.settings.get("where")) if table.named(pair[0])]
        table = table.where(own).with_missing(self.settings.get("missing"))
        self.note(*table.notes)
        return table

    def check_filters(self) -> None:
        """Refuse a ``--where`` whose column is in none of the tables."""
        if not self.settings.get("where"):
            return
        from srkit.io.choosing import conditions

        offer = [f"{table.name} has {', '.join(table.columns[:40])}." for table in self.tables]
        for column, _ in conditions(self.settings["where"]):
            problem = f"No table has the column '{column}' that `where=` names."
            require(any(table.named(column) for table in self.tables), " ".join([problem, *offer]))

    def say(self, *lines: str) -> None:
        for line in lines:
            click.echo(line)

    def show(self, frame: "pd.DataFrame") -> None:
        from srkit.report.words import cells

        self.say(cells(frame).to_string(index=False, max_rows=60))

    def note(self, *notes: str) -> None:
        """Say what was left out or assumed. Notes are repeated in the report."""
        self.add(Remarks(notes=list(notes)))

    def warn(self, *cautions: str) -> None:
        """Say why the numbers deserve caution. Warnings also head the report."""
        self.add(Remarks(warnings=list(cautions)))


def decisive(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that a result depends on."""
    return {key: value for key, value in settings.items() if key not in INCIDENTAL}


def paths_in(settings: dict[str, Any]) -> list[Path]:
    """The paths among these settings, some of which are lists."""
    lists = (value if isinstance(value, tuple) else [value] for value in settings.values())
    return [path for paths in lists for path in paths if isinstance(path, Path)]


@contextmanager
def rewording(reword: Callable[[str], str]) -> Iterator[None]:
    """Have errors name flags where the library names keywords."""
    try:
        yield
    except SrkitError as error:
        raise type(error)(reword(str(error))) from error


@contextmanager
def running(
    title: str, settings: dict[str, Any], inputs: dict[str, Any], reword: Callable[[str], str]
) -> Iterator[Run]:
    """Give a command its :class:`Run`, then publish what it wrote."""
    from srkit.io.staging import publish, staging

    out = Path(settings["out"]).expanduser()
    with ExitStack() as stack:
        folder = stack.enter_context(staging(out))
        run = Run(folder, settings, hash_inputs(paths_in(inputs)), stack, reword)
        run.outcome = {"command": title, "paths": list(inputs)}
        attend(run)
        read = stack.enter_context(files_read())
        yield run
        run.check_filters()
        named = {Path(name).resolve() for name in run.inputs}
        run.inputs |= hash_inputs(p for p in sorted(read) if p.resolve() not in named)
        publish(folder, out, run.record())


def attend(run: Run) -> None:
    """Until the run ends, print its remarks and progress, in the words of its command."""
    from srkit.cli.progress import progress_bars

    for context in (listening(run), progress_bars(), _warning_through(run), rewording(run.reword)):
        run.cleanup.enter_context(context)


@contextmanager
def _warning_through(run: Run) -> Iterator[None]:
    """Print srkit's warnings as the run's own, without Python's file and line."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", SrkitWarning)
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, SrkitWarning):
                run.warn(str(message))
            else:
                usual(message, category, *where, **more)

        warnings.showwarning = show  # type: ignore[assignment]
        yield
