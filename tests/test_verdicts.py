"""A run that is wrong says so, and says why."""

import math
import re
import warnings

import pytest
from helpers import HOLE, SCHEMES, simulate_paper

import spherico_nb as sp
from spherico_nb.interface.cli import main

SHELL = {"center": 5, "r_max": 12}


def failure(**parameters):
    with pytest.raises(sp.SimulationError) as caught:
        simulate_paper(**parameters)
    return caught.value


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_falling_boundary_is_no_horizon(scheme):
    run = simulate_paper(
        **SHELL, amplitude=0.2, t_max=4, infalling=True, stop_at_horizon=True, scheme=scheme
    )
    assert run.times[-1] == pytest.approx(2.6, abs=0.05)
    assert run[-1].horizon.mass == pytest.approx(2.32, abs=0.05)
    assert not any(snap.horizon for snap in run[:-1])


@pytest.mark.validation
def test_a_search_with_a_falling_boundary_finds_the_true_threshold():
    found = sp.find_threshold(
        0.03, 0.2, digits=1, **SHELL, infalling=True, scheme="sbp2", threads=1
    )
    assert found.lower < 0.0449 < found.upper
    assert all(trial.mass > 0 for trial in found.trials if trial.outcome == "collapsed")


def test_a_trapped_end_of_a_bracket_counts_as_collapsed():
    found = sp.find_threshold(0.03, 0.9, digits=1, **SHELL, threads=1)
    assert found.lower < 0.0449 < found.upper and "trapped" in found.trials[-1].reason
    with pytest.raises(sp.ParameterError, match=r"0\.9 is collapsed \(it is trapped"):
        sp.find_threshold(0.2, 0.9, **SHELL, threads=1)


@pytest.mark.parametrize("output_every", [None, 400])
def test_a_hole_that_the_boundary_made_is_a_failure(output_every):
    error = failure(
        amplitude=0.05,
        r_max=15,
        t_max=400,
        stop_at_horizon=True,
        cells=256,
        output_every=output_every,
    )
    assert "outer boundary is the cause" in str(error) and not error.run.horizons["t"].size


def test_the_published_boundary_says_how_far_its_damage_has_come():
    run = simulate_paper(**HOLE)
    reach = float(re.search(r"boundary has spoilt r > ([\d.]+),.* 13%", run.message)[1])
    r, mass = run[-1].r, run[-1]["misner_sharp_mass"]
    assert mass[(r > 10) & (r < reach - 0.5)] == pytest.approx(0.42982, abs=1e-4)
    assert mass[r > reach + 0.5].max() < 0.428
    with (
        pytest.warns(UserWarning, match="will reach the mass.*r_max=20"),
        pytest.warns(sp.ResolutionWarning, match="boundary has spoilt r > 0,"),
    ):
        simulate_paper(amplitude=0.05, r_max=8, t_max=10, cells=256)
    assert "will" not in str(sp.check(scheme="sbp2", amplitude=0.05, r_max=20, t_max=10))
    assert simulate_paper(**HOLE, scheme="high_order").message == ""


def test_a_failed_run_keeps_its_warning():
    with pytest.warns(sp.ResolutionWarning, match="Do not trust .* Raise cells"):
        message = failure(amplitude=0.17).run.message
    assert "under-resolved" in message and "hardly" not in message
    with warnings.catch_warnings(action="error"):
        assert str(failure(amplitude=0.17)) == message


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("pulse", [{"amplitude": 0.19}, {"amplitude": 0.2}, HOLE])
def test_a_gauge_failure_names_the_gauge_and_the_cure(scheme, pulse):
    message = str(failure(**pulse, scheme=scheme, t_max=12))
    assert "gauge shock" in message and "puncture" in message and "cells" not in message


@pytest.mark.validation
def test_the_estimate_covers_the_error_of_the_time_step():
    def mass(run):
        return run.at(3.75).horizon.mass

    setting = HOLE | {"scheme": "high_order", "t_max": 3.75, "output_every": 0.25}
    estimate = sp.estimate_error(simulate_paper(**setting), mass)
    moved = abs(mass(simulate_paper(**setting, cfl=0.1)) - estimate.value)
    assert moved <= estimate.error < 1e-9


def test_the_estimate_is_sharp_when_the_time_step_rules():
    run = simulate_paper(amplitude=0.5, coupling=0, scheme="high_order", r_max=10, t_max=1, cfl=1)
    estimate = sp.estimate_error(run, lambda run: run[-1]["Phi"][0])
    exact = -1 / math.e  # (1 - 2 t^2) exp(-t^2)
    assert 0.95 < estimate.error / abs(estimate.value - exact) < 1.3


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "name, value, cause",
    [
        ("width", "1e-4", "which is the limit"),
        ("r_max", "1e6", "which is the limit"),
        ("stretch", "1000", "between 1e-30 and 40"),
        ("r_max", "1e308", "between"),
        ("cfl", "1e-320", "between"),
        ("amplitude", "1e200", "between"),
        ("amplitude", "1e29", "trapped"),
        ("cells", "1e25", "memory"),
        ("n_k", "1e12", "memory|beyond sbp2"),
        ("t_max", "1e25", "memory|Lower r_max, or t_max"),
    ],
)
def test_a_set_up_beyond_the_limits_is_refused(scheme, name, value, cause, capsys):
    given = {"scheme": scheme, "amplitude": "0.1", name: value}
    assert main(["check", *(word for pair in given.items() for word in ("-p", *pair))]) == 2
    assert re.search(cause, capsys.readouterr().err)


def test_a_narrow_shell_far_out_has_the_mass_of_a_thin_one():
    run = simulate_paper(amplitude=1e-4, center=20, width=0.01, cells=20000, t_max=0)
    energy = 2 * math.pi * 20**2 * 1e-8 * (math.pi / 2) ** 0.5 / 0.01
    assert run[0]["misner_sharp_mass"][-1] == pytest.approx(energy, rel=1e-3)
