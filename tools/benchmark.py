"""`make bench` measures each rate beside plain NumPy, and beside what this machine can do.

The manual's performance page holds the results. Shared machines are noisy, so each timing is the
best of several.
"""

import argparse
import json
import platform
import re
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from os import environ
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spherico_nb.common.inputs.values import ResolutionWarning
from spherico_nb.common.numerics.jit import Array, kernel
from spherico_nb.common.numerics.machine import available_cores
from spherico_nb.common.numerics.team import Team, deal_by_cost
from spherico_nb.plots.style import png
from spherico_nb.slices.quantum.states import FlatState
from spherico_nb.slices.schemes.table import SCHEMES, complete, scheme_of
from spherico_nb.slices.simulation.driver import simulate
from spherico_nb.slices.simulation.evolution import Evolution
from spherico_nb.slices.simulation.field import block_costs, first_groups
from spherico_nb.slices.simulation.refusals import estimate_cost
from tools.plain import RATES, plain_rates

HOLE: dict[str, Any] = {"amplitude": 1.25, "coupling": 1}
FLAGSHIP = HOLE | {"vacuum": "flat", "n_k": 30, "l_max": 90}
LASTING = {"scheme": "puncture", "t_max": 375}
STRESS = {"solver": "vacuum_stress", "incoming": 1.25, "coupling": 1}
CORRELATOR = STRESS | {"solver": "vacuum_correlator", "v_max": 50}
EVAPORATION = STRESS | {"solver": "evaporate"}
THRESHOLD = {"solver": "find_threshold", "lower": 0.16, "upper": 0.18, "scheme": "high_order"}
BARE = FLAGSHIP | {"scheme": "high_order", "output_every": 8}  # saves its two ends, in memory


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of some runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


@kernel
def _triad(a: Array, b: Array, c: Array) -> None:
    for i in range(len(a)):
        a[i] = b[i] + 2 * c[i]


def machine_name() -> str:
    """The cores, their widest vectors and the Python."""
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = " with AVX-512" if "avx512f" in text else " with AVX2" if "avx2" in text else ""
    processor = model[1] if model else platform.machine()
    return f"{available_cores()} cores of {processor}{vectors}, Python {platform.python_version()}"


