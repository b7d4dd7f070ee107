"""A machine that says no: too few addresses, or a folder that cannot be written."""

import os
import re
import resource
import shutil

import pytest
from helpers import DATA, SMALL, flags, spherico

import spherico_nb as sp
from spherico_nb.common.numerics import machine
from spherico_nb.common.numerics.team import Team
from spherico_nb.interface import cli

COMMANDS = {
    "simulate": ["simulate", *flags(**SMALL)],
    "hawking": ["hawking", *flags(amplitude=1.25, coupling=1, l_max=0)],
    "vacuum_stress": ["vacuum_stress", *flags(incoming=0.1, coupling=1, v_max=-1)],
    "run": ["run", "collapse", *flags(**SMALL)],
    "sweep": ["sweep", "collapse", "-g", "amplitude", "0.1,0.2"],
}


def under_ulimit(kilobytes, *arguments):
    limit = (1024 * kilobytes,) * 2
    return spherico(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit))


def advised_limit(kilobytes, *arguments):
    job = under_ulimit(kilobytes, *arguments)
    (line,) = job.stderr.splitlines()
    assert job.returncode == 2 and f"ulimit -v {kilobytes} " in line
    return int(re.search(r"at least (\d+)", line)[1])


@pytest.mark.parametrize("kilobytes", [380_000, 520_000])
def test_too_few_addresses_are_refused_in_a_line(kilobytes, tmp_path):
    assert advised_limit(kilobytes, *COMMANDS["hawking"], "--out", tmp_path / "out") > kilobytes
    assert not any(tmp_path.iterdir())


@pytest.mark.validation
@pytest.mark.parametrize("solver", ["simulate", "hawking"])
def test_the_limit_that_is_advised_is_enough(solver, tmp_path):
    command = [*COMMANDS[solver], "--out", tmp_path]
    job = under_ulimit(advised_limit(380_000, *command), *command)
    assert job.returncode == 0, job.stderr


def test_only_the_threads_that_fit_are_started(monkeypatch):
    monkeypatch.setattr(machine, "_spare_addresses", lambda: 4.5 * machine.WORKER_BYTES)
    assert machine.fitting_threads(None, cores=64) == 2 and Team(4).threads == 4
    with pytest.raises(MemoryError, match="for 5 threads"):
        Team(5)


def test_an_array_that_does_not_fit_is_reported_in_a_line(monkeypatch, capsys):
    monkeypatch.setattr(cli, "check", lambda: bytearray(2**62))
    assert cli.main(["check"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "out of memory" in line


@pytest.fixture
def read_only(tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / "format_3" / "simulate" / "puncture", tmp_path / "run")
    folder.chmod(0o555)
    if os.geteuid() == 0:  # root may write anywhere, so it is told what an owner would be
        monkeypatch.setattr(os, "access", lambda path, mode: os.stat(path).st_mode >> 6 & mode)
    yield folder
    folder.chmod(0o755)


@pytest.mark.parametrize("name", [*COMMANDS, "resume"])
def test_a_read_only_out_is_refused_in_a_line(name, read_only, capsys):
    places = [["--out", read_only / "new" / "deeper"], ["--out", read_only, "--overwrite"]]
    if name == "resume":
        places = [["resume", read_only]]
    for place in places[: 1 if name == "sweep" else 2]:
        assert cli.main([*COMMANDS.get(name, []), *map(str, place)]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert f"{read_only} is read-only" in line
    assert sp.load(read_only).status == "finished"
