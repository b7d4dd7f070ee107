"""The run notebooks through papermill, sweeps, and the bite of the derivations."""

import csv
import json
import math
import os
import subprocess
import time

import pytest
from helpers import ROOT, SMALL, SPHERICO, flags, run_experiment, spherico

import spherico_nb as sp
from spherico_nb.interface.cli import main
from spherico_nb.interface.notebooks import open_notebook, shipped
from spherico_nb.slices.schemes.parameters import Parameters


def command(*arguments):
    return main([str(word) for word in arguments])


@pytest.mark.validation
@pytest.mark.parametrize(
    "name", sorted(set(shipped()) - {"collapse", "stress", "evaporation"})
)  # they have their own
def test_each_experiment_asserts_its_result(name, tmp_path, capsys):
    run_experiment(name, "quick", tmp_path, capsys)


def test_collapse_leaves_a_notebook_figures_and_data(tmp_path, capsys):
    out = tmp_path / 'it\'s "{x}"; 1e-3 \\n'  # text stays text
    (tmp_path / "more.yaml").write_text("n_k: 2\ndk: pi/10\namplitude: 9\n")
    assert command("run", "collapse", *flags(**SMALL, out=out), "-f", tmp_path / "more.yaml") == 0
    assert sp.load(out).parameters == sp.check(**SMALL, n_k=2, dk="pi/10").parameters
    figures = {
        f"{name}.{kind}" for name in ("spacetime", "correlator_phi") for kind in ("png", "pdf")
    }
    assert {path.name for path in out.glob("figures/*")} == figures
    assert '"image/png"' in (out / "collapse.ipynb").read_text()
    assert command("run", "collapse", "--out", out) == 2
    assert "already exists" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["run", "colapse"], "Did you mean 'collapse'"),
        (["run", "collapse", "-p", "amplitud", "1"], "Did you mean 'amplitude'"),
        (["run", "collapse", "-p", "cfl", "2"], "unstable"),
        (["run", "echoes", "-p", "size", "big"], "quick, paper"),
        (["run", "stress", "-p", "incoming_columns", "1, 1"], "two columns"),
        (["vacuum_stress", "-p", "u_max", "1", "--out", "run"], "parameter of hawking"),
        (["simulate", "-p", "n_k", "1", "-p", "n_k", "2", "--out", "run"], "repeated"),
        (["simulate", "-p", "n_k", "1"], "--out"),
        (["resume", "nowhere"], "no run"),
    ],
)
def test_the_command_line_refuses_in_one_line(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2 and not any(tmp_path.iterdir())
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.validation
def test_sigterm_to_a_notebook_run_leaves_a_checkpoint(tmp_path):
    long = flags(amplitude=0.1, scheme="high_order", t_max=3000, output_every=5)
    with subprocess.Popen([*SPHERICO, "run", "collapse", *long, "--out", tmp_path]) as job:
        while job.poll() is None and not (tmp_path / "snapshots").exists():
            time.sleep(0.1)
        job.terminate()
    assert job.returncode == 130 and sp.load(tmp_path).status == "stopped"
    assert any(tmp_path.glob("checkpoints/*.h5")) and (tmp_path / "collapse.ipynb").exists()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_met_quietly(unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    job = subprocess.run(
        [*SPHERICO, "list"], stdout=writer, stderr=subprocess.PIPE, env=environment
    )
    os.close(writer)
    assert (job.returncode, job.stderr) == (1, b"")


def test_a_command_needs_no_standard_output():
    job = spherico("list", preexec_fn=lambda: os.close(1))
    assert (job.returncode, job.stderr) == (0, "")


def test_a_solver_s_help_lists_its_parameters(capsys):
    with pytest.raises(SystemExit):
        main(["hawking", "--help"])
    shown = capsys.readouterr().out
    assert "l_max = 2" in shown and "u_max" in shown and "n_k" not in shown


def test_list(capsys):
    assert command("list") == 0
    listing = capsys.readouterr().out
    assert (
        all(f"{name}: " in listing for name in shipped())
        and "amplitude = 0.25" in listing
        and "pv_mass" in listing
    )


@pytest.mark.validation
def test_a_sweep_survives_a_failure_and_skips_what_is_done(tmp_path):
    fixed = {name: value for name, value in SMALL.items() if name != "amplitude"}
    sweep = ["sweep", "collapse", *flags(**fixed), "--out", tmp_path, "-g", "amplitude"]
    assert command(*sweep, "0.1, 50") == 1
    first = tmp_path / "amplitude=0.1" / "collapse.ipynb"
    written = first.stat().st_mtime_ns
    command(*sweep, "0.1, 1/5, 50")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == [
        "finished",
        "finished",
        "failed",
    ] and "trapped" in rows[2]["error"]
    assert float(rows[1]["central_Phi"]) == sp.simulate(**fixed, amplitude=0.2)[-1]["Phi"][0]
    assert first.stat().st_mtime_ns == written


@pytest.mark.parametrize("name", sorted(shipped()))
def test_no_notebook_has_a_coupling_of_its_own(name):
    default = open_notebook(name).defaults.get("coupling")
    assert default is None or Parameters.parse(**{"coupling": default}).coupling == 8 * math.pi


@pytest.mark.validation
def test_the_misprinted_psi_equation_fails_the_derivation():
    cells = json.loads((ROOT / "nbs/common/gravity/03_matter.ipynb").read_text())["cells"]
    source = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    right, printed = "d_Pi + D_a * s.Pi", "d_Pi + (s.D_alpha - s.D_A - s.D_B) * s.Pi"
    assert source.count(right) == 1
    exec(source, {"__name__": "__main__"})
    with pytest.raises(AssertionError):
        exec(source.replace(right, printed), {"__name__": "__main__"})
