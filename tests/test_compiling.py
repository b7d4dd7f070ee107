"""The compile cache when it fails, the compiler switched off, and what the progress bar says."""

import io
import os
import resource
import subprocess
import sys
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import numba
import pytest
import tqdm
from helpers import SCHEMES, SMALL, assert_same_run, flags, spherico

import spherico_nb as sp
from spherico_nb.common.harness import progress
from spherico_nb.common.numerics import machine
from spherico_nb.common.numerics.jit import keep_compiled
from spherico_nb.common.numerics.team import Team
from spherico_nb.slices.schemes.table import complete
from spherico_nb.slices.simulation.evolution import Evolution


def double(x):
    return 2 * x


def cached_double(folder):
    compiled = numba.njit(double)
    keep_compiled(compiled, folder)
    return compiled


@pytest.mark.parametrize("pattern, size", [("*.nbi", 0), ("*.nbi", 60), ("*.nbc", 500)])
def test_a_truncated_cache_file_is_made_again(pattern, size, tmp_path):
    cached_double(tmp_path)(1)
    os.truncate(next(tmp_path.rglob(pattern)), size)
    assert cached_double(tmp_path)(4) == 8
    again = cached_double(tmp_path)
    assert again(5) == 10 and again.stats.cache_hits and not again.stats.cache_misses


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("zeroed", [False, True])
def test_a_damaged_cache_file_is_never_run(pattern, zeroed, tmp_path):
    cached_double(tmp_path)(1)
    whole = {path: path.read_bytes() for path in tmp_path.rglob("*.nb*")}
    data = whole[path := next(tmp_path.rglob(pattern))]
    for index in range(len(data) // 7, len(data) - 64, len(data) // 7):
        for other, contents in whole.items():
            other.write_bytes(contents)
        damage = bytes(64) if zeroed else bytes([data[index] ^ 1])
        path.write_bytes(damaged := data[:index] + damage + data[index + len(damage) :])
        compiled = cached_double(tmp_path)
        assert compiled(21) == 42
        assert not compiled.stats.cache_hits or pattern == "*.nbi" or damaged == data


def test_code_that_was_saved_for_other_types_is_not_used(tmp_path):
    """The files are as two processes leave them that save at once: one's index, the other's code."""
    cached_double(tmp_path / "integers")(1)
    cached_double(tmp_path / "floats")(1.5)
    next((tmp_path / "integers").rglob("*.nbc")).replace(next((tmp_path / "floats").rglob("*.nbc")))
    mixed_up, mended = (cached_double(tmp_path / "floats") for _ in range(2))
    assert mixed_up(1.25) == 2.5 and not mixed_up.stats.cache_hits
    assert mended(1.25) == 2.5 and mended.stats.cache_hits


@pytest.mark.parametrize("scheme", [*SCHEMES, "puncture"])
def test_an_overflow_in_a_kernel_is_a_breakdown(scheme):
    run = Evolution(complete(SMALL | {"scheme": scheme}), Team(1))
    run.spacetime.values[1, 40] = 1e200  # the field's momentum, which the stress squares
    assert "no longer finite" in run.advance().symptom


def test_the_thread_limit_holds_for_a_blas_that_loads_later():
    program = (
        "from spherico_nb.common.numerics.team import Team; from threadpoolctl import threadpool_info\n"
        "with Team(1).working():\n"
        "    import scipy.linalg\n"
        "    print({blas['num_threads'] for blas in threadpool_info()})"
    )
    wide = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.check_output([sys.executable, "-c", program], env=wide).strip() == b"{1}"


def test_each_worker_limits_a_blas_that_counts_by_thread(monkeypatch):
    """As MKL does. The BLAS in NumPy's wheels has one limit for the whole process."""
    limited = set()

    def limit(limits):
        limited.add(threading.current_thread())
        return nullcontext()

    def is_limited(_):
        return threading.current_thread() in limited

    monkeypatch.setattr(machine, "_blas_libraries", lambda: SimpleNamespace(limit=limit))
    assert not any(Team(2).map(is_limited, range(4)))  # nothing would lift a limit set here
    with (team := Team(3)).working():
        assert all(team.map(is_limited, range(9)) + team.interleave(is_limited, range(2)))


def test_a_full_cache_only_warns(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.warns(UserWarning, match="cannot be kept .File too large"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (2500, limits[1]))  # room for the index alone
        try:
            result = cached_double(tmp_path)(4)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert result == 8 and not any(tmp_path.rglob("*.nb*"))


def test_a_cache_that_cannot_be_made_is_left_out(tmp_path):
    (tmp_path / "file").touch()
    compiled = cached_double(tmp_path / "file" / "cache")
    assert compiled(4) == 8 and compiled.stats.cache_path is None


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore::spherico_nb.ResolutionWarning")
@pytest.mark.parametrize("scheme", [*SCHEMES, "puncture"])
def test_without_the_compiler_a_run_is_the_same(scheme, tmp_path):
    tiny = SMALL | {"cells": 32, "t_max": 0.12, "n_k": 1, "l_max": 1, "backreaction": True}
    tiny |= {"scheme": scheme, "amplitude": 0.1, "r_max": 6, "backreaction": scheme == "sbp2"}
    job = spherico(
        "simulate", *flags(**tiny, out=tmp_path), env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    )
    assert job.returncode == 0, job.stderr
    assert_same_run(sp.load(tmp_path), sp.simulate(**tiny), tolerance=1e-10)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_by_a_bar(stream, wanted, monkeypatch):
    """Ten steps of one second each, of which the first and the fourth also compile for 100."""
    clock = [0.0]
    for module in (progress, tqdm.std):
        monkeypatch.setattr(module, "time", lambda: clock[0])
    monkeypatch.setattr(sys, "stderr", stream)
    with progress.progress_bar(wanted, 10, 0, "{n} of {total}") as bar:
        for step in range(10):
            if step in (0, 3):
                with numba.core.event.trigger_event("numba:compile"):
                    clock[0] += 100
            clock[0] += 1
            bar.update(1)
    return stream.getvalue()


def test_the_bar_says_that_it_compiles_and_leaves_that_out_of_the_time_left(monkeypatch):
    frames = shown_by_a_bar(Terminal(), None, monkeypatch).split("\r")
    assert sum("compiling" in frame for frame in frames) == 2
    for n in range(2, 10):
        assert any(f.startswith(f"{n} of 10") and f"00:{10 - n:02d} left" in f for f in frames)


def test_a_log_gets_nothing_unasked_and_whole_lines_otherwise(monkeypatch):
    assert shown_by_a_bar(io.StringIO(), None, monkeypatch) == ""
    log = shown_by_a_bar(io.StringIO(), True, monkeypatch)
    assert "\r" not in log and log.count("\n") == 4
    assert log.endswith("10 of 10: 03:30 gone, 00:00 left\n")