def machine_rates(team: Team, size: int = 2000) -> tuple[float, float]:
    """The two rates that bound every kernel, on all cores.

    They are the flops a second of a large matrix product (DGEMM), and the bytes a second of
    streaming through memory (the triad a = b + 2c, counted as 24 bytes).
    """
    matrix, arrays = np.ones((size, size)), np.ones((team.threads, 3, 10 * size**2 // team.threads))
    triad = 8 * arrays.size / best_time(lambda: team.map(lambda part: _triad(*part), arrays))
    return 2 * size**3 / best_time(lambda: matrix @ matrix), triad


def _started(team: Team, **parameters: Any) -> Evolution:
    evolution = Evolution(complete({"t_max": 16, "output_every": 16} | parameters), team)
    evolution.advance()  # past the RK4 start
    return evolution


def _stage_rate(evolution: Evolution, repeats: int) -> float:
    before = evolution.progress.step
    seconds = best_time(evolution.advance, repeats)
    steps = (evolution.progress.step - before) / (repeats + 1)
    return steps * evolution.clock.stages / seconds


def classical_rates(scheme: str) -> tuple[float, float]:
    """Point evaluations a second on one core: ours, and NumPy's."""
    run = _started(Team(1), **HOLE, scheme=scheme)
    ours, values, c = run.scheme, run.spacetime.values, run.spacetime.constants
    extra = run.system.extra(run.slice)
    plain = best_time(
        lambda: plain_rates(ours.formulation, RATES[scheme], values, 0.0, run.grid, c, extra)
    )
    return len(run.grid.r) * _stage_rate(run, 30), len(run.grid.r) / plain


def mode_rates(team: Team, **parameters: Any) -> dict[str, float]:
    """Mode-point stages a second, ours and NumPy's; and the flops of the correlator."""
    run = _started(team, **parameters)
    field, points = run.field, len(run.grid.r)
    assert field
    evolved = np.count_nonzero(field.blocks.y[:, :, 0, run.grid.inside], axis=2)  # in each column
    y = np.ones((2 * run.p.n_k, field.layout.fields, points))
    rows = field.layout.rows(run.slice)
    plain = best_time(lambda: field.layout.rates(y, rows, 10, 1.0, 0.02))
    flops = float(np.sum(evolved**2))  # half of a general product
    X = y[:, 0].copy()
    return {
        "plain_correlator": X.size * points / best_time(lambda: np.einsum("ni,nj->ij", X, X), 2),
        "ours": evolved.sum() / 2 * _stage_rate(run, 5),
        "numpy": run.p.n_k * points / plain,
        "correlator": flops / best_time(lambda: field.correlator("phi", run.slice), 2),
    }


def rates_table(team: Team, dgemm: float, triad: float) -> list[str]:
    """Each kernel against NumPy and the machine.

    A mode-point is one complex mode at one point, and a stage evaluates its rate once. We time whole
    chunks of the real evolution, health checks included, and count only the points that are not
    skipped. The baseline is the plain NumPy form of the rates alone, on one core; for the
    correlator it is `einsum`.
    """
    lines = ["| Kernel | Rate a second | NumPy | Against the machine |", "|---|---|---|---|"]

    def add(name: str, ours: float, plain: float, machine: str) -> None:
        lines.append(f"| {name} | {ours:.2e} | {plain:.1e} | {machine} |")

    for scheme in SCHEMES:
        ours, plain = classical_rates(scheme)
        per_gflop = ours * team.threads / (dgemm / 1e9)
        add(
            f"`{scheme}` classical, one core",
            ours,
            plain,
            f"{per_gflop:.1e} per GFlop/s of one core",
        )
        free = mode_rates(team, **FLAGSHIP, scheme=scheme)
        per_gflop = free["ours"] / (dgemm / 1e9)
        add(f"`{scheme}` modes", free["ours"], free["numpy"], f"{per_gflop:.1e} per GFlop/s")
        coupled = mode_rates(team, **FLAGSHIP, scheme=scheme, backreaction=True)
        if SCHEMES[scheme].clock.stages == 1:  # memory sets the pace: 240 bytes cross for each
            share = f"{coupled['ours'] * 240 / triad:.0%} of the triad at 240 bytes"
        else:
            share = f"{coupled['ours'] / free['ours']:.0%} of the rate without"
        add(f"`{scheme}` with backreaction", coupled["ours"], coupled["numpy"], share)
        flops = max(free["correlator"], coupled["correlator"])
        add(
            f"`{scheme}` correlator, flops",
            flops,
            free["plain_correlator"],
            f"{flops / dgemm:.0%} of DGEMM",
        )
    return lines


CHILD = """
import json, resource, sys, time
import spherico_nb as sp
solver, parameters = sys.argv[1], json.loads(sys.argv[2])
radii = parameters.pop("radii", 0)
if solver == "hawking":
    sp.hawking(amplitude=0.01, l_max=0).power(0.0, l=0, smoothing=1)
elif solver in ("vacuum_stress", "evaporate"):
    sp.vacuum_stress(incoming=0.1, coupling=1, v_max=-1)
elif solver == "vacuum_correlator":
    sp.vacuum_correlator(incoming=0.1, coupling=1, v_max=-1).correlator(-2, 1, -1.5, 1.5)
else:
    sp.simulate(scheme=parameters.get("scheme"), vacuum=parameters.get("vacuum"), n_k=1, t_max=0.01)
start = time.perf_counter()
found = getattr(sp, solver)(**parameters)
if solver == "hawking":
    found.temperature(), found.luminosity()
if radii:
    import numpy, warnings
    warnings.simplefilter("ignore", sp.ResolutionWarning)  # about the map's diagonal
    v = found.slice(40, R := numpy.linspace(1, 10, radii))
    found.correlator(v[:, None], R[:, None], v, R, uncertainty=True)
seconds = time.perf_counter() - start
if sys.platform == "linux":  # there ru_maxrss starts from the parent's peak
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
sys.stdout.write(f"{seconds} {peak}\\n")  # in one piece, or the lines of ranks would mix
"""


def whole_run(
    launcher: tuple[str, ...] = (), solver: str = "simulate", **parameters: Any
) -> tuple[float, float]:
    """The seconds, and the peak bytes of the largest rank.

    Each run is a new process, so that its peak memory is its own. The clock starts after a tiny run
    has loaded the kernels.
    """
    given = json.dumps(parameters | {"overwrite": True})
    command = [*launcher, sys.executable, "-c", CHILD, solver, given]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    seconds, peak = np.array(output.split(), float).reshape(-1, 2).max(axis=0)
    return float(seconds), float(peak)


Case = tuple[str, int, dict[str, Any]]  # its name, the number of repeats, and its parameters


def _timed(cases: list[Case]) -> list[str]:
    lines = ["| Run | Seconds | Memory, GB |", "|---|---|---|"]
    for name, repeats, parameters in cases:
        seconds, peak = min(whole_run(**parameters) for _ in range(repeats))
        lines.append(f"| {name} | {seconds:.1f} | {peak / 1e9:.2f} |")
    return lines


def runs_table(full: bool) -> list[str]:
    """The flagship in its several forms, and one run of each other kind."""
    ours = FLAGSHIP | {"scheme": "high_order"}
    with TemporaryDirectory() as out:
        cases: list[Case] = [
            ("Flagship, `high_order`, output included", 3, ours | {"out": out}),
            ("The same from the ground state", 2, ours | {"vacuum": "ground", "out": out}),
            ("The same with backreaction", 3, ours | {"backreaction": True, "out": out}),
            ("Flagship, `high_order`, no output", 2, BARE),
            ("The same with ten times the modes", 1, BARE | {"n_k": 300, "dk": np.pi / 300}),
            ("Flagship, `puncture`, output included", 1, ours | {"scheme": "puncture", "out": out}),
            ("Its hole to 1000 M in `puncture`, one core", 1, HOLE | LASTING),
            ("Its Hawking temperature and luminosity", 2, HOLE | {"solver": "hawking"}),
            ("The threshold of collapse, to 12 digits", 1, THRESHOLD),
        ]
        name, t_max = ("Flagship", 8) if full else ("The flagship's first quarter", 2)
        cases.append(
            (f"{name}, `sbp2`", 1, FLAGSHIP | {"scheme": "sbp2", "t_max": t_max, "out": out})
        )
        return _timed(cases)


def cones_table() -> list[str]:
    """The solvers that cross the horizon on light cones."""
    many = EVAPORATION | {"fields": 150}
    cases = {
        "`vacuum_stress`, to v = 50": STRESS | {"v_max": 50},
        "The same to v = 100": STRESS | {"v_max": 100},
        "`vacuum_correlator` to v = 50, and a map of 200 by 200 radii": CORRELATOR | {"radii": 200},
        "The same with ten times the points in the map": CORRELATOR | {"radii": 632},
        "`evaporate` with one field, for the whole life": EVAPORATION,
        "`evaporate` with 150 fields and no leaps, to v = 60": many | {"v_max": 60},
        "The same to v = 600": many | {"v_max": 600},
    }
    return [f"{machine_name()}.", "", *_timed([(name, 1, case) for name, case in cases.items()])]


def start_up_table() -> list[str]:
    """A new process, with a cold cache and a warm one."""

    def seconds(code: str, cache: str, repeats: int) -> float:
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", code], check=True, env={**environ, "NUMBA_CACHE_DIR": cache}
            )
            times.append(time.perf_counter() - start)
        return min(times)

    load = "import spherico_nb as sp"
    tiny = f"{load}; sp.simulate(amplitude=0.1, n_k=2, t_max=0.1)"
    with TemporaryDirectory() as cache:
        cases = (
            ("A tiny run with modes, first call", tiny, 1),
            ("The same, warm", tiny, 3),
            ("`import spherico_nb`", load, 3),
        )
        return [
            "| Start-up | Seconds |",
            "|---|---|",
            *(f"| {name} | {seconds(code, cache, n):.2f} |" for name, code, n in cases),
        ]


def time_second_core(rounds: int, **parameters: Any) -> dict[str, Array]:
    """For each way to use the cores, the seconds that one run's work took in each round.

    On a shared machine each core's speed drifts by more than the losses that we look for, so the
    cases take turns. The control is two one-thread runs at once, which exchange nothing. They do
    twice the work in the time of the slower. That is the most that the machine offers to fixed,
    equal shares, such as those of ranks.
    """

    def seconds(threads: int = 1, launcher: tuple[str, ...] = ()) -> float:
        return whole_run(launcher, **parameters, threads=threads)[0]

    cases: dict[str, Callable[[], float]] = {
        "One thread": seconds,
        "Two threads": lambda: seconds(2),
    }
    if mpiexec := shutil.which("mpiexec", path=f"{Path(sys.executable).parent}:{environ['PATH']}"):
        cases["Two ranks of one thread"] = lambda: seconds(1, (mpiexec, "-n", "2"))
    cases["Control: two separate runs, time halved"] = lambda: max(Team(2).map(seconds, (1, 1))) / 2
    times = {name: np.zeros(rounds) for name in cases}
    for turn in range(rounds):
        for name in np.roll(list(cases), turn):
            times[name][turn] = cases[name]()
    return times


def gains_table(times: dict[str, Array]) -> list[str]:
    """The gain of each case, which is the time of the first case over its own.

    It is given from the best times, which are nearest to an idle machine, and from the mean times,
    with its standard error.
    """
    one, *_ = times.values()
    lines = [
        f"| {len(one)} rounds | Best, s | Mean, s | Worst, s | Gain, best | Gain, mean |",
        "|---|---|---|---|---|---|",
    ]
    for name, two in times.items():
        gain = one.mean() / two.mean()
        error = np.std(one - gain * two, ddof=1) / len(one) ** 0.5 / two.mean()
        gains = " | " if two is one else f"{one.min() / two.min():.2f} | {gain:.2f} ± {error:.2f}"
        lines.append(f"| {name} | {two.min():.2f} | {two.mean():.2f} | {two.max():.2f} | {gains} |")
    return lines


LARGE = HOLE | {
    "vacuum": "flat",
    "n_k": 300,
    "pv_mass": 10,
    "scheme": "high_order",
    "backreaction": True,
    "t_max": 8,
}
LATENCY, BANDWIDTH = 2e-6, 1e10  # of one message: seconds, and bytes a second


def projection_table(team: Team, ranks: int = 1000) -> list[str]:
    """The cost of a million modes on `ranks` cores, with no output.

    With backreaction, every step waits for the rank with most modes, for the geometry, which each
    rank repeats, and for one sum over ranks. We time the first two on the grid of the large run,
    with a few of its multipoles and with next to none. The network's speed is assumed.
    """
    p = complete(LARGE)
    scheme = scheme_of(p)
    grid = scheme.grid()
    left_out = first_groups(p.modes, scheme.layout(grid), FlatState(p.modes, grid.r))
    costs = block_costs(p.modes, scheme.layout(grid), left_out)
    heaviest = np.bincount(deal_by_cost(costs, ranks), costs).max()

    same_grid = LARGE | {name: p[name] for name in ("cells", "stretch", "cfl")}
    bare = _started(Team(1), **same_grid | {"n_k": 1, "l_max": 0})
    geometry = 4 / _stage_rate(bare, 20)
    # All cores at once, because ranks on one machine share its memory.
    sample = _started(team, **same_grid, l_max=3 * team.threads - 1)
    per_cost = (4 / _stage_rate(sample, 5) - geometry) * team.threads
    per_cost /= costs[: sample.p.modes.blocks].sum()

    assert sample.field
    message = sample.field.bilinears().nbytes
    network = 2 * np.ceil(np.log2(ranks)) * (LATENCY + message / BANDWIDTH)  # up a tree, and down
    steps = p.t_max * grid.inv_dr[0] / p.cfl
    step = heaviest * per_cost + geometry + network
    many = Team(1)
    many.size = ranks
    rows = {
        "Modes": f"{p.n_k * p.modes.blocks:,}",
        "Cells": f"{p.cells}",
        "Steps": f"{steps:,.0f}",
        "Modes of the busiest rank, ms a step": f"{1e3 * heaviest * per_cost:.1f}",
        "Its work over the mean": f"{heaviest * ranks / costs.sum():.2f}",
        "Geometry, ms a step": f"{1e3 * geometry:.2f}",
        f"Sum of {message / 1e3:.0f} kB, ms a step (assumed network)": f"{1e3 * network:.2f}",
        "Memory a rank, GB": f"{estimate_cost(scheme, many).memory / ranks / 1e9:.2f}",
        "Hours on one core": f"{steps * (costs.sum() * per_cost + geometry) / 3600:.0f}",
        f"Minutes on {ranks} ranks": f"{steps * step / 60:.1f}",
    }
    lines = [f"| Projected for {ranks} ranks | Value |", "|---|---|"]
    return lines + [f"| {name} | {value} |" for name, value in rows.items()]


def plot_error_against_time(path: Path) -> None:
    """Save the comparison of the two schemes.

    The error is that of the last correlator's cut through r1 = 2.11, as a share of its peak,
    against a much finer `high_order` run. A few modes suffice to show the trend.
    """

    def measure(scheme: str, cells: int) -> tuple[float, Array]:
        start = time.perf_counter()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResolutionWarning)
            run = simulate(
                **HOLE,
                vacuum="flat",
                n_k=10,
                l_max=6,
                dk=np.pi / 10,
                t_max=7.96875,
                output_every=8,
                scheme=scheme,
                cells=cells,
            )
        return time.perf_counter() - start, run[-1].correlator_against(
            "r", [2.109375, *np.linspace(0, 10, 86)]
        )[0]

    _, best = measure("high_order", 1024)
    figure = Figure((6, 4), layout="constrained")
    ax = figure.add_subplot(xlabel="wall time, s", ylabel="error of the correlator")
    for scheme, ladder in (
        ("sbp2", (256, 512, 1024, 2048)),
        ("high_order", (128, 192, 256, 384, 512)),
    ):
        seconds, cuts = zip(*(measure(scheme, cells) for cells in ladder), strict=True)
        errors = np.abs(cuts - best).max(axis=1) / np.abs(best).max()
        ax.loglog(seconds, errors, "o-", label=scheme)
        for cells, x, y in zip(ladder, seconds, errors, strict=True):
            ax.annotate(str(cells), (x, y), xytext=(4, 4), textcoords="offset points", fontsize=8)
    ax.margins(0.09)  # room for the labels
    ax.legend(title="labelled by cells")
    path.write_bytes(png(figure))


