"""An ordinary request gets the right value, or a warning or refusal whose advice works."""

import re
import warnings

import numpy as np
import pytest
from helpers import HOLE, SCHEMES, SMALL
from scipy.interpolate import CubicSpline

import spherico_nb as sp
from spherico_nb.slices.simulation import choices

PUNCTURE = {"scheme": "puncture", "threads": 1}
EVERY_SCHEME = [*SCHEMES, "puncture"]
HEAVY_HOLE = 3.7770796  # from hawking, which solves on light cones


def said(call, *arguments, **keywords):
    """The result of a call, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return call(*arguments, **keywords), " ".join(str(w.message) for w in caught)


def advised(text):
    """The settings that a message recommends."""
    return {name: float(value) for name, value in re.findall(r"(r_max|n_k)=(\d+)", text)}


def test_a_swallowed_probe_gives_nan_and_says_so():
    run, text = said(sp.simulate, **PUNCTURE, **HOLE, t_max=6, probes=[0, 0.5, 0.8])
    assert "R = 0 gives nan" in text and "R = 0.5 gives nan" in run.message and "0.8" not in text
    assert "the centre is a puncture" in run.message
    for radius in (0, 0.5):
        with pytest.warns(sp.ResolutionWarning, match="gives nan"):
            t, Phi = run.probe(radius)
        assert np.isnan(Phi[t > 4]).all() and np.abs(Phi[t < 2]).max() <= 2.5 + 1e-6
        assert np.nanmax(np.abs(Phi)) <= 2.5 + 1e-6 and t[-1] == 6
    assert np.isfinite(run.probe(0.8)).all()


@pytest.mark.validation
def test_a_run_extended_past_its_grid_is_widened_and_has_the_right_tail(tmp_path):
    setting = PUNCTURE | HOLE | {"probes": [5], "output_every": 50}
    first = sp.simulate(**setting, t_max=1, out=tmp_path)[-1]["Phi"]
    run, text = said(sp.resume, tmp_path, t_max=100)
    t, Phi = run.probe(5)
    assert not text and Phi[-1] == pytest.approx(-2.90e-6, rel=0.01)
    assert list(run.times) == [0, 1, 50, 100] and np.array_equal(run[1]["Phi"], first)
    assert run[-1].r[-1] > 153 and 0 < np.diff(t).min() <= np.diff(t).max() <= 1 / 8
    assert np.diff(run.history["t"]).max() < 0.02


def test_a_run_that_dies_just_after_it_was_widened_goes_on(tmp_path, monkeypatch):
    setting = PUNCTURE | {"amplitude": 0.1, "output_every": 10}
    sp.simulate(**setting, t_max=10, out=tmp_path)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("spherico_nb.slices.simulation.driver.Driver._loop", lambda *_: 1 / 0)
        sp.resume(tmp_path, t_max=20)
    run = sp.resume(tmp_path)
    assert list(run.times) == [0, 10, 20]
    assert run[-1]["Phi"][0] == pytest.approx(-3.742e-6, rel=1e-3)


@pytest.mark.parametrize(
    "setting, cause",
    [
        ({"n_k": 3, "l_max": 0}, "reach the modes.*r_max=110 and n_k=11"),
        ({"scheme": "sbp2"}, "reach the mass.*r_max=110"),
        ({"scheme": "high_order", "probes": [5]}, "reach the probe.*r_max=70"),
        ({"adaptive": True}, "Start a new run"),
    ],
)
def test_a_grid_that_cannot_be_widened_refuses_the_extension(setting, cause, tmp_path):
    sp.simulate(**setting, amplitude=0.1, t_max=0.1, out=tmp_path)
    with pytest.raises(sp.ParameterError, match=cause):
        sp.resume(tmp_path, t_max=100)
    assert sp.load(tmp_path).parameters.t_max == 0.1
    assert sp.resume(tmp_path, t_max=0.2).status == "finished"


@pytest.mark.parametrize("scheme", EVERY_SCHEME)
def test_modes_that_the_boundary_reaches_warn_before_and_after(scheme):
    def variance(**setting):
        cells = 16 * setting["r_max"]
        run, text = said(sp.simulate, scheme=scheme, l_max=0, cells=cells, t_max=7, **setting)
        return run[-1].correlator()[0, 0] / run[0].correlator()[0, 0], text, run.message

    ratio, text, message = variance(r_max=5, n_k=2)
    assert np.isnan(ratio) and "will reach the modes" in text
    assert "has reached the modes" in text and "after t = 2." in message
    ratio, text, message = variance(**advised(text))
    assert abs(ratio - 1) < 5e-3 and not text and "modes beyond r = 3," in message


def test_check_names_the_warnings_to_come():
    found = sp.check(**PUNCTURE, **HOLE, n_k=8, backreaction=True, t_max=100, r_max=30)
    text = str(found)
    assert "r < -" not in text and "reaches the centre at t = 30" in text
    assert "will reach the modes and the geometry" in text and "Lower t_max to 10" in text
    assert "used up" not in str(sp.check(**PUNCTURE, **HOLE, n_k=8, backreaction=True, t_max=10))
    assert isinstance(found, choices.Report) and "coupling 1" in text


@pytest.mark.validation
def test_backreaction_that_outlasts_the_modes_warns():
    modes = {"n_k": 2, "l_max": 0, "backreaction": True, "correlators": []}
    run, text = said(sp.simulate, **PUNCTURE, **HOLE, **modes, r_max=16, t_max=12)
    assert text.count("not evaporation") == 2 and "not evaporation" in run.message
    assert "see used_up" in run.message


def test_the_far_zone_is_named_from_where_the_mass_is_off():
    run = sp.simulate(**PUNCTURE, amplitude=0.15, t_max=150, cells=640, output_every=150)
    radius = float(re.search(r"Beyond r = ([\d.]+) waves have dissolved", run.message)[1])
    r, share = run[-1].r, run[-1]["misner_sharp_mass"] / run[0]["misner_sharp_mass"][-1]
    # The pulse is at r = 150, so next to nothing lies well inside it, and everything outside.
    assert 0.9e-3 < np.abs(share[r < radius]).max() < 1.1e-3
    assert np.isnan(share[(r > 1.01 * radius) & (r < 153)]).all()
    assert np.nanmax(np.abs(share[r > 153] - 1)) < 1e-3 and np.isfinite(run[-1]["A"]).all()


def test_the_wronskian_is_lost_only_down_the_puncture():
    def outside(cells):
        saved = {"save_modes": ["phi", "dt_phi", "dr_phi"], "correlators": [], "output_every": 3}
        modes = {"n_k": 4, "l_max": 0, "dk": 1, "pv_mass": 0, "vacuum": "flat"}
        run = sp.simulate(**PUNCTURE, **HOLE, **saved, **modes, r_max=8, t_max=3, cells=cells)
        snap = run[-1]
        u, u_t, u_r = (snap.modes(kind)[0, 0, -1] for kind in saved["save_modes"])
        pi = np.sqrt(snap["A"]) * snap["B"] * (u_t - snap["beta"] * u_r) / snap["alpha"]
        density = CubicSpline(snap.r, (u.conj() * pi).imag * snap.r**2)
        return density.integrate(snap.horizon.radius, 4), run

    default, run = outside(None)
    assert "the centre is a puncture" in run.message
    assert default == pytest.approx(outside(2 * run.parameters.cells)[0], rel=2e-5)


def test_a_heavy_shell_forms_its_hole_and_too_little_friction_is_named():
    shell = PUNCTURE | {"center": 7, "amplitude": 0.2}
    with pytest.raises(sp.SimulationError, match="Raise eta from 0.25 to 1"):
        sp.simulate(**shell, eta=0.25, t_max=8)
    run = sp.simulate(**shell, t_max=150, cells=480)
    assert run.parameters.eta == 1
    assert run[-1].horizon.mass == pytest.approx(HEAVY_HOLE, rel=5e-5)  # it is still growing
    assert sp.check(**PUNCTURE, center=5, amplitude=0.08).parameters.eta == 0.96  # as released


@pytest.mark.parametrize("scheme", EVERY_SCHEME)
def test_rounding_is_no_cause_for_a_refusal(scheme, tmp_path):
    setting = SMALL | {"scheme": scheme, "output_every": None, "cells": 0.1 * 3 * 400}
    for times in (np.arange(4) * 0.1, np.arange(4, dtype=np.float32) * 0.1):
        run = sp.simulate(**setting | {"t_max": 0.3}, output_times=times)
        assert run.times == pytest.approx([0, 0.1, 0.2, 0.3], abs=0.011)
    sp.simulate(**setting | {"t_max": 0.1 * 3}, output_times=[0.1], out=tmp_path)
    assert len(sp.resume(tmp_path, t_max=0.3)) == 3
    with pytest.raises(sp.ParameterError, match="0.3001, which is after t_max = 0.3"):
        sp.check(t_max=0.3, output_times=[0.3001])
    with pytest.raises(sp.ParameterError, match="unstable") as caught:
        sp.check(scheme=scheme, n_k=5, cfl=5)
    sp.check(scheme=scheme, n_k=5, cfl=str(caught.value).split()[-1].rstrip("."))


@pytest.mark.validation
def test_what_serves_runs_takes_their_folders_and_names_another_solvers_result(tmp_path):
    found = sp.hawking(amplitude=0.01, l_max=0, threads=1, out=tmp_path / "hawking")
    run = sp.simulate(**SMALL, n_k=1, save_modes=True, out=tmp_path / "run")
    for call in (
        lambda source: sp.estimate_error(source, "Phi", finer=False).value,
        lambda source: sp.unequal_time_correlator(source, 0, 1),
        lambda source: sp.null_correlator(source, V=3).matrix,
        sp.used_up,
        lambda source: sp.resume(source).times,
    ):
        assert np.array_equal(call(run), call(tmp_path / "run"), equal_nan=True)
        for other in (found, tmp_path / "hawking"):
            with pytest.raises(sp.ParameterError, match=r"result of simulate.* that of hawking"):
                call(other)


def test_a_heavy_wall_forms_its_hole():
    run = sp.simulate(**PUNCTURE, profile=lambda r: 0.15 * (1 - np.tanh(r - 10)), t_max=14)
    assert run[-1].horizon and run.parameters.eta > 1
