"""Fisheries and Oceans Canada's recovery potential modelling of river darter."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from srkit import lifehistory
from srkit import projection as pr
from srkit.validation.check import Check, Note, Verdict

check = partial(Check, "River darter report")
RIVERS = ("assiniboine", "english", "rainy")
RISKS = (0.05, 0.01)
# Table 3.
YOY_SURVIVAL = {
    0.933: (0.0028, 0.0073, 0.0052),
    1.0: (0.0033, 0.0084, 0.0060),
    1.3244: (0.0059, 0.0145, 0.0052),
    2.49: (0.0170, 0.0376, 0.0287),
}
# Tables 4 and 5, by river. Where we differ, each pair is the published value and ours.
CROWDING_GROWING = (0.0051, 0.0109, 0.0084)
CROWDING_BOOMING = ((0.0285, 0.0259), (0.0579, 0.0540), (0.0455, 0.0421))
HARM = {
    ("young-of-year", "growing"): ((0.341, 0.454), (0.315, 0.412), (0.324, 0.427)),
    ("young-of-year", "booming"): ((0.654, 0.852), (0.639, 0.794), (0.644, 0.815)),
    ("adults", "growing"): ((0.867, 0.533), (1, 0.604), (1, 0.574)),
}
# Tables 7 and 8: MVPs at the two risks as published, ours, and the published years to recover.
VIABILITY = {
    ("assiniboine-growing", 0.10): ((10095, 47992), (9560, 43300), 66),
    ("assiniboine-growing", 0.15): ((36421, 209213), (35500, 203000), 101),
    ("assiniboine-booming", 0.10): ((4085, 15234), (3880, 13300), 27),
    ("assiniboine-booming", 0.15): ((7545, 27097), (7580, 28000), 33),
    ("english-growing", 0.10): ((9020, 38707), (8870, 41300), 73),
    ("english-growing", 0.15): ((36859, 218524), (32700, 192000), 109),
    ("english-booming", 0.10): ((3788, 12850), (3670, 12500), 29),
    ("english-booming", 0.15): ((7781, 29085), (7300, 27000), 35),
    ("rainy-growing", 0.10): ((8860, 37919), (9060, 41300), 71),
    ("rainy-growing", 0.15): ((37313, 223698), (34600, 202000), 106),
    ("rainy-booming", 0.10): ((3769, 12955), (3840, 13400), 28),
    ("rainy-booming", 0.15): ((8152, 30910), (7310, 26800), 33),
}
MVP_ERROR = {0.05: 0.08, 0.01: 0.13}  # four of our Monte Carlo standard errors, as a share

STOCHASTIC = Note(
    Verdict.CALIBRATED,
    "Growth under noise",
    "Table 3's survivals match if λ is the geometric mean growth under yearly noise. Solving for "
    "the eigenvalue gives values up to 9% higher. The crowding coefficients rest on them.",
)
MISPRINT = Note(
    Verdict.EXPLAINED,
    "A repeated cell",
    "Table 3 prints the Rainy River's survival for a declining population a second time, for a "
    "growing one. The bundled model uses 0.0106.",
)
CROWDING = Note(
    Verdict.UNEXPLAINED,
    "Darter crowding at λ = 2.49",
    "Ours is 7–9% lower. Drawing the noise after the density effect comes closer, but then the "
    "recovery times miss. Projections use the published coefficients, so no advice depends on it.",
)
GENERATION = Note(
    Verdict.CALIBRATED,
    "Generation time",
    "The report does not say which matrix gave 1.8 years. Growing populations give it; stable "
    "ones give 2.0.",
)
SPREAD = Note(
    Verdict.CALIBRATED,
    "Spread of the greatest λ",
    "The report averages three lower prediction limits, but prints neither them nor their spread. "
    "Our default, 0.52 on ln r, was set to give its mean. Refitting the regression behind its "
    "equation 6 to the 53 fish communities of Randall et al. (1995) also gives 2.49, with "
    "nothing tuned; see [the methods](methods/vital-rates.md#the-greatest-growth-rate).",
)
ALLOWABLE = Note(
    Verdict.UNEXPLAINED,
    "Darter allowable harm",
    "srkit allows about 30% more harm to young of year than Table 5 does, which is the incautious "
    "direction, and less to adults. Table 5 implies a generation time of 1.3 to 1.4 years, where "
    "the report states 1.8. Its own Table 3 sides with us: the Assiniboine's young-of-year "
    "survival must fall by 44%, from 0.0059 to 0.0033, to stop growth. We found no matrix that "
    "gives Table 5.",
)
DECLINE = Note(
    Verdict.CALIBRATED,
    "What declines",
    "Counting adults matches; counting eggs too does not. The report gives one figure for the "
    "three rivers under harm, which we compare with their mean. Its 500 runs leave a standard "
    "error of about 0.02, and the tolerance is two such errors.",
)
CENTURY = Note(
    Verdict.UNEXPLAINED,
    "Darter decline over a century",
    "Under 24% harm our chance of decline is lower, which is the incautious direction. Growth is "
    "then so near 1 that the last printed digit of young-of-year survival could account for it.",
)
VIABLE = Note(
    Verdict.UNEXPLAINED,
    "Darter minimum viable populations",
    "Ours are a median 4% below the published ones, and up to 13% below, which is the incautious "
    "direction. That is after three readings chosen to match: a catastrophe replaces the year's "
    "growth; the logistic is fitted at 20 even steps from 1,000 to 50,000 adults; and catastrophes "
    "recur by the unrounded generation time, 1.76 years (the printed 1.8 leaves ours 8% below). "
    "The report gives neither its abundances nor its yearly chance of catastrophe, and either "
    "could account for the rest. Each variant has its own seed, so that their errors are not "
    "shared.",
)
RECOVERY = Note(
    Verdict.CALIBRATED,
    "Recovery percentile",
    "The text says the 95th percentile, which runs 11–25% short. The 97.5th matches.",
)


def checks(reference: Path | None) -> Iterator[Check]:
    model = pr.load_model("river-darter")
    for part in (_life_history, _crowding, _harm, _decline, _viability, _recovery):
        yield from part(model)


def _growing(base: pr.Model) -> list[pr.Model]:
    return [base.with_variant(f"{river}-growing") for river in RIVERS]


def _life_history(base: pr.Model) -> Iterator[Check]:
    yield check("Fecundity at age 4, assiniboine", 700, base.means["eggs"][4, 0], 7)
    for growth, values in YOY_SURVIVAL.items():
        for river, model, value in zip(RIVERS, _growing(base), values, strict=True):
            solved = model.with_values(
                yoy_survival={"solve_for_lambda": growth, "stochastic": True}
            ).means["yoy_survival"]
            name = f"Young-of-year survival at λ = {growth:.3g}, {river}"
            if (river, growth) == ("rainy", 1.3244):
                yield check(name, value, solved.item(), 0.0002, MISPRINT, 0.01045)
            else:
                yield check(name, value, solved.item(), 0.03 * value, STOCHASTIC)
    times = [pr.analyse_model(model, "growing").generation_time for model in _growing(base)]
    yield check("Generation time, mean of the rivers", 1.8, float(np.mean(times)), 0.05, GENERATION)
    weights = [model.means["weight"][1:, 0] for model in _growing(base)]
    limits = [lifehistory.max_lambda_from_weight(w, unit="g").summary().lower95[0] for w in weights]
    yield check("Greatest λ, mean of the lower limits", 2.49, float(np.mean(limits)), 0.02, SPREAD)


def _crowding(base: pr.Model) -> Iterator[Check]:
    def solve(variant: str) -> float:
        return pr.calibrate_crowding(base.with_variant(variant), replicates=1000)

    for river, value in zip(RIVERS, CROWDING_GROWING, strict=True):
        variant = f"{river}-growing"
        yield check(f"Crowding b, {variant}", value, solve(variant), 0.05 * value, STOCHASTIC)
    for river, (value, ours) in zip(RIVERS, CROWDING_BOOMING, strict=True):
        variant = f"{river}-booming"
        yield check(f"Crowding b, {variant}", value, solve(variant), 0.02 * ours, CROWDING, ours)


def _harm(base: pr.Model) -> Iterator[Check]:
    for (target, state), pairs in HARM.items():
        for river, model, (value, ours) in zip(RIVERS, _growing(base), pairs, strict=True):
            harm = pr.allowable_harm(model, state).set_index("target").linear[target]
            name = f"Allowable harm, {target}, {river}, {state}"
            if value == 1:
                name += " (printed as over 1)"
            yield check(name, value, harm, 0.001, ALLOWABLE, ours)


def _decline(base: pr.Model) -> Iterator[Check]:
    def chances(harm: pr.Harm | None) -> np.ndarray:
        """A row for each of years 1, 10 and 100, and a column for each river."""
        return np.transpose([pr.decline_probability(m, harm).probability for m in _growing(base)])

    name, unharmed = "Chance of decline by year {}".format, chances(None)
    yield check(name("1, unharmed, lowest river"), 0.154, unharmed[0].min(), 0.032, DECLINE)
    yield check(name("1, unharmed, highest river"), 0.207, unharmed[0].max(), 0.036, DECLINE)
    yield check(name("10 or 100, unharmed, highest river"), 0, unharmed[1:].max(), 0.005, DECLINE)
    year, decade, century = chances(pr.Harm("all-stages", 0.24)).mean(axis=1)
    yield check(name("1, 24% harm"), 0.51, year, 0.045, DECLINE)
    yield check(name("10, 24% harm"), 0.44, decade, 0.045, DECLINE)
    yield check(name("100, 24% harm"), 0.32, century, 0.025, CENTURY, 0.268)


def _viability(base: pr.Model) -> Iterator[Check]:
    rows = []
    for seed, variant in enumerate(base.variants, 1):
        table = pr.minimum_viable_population(base.with_variant(variant), seed=seed).summary()
        found = table.query("method == 'logistic'").set_index(
            ["catastrophe_rate", "extinction_risk"]
        )
        for rate in (0.10, 0.15):
            published, pinned, _ = VIABILITY[variant, rate]
            for risk, value, ours in zip(RISKS, published, pinned, strict=True):
                name = f"MVP, risk {risk:.0%}, {variant}, catastrophes {rate:g}"
                error = MVP_ERROR[risk] * ours
                rows.append(check(name, value, found.mvp[rate, risk], error, VIABLE, ours))
    yield from rows
    # A bias that the 24 share could hide within each one's tolerance.
    ratio = float(np.median([row.computed / row.published for row in rows]))
    yield check("MVP over the published one, median of the 24", 1, ratio, 0.035, VIABLE, 0.96)
    for mvp, hectares in [(27097, 10.6), (30910, 12.1)]:
        area = pr.habitat_needed(base, mvp).habitat.item()
        # The report's density, 0.25 per m², is rounded.
        yield check(f"Hectares for {mvp:,} adults", hectares, area, 0.02 * hectares + 0.05)


def _recovery(base: pr.Model) -> Iterator[Check]:
    for (variant, rate), (*_, years) in VIABILITY.items():
        model = base.with_variant(variant)
        time = pr.recovery_time(model, catastrophe_rate=rate, years=130, replicates=12_000).time()
        name = f"Recovery years, {variant}, catastrophes {rate:g}"
        yield check(name, years, time, 0.1 * years + 0.5, RECOVERY)
