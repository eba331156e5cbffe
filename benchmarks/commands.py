"""Whole commands, side by side with an earlier checkout of srkit and with R and JAGS.

    git worktree add ../srkit-before 1b852c4
    python benchmarks/commands.py ../srkit-before [--runs 3] [--only demo fit ...]

Prints the table of docs/performance.md. Every run is a new process. The two sides take turns,
under this one Python environment, and each figure is the median of the runs. Without --only it
runs the jobs that have a target, which take about five minutes a round on two cores.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from many_stocks import GRID, simulated
from measure import hardware

HERE = Path(__file__).resolve().parents[1]
OSOYOOS = "osoyoos.csv"
SLOTH = "--presences sloth/bradypus.csv --rasters sloth --categorical biome --folds 0"
EXACT = f"{OSOYOOS} --engine exact"


class Job(NamedTuple):
    title: str
    words: str
    target: float | None  # how many times faster it should be
    peer: bool = False  # whether the other side is R and JAGS
    compiles: bool = False  # if so, an untimed run first fills the caches
    cold: bool = False  # if so, each run starts with empty caches


JOBS = {
    "jags": Job(
        "`sensitivity --engine exact --no-report`, against R and JAGS",
        f"sensitivity {EXACT} --habitat-smax 107080 --no-report",
        1,
        peer=True,
    ),
    "fit": Job("`fit --engine exact`", f"fit {EXACT}", 3),
    "first": Job("`demo` with PyMC, the first time", "demo", 1, cold=True),
    "demo": Job("`demo` with PyMC, run again", "demo", 4, compiles=True),
    "niche": Job("`niche fit` on the sloth layers", f"niche fit {SLOTH}", 2),
    "study": Job("`run` on the Okanagan study", "run okanagan/study.toml", 2),
    "stocks": Job(
        "200 simulated stocks under nine priors",
        f"sensitivity simulated.csv --engine exact {' '.join(GRID)}",
        3,
    ),
    "exact": Job("`demo --engine exact`", "demo --engine exact", None),
    "stan": Job("`demo --engine stan`", "demo --engine stan", None, compiles=True),
    "compare": Job("`compare` with PyMC", f"compare {OSOYOOS}", None, compiles=True),
    "influence": Job("`influence` with PyMC", "influence --fit saved", None, compiles=True),
    "retrospective": Job(
        "`retrospective` with PyMC", "retrospective --fit saved", None, compiles=True
    ),
}


class Cost(NamedTuple):
    wall: float
    cpu: float
    memory: float  # MB at the peak, of the command and its helpers together
    folder: float  # MB


def watched(command, folder, environment, weigh):
    """Run a command; return its seconds of clock and CPU and, if weighed, its peak memory."""
    log, sizes = folder / "log.txt", [0]
    with log.open("w") as output:
        start, before = time.perf_counter(), sum(os.times()[2:4])
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
        if weigh:
            threading.Thread(target=note_memory, args=(process, sizes), daemon=True).start()
        process.wait()
        wall = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read_text()}")
    return wall, sum(os.times()[2:4]) - before, max(sizes) / 1e6


def note_memory(process, sizes):
    """The command's resident memory, and its helpers' without the libraries that they share."""
    while process.returncode is None:
        with suppress(psutil.Error):
            command = psutil.Process(process.pid)
            helpers = [child.memory_full_info().uss for child in command.children(recursive=True)]
            sizes.append(command.memory_info().rss + sum(helpers))
        time.sleep(0.1)


def caches_of(checkout, folder):
    return folder / ("caches" if checkout == HERE else "caches-before")


def measure(job, checkout, folder, weigh=False):
    out, caches = folder / "out", caches_of(checkout, folder)
    shutil.rmtree(out, ignore_errors=True)
    if job.cold:
        shutil.rmtree(caches, ignore_errors=True)
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    if job.words == "demo":  # both of its jobs, so that the first fills the caches of the second
        environment |= {"SRKIT_CACHE": str(caches), "PYTENSOR_FLAGS": f"base_compiledir={caches}"}
    command = [sys.executable, "-m", "srkit", *job.words.split(), "--out", out]
    if job.peer and checkout != HERE:
        command = ["Rscript", HERE / "benchmarks" / "okanagan_jags.R", OSOYOOS, out]
    took = watched(command, folder, environment, weigh)
    return Cost(*took, sum(file.stat().st_size for file in out.rglob("*")) / 1e6)


def side_by_side(job, before, folder, runs):
    """The median cost before and now. Watching memory takes CPU, so it has a run of its own."""
    sides = (before, HERE)
    if "--fit" in job.words and not (folder / "saved").exists():
        measure(Job("A fit that both sides can open", f"fit {OSOYOOS}", None), before, folder)
        (folder / "out").rename(folder / "saved")
    for checkout in sides:
        if job.compiles and not (job.words == "demo" and caches_of(checkout, folder).exists()):
            measure(job, checkout, folder)
    memory = [measure(job, checkout, folder, weigh=True).memory for checkout in sides]
    rounds = [[measure(job, checkout, folder) for checkout in sides] for _ in range(runs)]
    medians = np.median(rounds, axis=0)
    return [Cost(*side)._replace(memory=peak) for side, peak in zip(medians, memory, strict=True)]


def row(job, old, new):
    ratio = old.wall / new.wall
    verdict = ""
    if job.target:
        verdict = f"{job.target}×, {'met' if ratio >= job.target else '**missed**'}"
    pairs = [f"{new.cpu:.1f} / {old.cpu:.1f}", f"{new.memory:.0f} / {old.memory:.0f}"]
    pairs.append(f"{new.folder:.1f} / {old.folder:.1f}")
    cells = [job.title, f"**{new.wall:.1f}** / {old.wall:.1f}", f"{ratio:.2f}×", verdict, *pairs]
    return f"| {' | '.join(cells)} |"


def prepare(folder, before, reference):
    """Both sides read the same inputs. The study is the earlier checkout's, which both can run."""
    for checkout in (before, HERE):  # as pip does on installing; Python may be told not to
        compileall.compile_dir(checkout / "srkit", quiet=1)
    shutil.copy(HERE / "data" / "okanagan" / OSOYOOS, folder)
    shutil.copytree(before / "data" / "okanagan", folder / "okanagan")
    shutil.copy(before / "data" / "templates" / "okanagan" / "study.toml", folder / "okanagan")
    simulated(200).to_csv(folder / "simulated.csv")
    if (sloth := reference / "maxent" / "sloth-rasters").is_dir():
        shutil.copytree(sloth, folder / "sloth")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("before", type=Path, help="a checkout of the commit to compare with")
    parser.add_argument("--runs", type=int, default=3)
    targets = [name for name, job in JOBS.items() if job.target]
    parser.add_argument("--only", nargs="+", choices=JOBS, default=targets)
    parser.add_argument("--reference", type=Path, default=HERE.parent / "shared" / "reference")
    options = parser.parse_args()
    print(f"{hardware()}; medians of {options.runs}. Each pair is now / the other side.\n")
    print("| Command | Seconds | Faster by | Target | CPU seconds | Memory, MB | Folder, MB |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder, before = Path(name), options.before.resolve()
        prepare(folder, before, options.reference)
        for job in map(JOBS.get, options.only):
            if job.peer and not shutil.which("Rscript"):
                print(f"| {job.title} | not run: it needs R and rjags |")
            elif SLOTH in job.words and not (folder / "sloth").is_dir():
                print(f"| {job.title} | not run: it needs the reference data |")
            else:
                print(row(job, *side_by_side(job, before, folder, options.runs)), flush=True)


if __name__ == "__main__":
    main()
