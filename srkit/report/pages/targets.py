"""The report on benchmarks and targets from habitat."""

import pandas as pd

from srkit.report.figures import salmon as figures
from srkit.report.page import Report
from srkit.report.pages.stocks import headed
from srkit.salmon import Targets


def finding(lakes: Targets) -> list[str]:
    last = next(lakes.tail(1).itertuples())
    which = f" ({last.lake})" if len(lakes) > 1 or last.lake != "total" else ""
    return [
        f"From a capacity of {last.smax:,.0f} spawners{which}, the status benchmarks are "
        f"{last.smax20:,.0f} and {last.smax40:,.0f}. An escapement of {last.smsy_low:,} to "
        f"{last.smsy_high:,} approximates maximum yield, and {last.smax_low:,} to "
        f"{last.smax_high:,} maximum production."
    ]


def terminal(lakes: Targets) -> list[pd.DataFrame]:
    ranges = {
        name: [
            f"{low:,} to {high:,}" for low, high in lakes[[f"{name}_low", f"{name}_high"]].values
        ]
        for name in ("smsy", "smax")
    }
    shown = headed(
        lakes.round().assign(for_yield=ranges["smsy"], for_production=ranges["smax"]),
        lake="Lake",
        smax="Capacity",
        smax20="Lower benchmark",
        smax40="Upper benchmark",
        for_yield="Target for yield",
        for_production="Target for production",
    )
    return [shown]


def report(lakes: Targets) -> Report:
    report = Report("Benchmarks and targets from habitat")
    report.section("Shares of capacity")
    report.text(
        "Without a usable stock-recruit fit, 20% and 40% of capacity stand in for Sgen and 80% of "
        "Smsy. The targets are 40–60% and 90–110% of capacity for one lake, and 50–70% and "
        "100–120% for an aggregate. They are rules of thumb, not tested here by simulation."
    )
    report.figure("capacity_targets", figures.capacity_targets(lakes), "Benchmarks and targets.")
    report.table(terminal(lakes)[0], "Spawners (targets.csv).")
    return report
