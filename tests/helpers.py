"""What the tests share."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

import spherico_nb as sp
from spherico_nb.interface.cli import main
from spherico_nb.interface.reports import plain_table

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
REFERENCE = json.loads((DATA / "reference.json").read_text())
SPHERICO = [sys.executable, "-m", "spherico_nb"]
SCHEMES = ["sbp2", "high_order"]
HOLE = {"amplitude": 1.25, "coupling": 1}
PAPER = {"scheme": "sbp2", "vacuum": "flat"}
SMALL = PAPER | {
    "amplitude": 0.5,
    "coupling": 1,
    "r_max": 10,
    "cells": 128,
    "t_max": 1,
    "output_every": 0.25,
}


simulate_paper = partial(sp.simulate, **PAPER)  # a call may still name another scheme or state


def flags(**parameters):
    return [word for name, value in parameters.items() for word in ("-p", name, str(value))]


def spherico(*arguments, launcher=(), **options):
    command = [*launcher, *SPHERICO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def run_experiment(name, size, out, capsys):
    """Run a shipped notebook, which asserts its own result, and check its report."""
    assert main(["run", name, "-p", "size", size, "--out", str(out)]) == 0
    summary = json.loads((out / "summary.json").read_text())
    assert summary["results"] and all(
        (out / "figures" / f"{figure}.png").exists() for figure in summary["figures"]
    )
    printed = capsys.readouterr().out
    assert all(plain_table(**table) in printed for table in summary["tables"].values())


def orders(errors, ratio=2):
    errors = np.abs(errors)
    return np.log(errors[:-1] / errors[1:]) / np.log(ratio)


def assert_same_run(first, second, tolerance=0.0, older=False):
    """Every saved array agrees: bit for bit, or to a share of its largest value.

    If the first run began in an `older` format, it may have numbers where the second has nan.
    """

    def compare(name, a, b):
        assert a.shape == b.shape, name
        a = np.where(np.isnan(b), np.nan, a) if older else a
        assert np.array_equal(np.isnan(a), np.isnan(b)), name
        a, b = np.nan_to_num(a), np.nan_to_num(b)
        # Sums of large terms of both signs are judged on the scale of those terms.
        scale = max(np.abs(a).max(), 1.0 if "fields" in name or "history" in name else 0.0)
        assert np.abs(a - b).max() <= tolerance * scale, name

    compare("times", first.times, second.times)
    for name, values in first.history.items():
        compare(f"history/{name}", values, second.history[name])
    for radius in first.parameters.probes:
        compare("probes", np.array(first.probe(radius)), np.array(second.probe(radius)))
    for a, b in zip(first, second, strict=True):
        names, others = ({"r", *snap.contents} - {"history", "probes"} for snap in (a, b))
        assert a.step == b.step and names == others
        for name in names:
            compare(f"{name} at t = {a.t}", a.read(name, ()), b.read(name, ()))
