"""What a viability assessment found, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from srkit.projection import Assessment
from srkit.projection.viability.states import states_of
from srkit.report.pages.harm_thresholds import least_bearable
from srkit.report.pages.importance import what_matters
from srkit.report.pages.improvement import what_it_takes
from srkit.report.pages.viable_population import cases, needs
from srkit.report.words import listing, number, percent, span


def event(result: Assessment) -> str:
    spec = result.model.spec
    return (
        f"falling below {number(spec.viability.threshold, 6)} {spec.population.unit} within "
        f"{result.years} years"
    )


def findings(result: Assessment) -> Iterator[str]:
    tables, spec = result.tables, result.model.spec
    yield needs(tables["mvp"], f"the risk of {event(result)}")
    risk = tables["risk"].query("measure == 'ever-below'")
    risk = risk[risk.threshold == spec.viability.threshold]
    rate = ""
    if spec.catastrophes:
        rate = f" and a catastrophe rate of {span(risk.catastrophe_rate)} a {spec.catastrophes.per}"
    each = listing(f"{percent(row.risk)} for {row.variant}" for row in risk.itertuples())
    yield (
        f"From a start of {span(risk.start)} {spec.population.unit}{rate}, that risk is "
        f"{each if len(risk) > 1 else percent(risk.risk.iloc[0])}."
    )
    yield from _what_would_help(result)
    if "recovery" in tables:
        yield _recovery_finding(tables["recovery"], result)
    if spec.harm:
        yield least_bearable(tables["harm_thresholds"], spec.harm.level, spec.harm.percentile)


def _what_would_help(result: Assessment) -> Iterator[str]:
    def whose(variant: object, text: str) -> str:
        return f"{variant}: {text}" if len(result.viable) > 1 else text

    if "improvement" in result.tables:
        table = result.tables["improvement"]
        # Other states are suppositions, so stay in the table.
        own = ["", *(name for name, state in states_of(result.model).items() if state.density == 1)]
        for key, rows in table[table.state.isin(own)].groupby(["variant", "state"], sort=False):
            yield whose(key[0], what_it_takes(rows))
    for variant, compared in result.actions.items():
        yield whose(variant, compared.finding()[0])
    if "importance" in result.tables:
        for variant, rows in result.tables["importance"].groupby("variant", sort=False):
            yield whose(variant, what_matters(rows))


def _recovery_finding(table: pd.DataFrame, result: Assessment) -> str:
    plan = result.model.spec.recovery
    assert plan
    goal = "capacity" if plan.goal == 1 else f"{percent(plan.goal)} of it"
    text = f"From {percent(plan.start)} of capacity, "
    done = table[np.isfinite(table.recovery_years)]
    if len(done):
        text += (
            f"{plan.percentile:g}% of runs reach {goal} within {span(done.recovery_years)} years"
        )
        text += f"{cases(done)}." if len(done) == len(table) else " in some cases; in the others, "
    if len(done) < len(table):
        never = table.never_recovered.drop(done.index)
        text += f"{span(never, percent)} of runs do not reach {goal} within {plan.years} years."
    return text
