"""Real mpiexec jobs."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import SCHEMES, SMALL, SPHERICO, assert_same_run, flags, spherico

import spherico_nb as sp
from spherico_nb.common.numerics.team import launched_by_mpi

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


def script(ranks, code):
    command = [
        *mpiexec(ranks),
        sys.executable,
        "-c",
        f"import spherico_nb as sp\nfrom spherico_nb.interface.cli import main\n{code}",
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.validation)])
def test_ranks_match_the_serial_run(ranks, tmp_path):
    cases = {
        tmp_path / f"{scheme}-{backreaction}": MODES
        | {"backreaction": backreaction, "scheme": scheme}
        for scheme in SCHEMES
        for backreaction in (False, True)
    }
    newer = {"scheme": "puncture", "vacuum": "ground", "l_max": 6, "backreaction": ranks == 2}
    cases[tmp_path / "puncture"] = MODES | newer
    serial = {out: sp.simulate(**case) for out, case in cases.items()}
    commands = [["simulate", *flags(**case, out=out)] for out, case in cases.items()]
    job = script(ranks, f"for command in {commands}: assert main(command) == 0")
    assert job.returncode == 0 and job.stdout.count("finished") == len(cases), job.stderr
    for out, run in serial.items():
        # The puncture's constraints take second derivatives, which magnify the rounding of a sum.
        assert_same_run(run, sp.load(out), tolerance=1e-10 if "puncture" in out.name else 1e-12)


@pytest.mark.validation
def test_sigusr1_stops_a_job_whose_launcher_gives_no_size(tmp_path):
    long = SMALL | {"n_k": 3, "threads": 1, "t_max": 200, "output_every": 1, "scheme": "high_order"}
    sp.simulate(**long | {"t_max": 1})  # compiles for the ranks
    command = [*mpiexec(2), "-pmi-port", *SPHERICO, "simulate", *flags(**long, out=tmp_path)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as job:
        while job.poll() is None and not any(tmp_path.glob("snapshots/*.h5")):
            time.sleep(0.02)
        job.send_signal(signal.SIGUSR1)
        errors = job.communicate()[1]
    stopped = sp.load(tmp_path)
    # Separate copies would have fought for the folder.
    assert (job.returncode, stopped.status) == (3, "stopped") and "Another" not in errors, errors
    assert "SIGUSR1" in stopped.message and any(tmp_path.glob("checkpoints/*.h5"))
    end = stopped.times[-1] + 2
    assert_same_run(sp.resume(tmp_path, t_max=end), sp.simulate(**long | {"t_max": end}), 1e-10)


@pytest.mark.parametrize(
    "variables, several",
    [
        ("", False),
        ("PMIX_RANK=0", False),
        ("PMIX_RANK=0 PMIX_SERVER_URI4=x OMPI_COMM_WORLD_SIZE=1 SLURM_NTASKS=8", False),
        ("PMIX_RANK=0 PMIX_SERVER_URI4=x SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=8", False),
        ("PMI_RANK=0 PMI_SIZE=1", False),
        ("SLURM_NTASKS=8", False),  # the batch script itself
        ("PMIX_RANK=0 SLURM_STEP_NUM_TASKS=2", True),
        ("PMIX_RANK=1", True),
        ("PMI_RANK=0 PMI_SIZE=2", True),
        ("PMI_PORT=x PMI_ID=0 MPI_LOCALNRANKS=2", True),
        ("PMI_PORT=x PMI_ID=0 MPI_LOCALNRANKS=1", None),
        ("PMIX_RANK=0 PMIX_SERVER_URI4=x", None),
    ],
)
def test_what_the_launcher_says(variables, several, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(word.split("=") for word in variables.split()))
    assert launched_by_mpi() is several


@pytest.mark.parametrize(
    "variables, cause",
    [
        ({"PMI_SIZE": "2"}, "cannot join them"),  # the library finds itself alone
        ({"OMPI_COMM_WORLD_SIZE": "2", "PMIX_RANK": "0"}, "cannot join them"),  # it would abort
        ({"PMI_SIZE": "2", "MPI4PY_LIBMPI": "absent.so"}, "cannot load an MPI library"),
    ],
)
def test_ranks_that_cannot_be_joined_are_refused(variables, cause, tmp_path):
    job = spherico("simulate", "--out", tmp_path / "run", env=os.environ | variables)
    (line,) = job.stderr.splitlines()
    assert job.returncode == 2 and cause in line and not (tmp_path / "run").exists()


@pytest.mark.validation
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


@pytest.mark.validation
def test_a_script_with_more_ranks_than_blocks():
    parameters = SMALL | {"n_k": 2, "l_max": 1, "pv_mass": 0}
    job = script(3, f"print(' %.17g ' % sp.simulate(**{parameters})[-1].correlator()[3, 4])")
    expected = sp.simulate(**parameters)[-1].correlator()[3, 4]
    assert [float(word) for word in job.stdout.split()] == pytest.approx(
        [expected] * 3, rel=1e-12
    ), job.stderr


@pytest.mark.validation
def test_a_failing_rank_ends_the_job_with_its_message():
    job = script(
        2,
        "from mpi4py import MPI\n"
        "from spherico_nb.slices.simulation.field import QuantumField\n"
        "if MPI.COMM_WORLD.rank: QuantumField.advance = lambda *arguments: 1 / 0\n"
        f"sp.simulate(**{SMALL}, n_k=2)",
    )
    assert job.returncode != 0 and "Rank 1 failed: ZeroDivisionError" in job.stderr
