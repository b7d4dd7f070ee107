"""The threshold search. The twelve-digit searches belong to the critical_collapse notebook."""

import numba
import numpy as np
import pytest
from helpers import REFERENCE

import spherico_nb as sp
from spherico_nb.slices.analysis import critical, scaling
from spherico_nb.slices.analysis.critical import Trial

CRITICAL = REFERENCE["critical"]


@pytest.mark.validation
@pytest.mark.parametrize("center", [0, 5])
def test_the_areal_thresholds(center):
    known = CRITICAL[f"areal, center {center}, width 1"]["converged"]
    found = sp.find_threshold(known - 2e-8, known + 2e-8, digits=6, center=center, threads=1)
    assert found.subcritical.value == found.lower and found.converged_digits >= 6


@pytest.mark.validation
def test_the_isotropic_threshold():
    known = CRITICAL["isotropic, center 0, width 1"]["twice the amplitude, one resolution"]
    found = sp.find_threshold(
        (known - 1e-6) / 2, (known + 1e-6) / 2, digits=5, radius="isotropic", threads=1
    )
    assert found.digits >= 5


@pytest.mark.validation
def test_the_echo_period():
    found = sp.find_threshold(0.16801764, 0.16801766, digits=11, cells=384)
    value, error = found.echo_period(uncertainty=True)
    assert abs(value - CRITICAL["Delta"]["value"]) < 0.005 and error < 0.005
    assert len(found.trials) <= 10  # halving takes 16


@pytest.mark.parametrize(
    "clue", [lambda e: None, lambda e: e**5, lambda e: e + 1e-4, lambda e: np.sign(e), np.cbrt]
)
def test_misleading_echoes_only_slow_a_search(clue, monkeypatch):
    def run_trial(value, p):
        outcome = "dispersed" if value < 0.1234567 else "collapsed"
        return Trial(value, outcome, "", 0.0, {"below": 0.1234567 - value})

    monkeypatch.setattr(critical, "run_trial", run_trial)
    monkeypatch.setattr(critical.Family, "parameters", lambda self, value: sp.Parameters())
    monkeypatch.setattr(scaling, "scaled_distance", lambda history: clue(history["below"]))
    found = sp.find_threshold(0.1, 0.2, digits=9, threads=1)
    assert found.lower < 0.1234567 <= found.upper and found.digits >= 9
    assert len(found.trials) <= 2 * 32  # twice those of halving


def test_a_search_says_that_it_compiles_before_its_first_trial(monkeypatch, capsys):
    def compile_and_crash(value, p):
        with numba.core.event.trigger_event("numba:compile"):
            return Trial(value, "undecided", "", 0.0, {})

    monkeypatch.setattr(critical, "run_trial", compile_and_crash)
    with pytest.raises(sp.ParameterError):
        sp.find_threshold(0.1, 0.2, progress=True)
    assert "compiling" in capsys.readouterr().err


@pytest.mark.validation
def test_a_users_family_in_which_the_lower_end_collapses():
    def family(q):
        return {"profile": lambda r: 2 / q * np.exp(-(r**2))}

    found = sp.find_threshold(5, 7, digits=3, vary=family, threads=1)
    assert found.lower < 1 / CRITICAL["areal, center 0, width 1"]["converged"] < found.upper
    with pytest.raises(ValueError, match="more digits"):
        found.echo_period()


def test_a_search_resumes_without_repeating_a_run(tmp_path, monkeypatch):
    short = sp.find_threshold(0.16, 0.18, digits=2, out=tmp_path, threads=1)
    started, run_trial = [], critical.run_trial
    monkeypatch.setattr(
        critical, "run_trial", lambda value, p: started.append(value) or run_trial(value, p)
    )
    assert (
        sp.find_threshold(0.16, 0.18, digits=2, out=tmp_path, threads=1).lower == short.lower
        and not started
    )
    longer = sp.find_threshold(0.16, 0.18, digits=3, out=tmp_path, threads=1)
    assert (
        started
        and not {trial.value for trial in short.trials} & set(started)
        and longer.digits == 3
    )
    with pytest.raises(FileExistsError, match="other parameters"):
        sp.find_threshold(0.16, 0.18, width=2, out=tmp_path)


@pytest.mark.parametrize(
    "ends, changes, message",
    [
        ((0.05, 0.1), {}, "0.1 is dispersed"),
        ((0.2, 0.3), {}, "0.2 is collapsed"),
        ((0.18, 0.16), {}, "empty"),
        ((0.1, 0.168), {"adaptive": False, "cells": 128, "dissipation": 0}, "0.168 is undecided"),
        ((0.16, 0.18), {"amplitude": 1}, "varies"),
        ((0.16, 0.18), {"n_k": 3}, "classical"),
    ],
)
def test_a_bad_bracket_is_refused_and_a_crash_is_no_collapse(ends, changes, message):
    with pytest.raises(sp.ParameterError, match=message):
        sp.find_threshold(*ends, **changes)
