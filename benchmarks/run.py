"""Time the solvers, and judge them by ratios within this one run. Run it on a quiet machine.

On grids the unit, conv, is one padded FFT convolution of the city on one thread. On zones it is a
pass. Each case runs in a fresh process, so that its peak memory is its own.
"""

from __future__ import annotations

import argparse
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import cases
import numpy as np
import scipy
import zones
from timing import Timing

# Each kind of city: its side, and the limit and the aim in conv. All are run at twice the side too.
KINDS = {
    "Base case": (cases.base, 1000, 30, 10),
    "A bay and islands": (cases.bay, 1000, 50, 20),
    "Tokyo's coast": (cases.tokyo, 1000, 50, 20),
    "A district barred to firms": (cases.zoned, 1000, 50, 20),
    "Vacant land, M = 35": (cases.vacant, 1000, 50, 20),
    "Rough productivity": (cases.rough, 1000, 50, 20),
    "A scenario, t = 0.11": (cases.scenario, 1000, 50, 20),
    "Ring and core": (cases.ring_and_core, 512, 300, 100),
    "Nine towns": (cases.nine_towns, 512, 300, 100),
    "θ = 30": (cases.sharp, 512, 5000, 1000),
}

# Each job on zones: what it is, and the limit and the aim in passes.
JOBS = {
    "fit": ("Fit", 1000, 400),
    "scenario": ("A link and its report", 600, 250),
    "values": ("Marginal values", 200, 100),
    "links": ("The best links", 2500, 1000),
    "sensitivity": ("Sensitivity", 6000, 2500),
    "line": ("Laying a line of thirty stops", 1000, 500),
}


class Target(NamedTuple):
    """A measured value with its limit, and the aim if that is further."""

    name: str
    value: float
    limit: float
    aim: float | None = None
    at_least: bool = False

    def meets(self, bound: float) -> bool:
        return self.value >= bound if self.at_least else self.value <= bound

    def verdict(self, bound: float | None) -> str:
        if bound is None:
            return ""
        sign = "≥" if self.at_least else "≤"
        return f"{sign} {bound}: {'met' if self.meets(bound) else '**missed**'}"


class Report:
    """Markdown tables, printed as they are measured."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def say(self, line: str) -> None:
        self.lines.append(line)
        print(line, flush=True)

    def row(self, *cells: str) -> None:
        self.say(f"| {' | '.join(cells)} |")

    def timed(self, name: str, case: Any, *arguments: Any) -> Timing:
        result: Timing = fresh(case, *arguments)
        conv = f"{result.in_conv:,.1f}" if result.conv else ""
        self.row(name, f"{result.seconds:.3g}", conv, f"{result.peak:.2f}", f"{result.error:.0e}")
        return result


def fresh(case: Any, *arguments: Any) -> Any:
    """Run a case in a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(case, *arguments).result()


def long_table() -> tuple[float, float]:
    """Reading's time and memory ratios. Imported here, pandas stays out of the others' memory."""
    import reading

    table = reading.long_table()
    return table.seconds / table.pandas_seconds, table.memory


