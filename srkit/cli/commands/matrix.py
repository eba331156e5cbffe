"""``srkit matrix``."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from srkit.cli.define import command
from srkit.cli.options import seed_option, table_options
from srkit.cli.run import Job, Run
from srkit.cli.values import INPUT, POSITIVE, InputPath, Number, Several


class Fertility(InputPath):
    """The matrix of births, or the words ``first-row``, which stay text."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return "first-row" if str(value) == "first-row" else Path(value)


@command("matrix", example="srkit matrix herd.csv --out herd")
@click.argument("file", type=INPUT)
@click.option(
    "--newborn",
    type=Several(),
    metavar="STAGES",
    help="The stages that offspring enter, for generation time.  [default: the first]",
)
@click.option(
    "--fertility",
    type=Fertility(),
    metavar="first-row|FILE",
    help="Which entries are births: the whole first row, or those in a second matrix.",
)
@click.option(
    "--also",
    type=INPUT,
    multiple=True,
    help="Another year's matrix. Gives stochastic growth, and analyses the mean matrix.",
)
@click.option(
    "--start", type=Several(Number(min=0)), metavar="N,N,...", help="For risk: the number by stage."
)
@click.option("--threshold", type=POSITIVE, help="For risk: the population is lost below this.")
@click.option(
    "--counted", type=Several(), metavar="STAGES", help="Stages that it counts.  [default: all]"
)
@click.option("--years", type=click.IntRange(1, 5000), default=50, help="Horizon of the risk.")
@click.option("--replicates", type=click.IntRange(1), default=10_000, help="Runs behind the risk.")
@seed_option
@table_options
def matrix(
    run: Run, file: Path, also: tuple[Path, ...], fertility: Path | str | None, **options: Any
) -> Job:
    """Analyse a projection matrix: λ, stable structure and elasticities.

    FILE is a square table, with or without the stages' names. Each column is a stage now, and
    each row a stage one step later.
    """
    from srkit.projection import analyse_matrices
    from srkit.projection.matrix.table import read_matrices

    matrices = read_matrices([run.read(path, header=False) for path in (file, *also)])
    births = run.read(fertility, header=False) if isinstance(fertility, Path) else fertility
    return partial(analyse_matrices, matrices, fertility=births, **options)