def main() -> None:
    """Print the tables in Markdown, and save them with the figure."""
    parser = argparse.ArgumentParser(
        description="Measure the speed of spherico_nb. Keep the machine idle."
    )
    parser.add_argument("--out", type=Path, default=Path("runs/bench"))
    parser.add_argument("--full", action="store_true", help="run the whole flagship in sbp2")
    parser.add_argument("--rounds", type=int, default=3, help="of the runs on one core and on two")
    parser.add_argument("--cones", action="store_true", help="measure only the table of the cones")
    options, team = parser.parse_args(), Team()
    if options.rounds < 2:
        parser.error("--rounds must be at least 2, to give an error of the mean")
    options.out.mkdir(parents=True, exist_ok=True)
    print(cones := "\n".join(cones_table()) + "\n", flush=True)
    (options.out / "_cones.md").write_text(cones)
    if options.cones:
        return
    dgemm, triad = machine_rates(team)
    sections: list[Callable[[], list[str]]] = [
        lambda: [
            f"{machine_name()}: DGEMM {dgemm / 1e9:.0f} GFlop/s, triad {triad / 1e9:.0f} GB/s."
        ],
        lambda: rates_table(team, dgemm, triad),
        lambda: runs_table(options.full),
        lambda: gains_table(time_second_core(options.rounds, **BARE)),
        start_up_table,
        lambda: projection_table(team),
    ]
    with open(options.out / "_results.md", "w") as file:
        for section in sections:
            text = "\n".join(section()) + "\n"
            print(text, flush=True)
            print(text, file=file)
    plot_error_against_time(options.out / "error_against_time.png")
    print(f"Wrote {options.out / 'error_against_time.png'}")


if __name__ == "__main__":
    main()