def machine() -> str:
    """The processor and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores; Python "
        f"{platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )


def solvers(report: Report) -> list[Target]:
    """Grids, the paper's method, balancing and sweeps."""
    timed = report.timed
    report.row("Case", "Seconds", "Conv", "Peak GB", "Violation")
    report.row("---", "--:", "--:", "--:", "--:")
    small = timed("Base case, 100²", cases.base, 100)
    runs = {
        name: [timed(f"{name}, {n}²", case, n) for n in (side, 2 * side)]
        for name, (case, side, _, _) in KINDS.items()
    }
    paper = timed("Paper's, 100², FFT", cases.base, 100, "paper")
    timed("Paper's, 100², dense", cases.base, 100, "paper", True)
    timed("Ring and core, 256²", cases.ring_and_core, 256)
    timed("θ = 100, span 1000, 64²", cases.sharpest, 64)
    timed("5,000 zones", cases.scattered, 5000)
    scattered = timed("10,000 zones, given a matrix", cases.scattered, 10_000, True)
    ours = timed("Balancing 3,000 zones", cases.balancing, "foa")
    pot = [
        timed(f"The same by POT's `{method}`", cases.balancing, method)
        for method in ("sinkhorn", "sinkhorn_stabilized", "sinkhorn_log")
    ]
    rival = min(result.seconds for result in pot if result.error <= cases.ACCURACY)
    alone, shared = (timed(f"Sweep of 36 cities, workers: {n}", cases.sweep, n) for n in (1, 2))

    targets = [Target("Base case, 100², conv", small.in_conv, 200, 30)]
    for name, (_, side, limit, aim) in KINDS.items():
        targets.append(Target(f"{name}, {side}², conv", runs[name][0].in_conv, limit, aim))
    time = max(large.seconds / usual.seconds for usual, large in runs.values())
    memory = max(large.peak / usual.peak for usual, large in runs.values())
    return [
        *targets,
        Target("Four times the sites, time: the worst kind", time, 5),
        Target("Four times the sites, memory: the worst kind", memory, 5),
        Target("Base case, 1000², GB", runs["Base case"][0].peak, 1),
        Target("Paper's, 100², conv", paper.in_conv, 600),
        Target("10,000 zones, GB", scattered.peak, 4),
        Target("POT's best time over ours", rival / ours.seconds, 1, at_least=True),
        Target("Speed-up on two processes", alone.seconds / shared.seconds, 1, 1.7, at_least=True),
    ]


def real_cities(report: Report) -> list[Target]:
    """Every job on the usual city, and a fit and a scenario on a larger one and on other kinds."""
    report.row("Zones", "City", "Job", "Seconds", "Passes")
    report.row("--:", "---", "---", "--:", "--:")

    def measured(K: int, kind: str, jobs: int) -> tuple[dict[str, zones.Cost], float]:
        costs, peak = fresh(zones.costs, K, kind, jobs)
        for job, cost in costs.items():
            report.row(f"{K:,}", kind, JOBS[job][0], f"{cost.seconds:.3g}", f"{cost.passes:,.0f}")
        return costs, peak

    usual, *others = zones.KINDS
    costs, _ = measured(5000, usual, len(JOBS))
    larger, peak = measured(10_000, usual, 2)
    variants = [measured(5000, kind, 2)[0] for kind in others]
    worst = {job: max((each[job] for each in variants), key=lambda x: x.passes) for job in larger}
    targets = []
    cities = {"5,000 zones": costs, "10,000 zones": larger, "the worst other kind": worst}
    for city, jobs in cities.items():
        for job, cost in jobs.items():
            name, limit, aim = JOBS[job]
            targets.append(Target(f"{name}, {city}, passes", cost.passes, limit, aim))
    over_scenario = costs["values"].seconds / costs["scenario"].seconds
    return [
        *targets,
        Target("10,000 zones, a fit and a link, GB", peak, 4),
        Target("Marginal values over a scenario", over_scenario, 2),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", type=Path, help="also write the report here, as Markdown")
    save, report = parser.parse_args().save, Report()
    targets = solvers(report)
    report.say("")
    targets += real_cities(report)
    reading, memory = fresh(long_table)
    targets.append(Target("Reading 10 million rows, over pandas", reading, 2))
    targets.append(Target("Its memory over the result's", memory, 2))

    report.say("")
    report.row("Target", "Measured", "Limit", "Aim")
    report.row("---", "--:", "---", "---")
    for target in targets:
        value = f"{target.value:.3g}" if target.value < 100 else f"{target.value:,.0f}"
        report.row(target.name, value, target.verdict(target.limit), target.verdict(target.aim))
    report.say("")
    report.say(f"Measured on {machine()}.")
    if save:
        save.write_text("\n".join(report.lines) + "\n", encoding="utf-8")
    return 0 if all(target.meets(target.limit) for target in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
