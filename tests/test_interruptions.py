"""Real processes that are killed, signalled, stopped or run out of disk."""

import multiprocessing
import os
import random
import resource
import shutil
import signal
import time

import pytest
from helpers import SMALL, assert_same_run

import spherico_nb as sp

RUN = SMALL | {"n_k": 3, "backreaction": True, "t_max": 3, "threads": 2, "checkpoint_minutes": 1e-3}
CASES = [
    RUN,
    RUN | {"scheme": "high_order"},
    SMALL | {"infalling": True, "t_max": 9, "cells": 512, "checkpoint_minutes": 0},
    RUN | {"scheme": "puncture", "vacuum": "ground", "probes": [2], "n_k": 1},
]


@pytest.fixture(scope="module")
def uninterrupted():
    return [sp.simulate(**case) for case in CASES]


@pytest.fixture
def start():
    """Start a run in another process, and return when it has begun to write."""
    context, processes = multiprocessing.get_context("forkserver"), []
    context.set_forkserver_preload(
        ["spherico_nb", "scipy.integrate", "scipy.interpolate", "load_numba"]
    )

    def launch(folder, **parameters):
        processes.append(
            process := context.Process(target=sp.simulate, kwargs=parameters | {"out": folder})
        )
        process.start()
        wait_for(process, lambda: (folder / "run.h5").exists())
        return process

    yield launch
    for process in processes:
        process.kill()


def wait_for(process, condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.is_alive() and time.monotonic() < deadline
        time.sleep(0.0002)


@pytest.mark.validation
@pytest.mark.parametrize("seed", range(20))
def test_sigkill_loses_nothing(seed, start, uninterrupted, tmp_path):
    case = seed % 3 if seed < 18 else 3
    rng, expected = random.Random(seed), uninterrupted[case]
    process, saved = start(tmp_path, **CASES[case]), rng.randrange(len(expected) // 2)
    wait_for(process, lambda: len(list(tmp_path.glob("snapshots/*.h5"))) >= saved)
    time.sleep(rng.uniform(0, 0.005))
    if seed % 2:  # freeze it to be sure that the kill lands in the middle of a write
        pattern = rng.choice(["snapshots", "checkpoints"]) + "/*.partial"

        def frozen_in_a_write():
            if any(tmp_path.glob(pattern)):
                os.kill(process.pid, signal.SIGSTOP)
                time.sleep(0.02)
                if any(tmp_path.glob(pattern)):
                    return True
                os.kill(process.pid, signal.SIGCONT)
            return False

        wait_for(process, frozen_in_a_write)
    process.kill()
    process.join()

    killed = sp.load(tmp_path)
    assert killed.status == "killed" and list(killed.times) == list(expected.times[: len(killed)])
    seldom = {"checkpoint_minutes": 10} if case == 2 else {}  # writing would take most of its time
    resumed = sp.resume(tmp_path, **seldom)
    assert resumed.status == "finished" and not any(tmp_path.rglob("*.partial"))
    assert_same_run(resumed, expected)


@pytest.mark.validation
@pytest.mark.parametrize("how", ["SIGTERM", "SIGINT", "SIGUSR1", "stop file", "stop folder"])
def test_a_polite_stop_leaves_a_checkpoint(how, start, tmp_path):
    long = SMALL | {"n_k": 3, "t_max": 200, "output_every": 1, "scheme": "high_order"}
    process = start(tmp_path, **long)
    wait_for(process, lambda: len(list(tmp_path.glob("snapshots/*.h5"))) >= 2)
    os.kill(process.pid, signal.SIGSTOP)
    assert sp.load(tmp_path).status == "running"
    for second_writer in (sp.resume, lambda out: sp.simulate(**SMALL, out=out, overwrite=True)):
        with pytest.raises(sp.StorageError, match="Another process"):
            second_writer(tmp_path)
    if how.startswith("SIG"):
        os.kill(process.pid, getattr(signal, how))
    else:
        (tmp_path / "stop").touch() if how == "stop file" else (tmp_path / "stop").mkdir()
    os.kill(process.pid, signal.SIGCONT)
    process.join(120)
    endings = {"SIGTERM": -signal.SIGTERM, "SIGUSR1": -signal.SIGUSR1, "SIGINT": 1}
    assert process.exitcode == endings.get(how, 0)

    stopped = sp.load(tmp_path)
    assert (
        stopped.status == "stopped"
        and how.split()[0] in stopped.message
        and any(tmp_path.glob("checkpoints/*.h5"))
    )
    end = stopped.times[-1] + 2
    assert_same_run(sp.resume(tmp_path, t_max=end), sp.simulate(**long | {"t_max": end}))


@pytest.mark.parametrize(
    "changes", [{"amplitude": 0.1}, {"n_k": 1}, {"output_every": 0.5}, {"cells": 96}]
)
def test_an_overwritten_run_never_shows_the_new_numbers(changes, tmp_path):
    old = sp.simulate(**SMALL, out=tmp_path)
    new = sp.simulate(**SMALL | changes, out=tmp_path, overwrite=True)
    for read in (lambda: old[-1]["Phi"], lambda: old[-1].horizon, lambda: old.history):
        with pytest.raises(sp.StorageError, match="replaced or removed"):
            read()
    assert_same_run(new, sp.simulate(**SMALL | changes))


def test_a_run_stays_readable_while_it_is_redone_and_extended(tmp_path):
    early = sp.simulate(**SMALL, out=tmp_path)
    shutil.rmtree(tmp_path / "checkpoints")  # so that every snapshot is written again
    sp.resume(tmp_path)
    sp.resume(tmp_path, t_max=2)
    assert_same_run(early, sp.simulate(**SMALL))


@pytest.mark.parametrize(
    "scheme", [pytest.param("sbp2", marks=pytest.mark.validation), "high_order"]
)
def test_a_full_disk_gives_a_clear_error(scheme, tmp_path):
    parameters = SMALL | {"n_k": 6, "scheme": scheme, "correlators": []}
    expected = sp.simulate(**parameters)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(
        resource.RLIMIT_FSIZE, (10**6, limits[1])
    )  # room for snapshots, not for a checkpoint
    try:
        with pytest.raises(sp.StorageError, match="disk is full"):
            sp.simulate(**parameters, out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert sp.load(tmp_path).status == "failed"
    assert_same_run(sp.load(tmp_path), expected)
    assert sp.resume(tmp_path).status == "finished"
