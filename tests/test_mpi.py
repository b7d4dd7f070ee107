"""Real mpiexec jobs."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import SCHEMES, SMALL, assert_same_run, flags, spherico

import spherico_nb as sp

MODES = SMALL | {
    "n_k": 3,
    "l_max": 25,
    "threads": 1,
    "correlators": "phi, dr_phi",
    "save_modes": True,
    "t_max": 0.625,
    "output_every": 0.3125,
}


def mpiexec(ranks):
    return [str(Path(sys.executable).with_name("mpiexec")), "-n", str(ranks)]


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("backreaction", [False, True])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_ranks_match_the_serial_run(ranks, backreaction, scheme, tmp_path):
    parameters = MODES | {"backreaction": backreaction, "scheme": scheme}
    serial = sp.simulate(**parameters)
    job = spherico("simulate", *flags(**parameters), "--out", tmp_path, launcher=mpiexec(ranks))
    assert job.returncode == 0 and job.stdout.count("finished") == 1, job.stderr
    assert_same_run(serial, sp.load(tmp_path), tolerance=1e-12)


def test_a_checkpoint_resumes_on_other_ranks(tmp_path):
    parameters = MODES | {"backreaction": True}
    sp.simulate(**parameters | {"t_max": 0.3125}, out=tmp_path)
    for ranks, t_max in ((3, 0.625), (2, 0.9375)):
        job = spherico("resume", tmp_path, *flags(t_max=t_max), launcher=mpiexec(ranks))
        assert job.returncode == 0, job.stderr
    assert_same_run(
        sp.simulate(**parameters | {"t_max": 1.25}),
        sp.resume(tmp_path, t_max=1.25),
        tolerance=1e-12,
    )


def script(ranks, code):
    command = [
        *mpiexec(ranks),
        sys.executable,
        "-c",
        f"import spherico_nb as sp\nfrom mpi4py import MPI\n{code}",
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_a_script_with_more_ranks_than_blocks():
    parameters = SMALL | {"n_k": 2, "l_max": 1, "pv_mass": 0}
    job = script(3, f"print(' %.17g ' % sp.simulate(**{parameters})[-1].correlator()[3, 4])")
    expected = sp.simulate(**parameters)[-1].correlator()[3, 4]
    assert [float(word) for word in job.stdout.split()] == pytest.approx(
        [expected] * 3, rel=1e-12
    ), job.stderr


def test_a_failing_rank_ends_the_job_with_its_message():
    job = script(
        2,
        "from spherico_nb.quantum.field import QuantumField\n"
        "if MPI.COMM_WORLD.rank: QuantumField.advance = lambda *arguments: 1 / 0\n"
        f"sp.simulate(**{SMALL}, n_k=2)",
    )
    assert job.returncode != 0 and "Rank 1 failed: ZeroDivisionError" in job.stderr
