"""A user's own pulse is read as it was given, in every solver."""

import math
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from helpers import SPHERICO

import spherico_nb as sp
from spherico_nb.common.inputs.tabulating import cleaned, profile_table
from spherico_nb.cones.radiation.request import HawkingRequest, requested_start
from spherico_nb.interface.cli import main

GAUSSIAN = math.sqrt(math.pi / 2) / 2  # the mass of incoming=1 at coupling 1


def g(x):
    return np.exp(-x * x)


def saved(form, column):
    return np.char.mod(form, column).astype(float)


def start(**given):
    return requested_start(HawkingRequest.parse(**given))


def ripple():
    r = np.linspace(0, 16, 321)
    return r, 0.15 / np.cosh(r) ** 2 + 5e-4 * np.cos(30 * r) * g((r - 9) / 1.5)


def faint_shell():
    r = np.linspace(0, 60, 2401)
    return r, saved("%.3g", 0.3 / np.cosh(r / 2) ** 2 + 4e-4 * g((r - 50) / 0.4))


def masked():
    r = np.linspace(0, 12, 241)
    return r, np.ma.masked_where(r > 7, 0.08 * g(r / 1.5) + 0.03 * g((r - 9) / 0.6))


def joined(digits=None, kind=float):
    r = np.union1d(np.linspace(0, 3, 301).astype(kind), np.arange(0, 8, 0.05))
    return r, (0.1 * g(r)).round(digits) if digits else 0.1 * g(r)


PROFILES = {  # the table, the mass of its formula, and how well its rows can give that
    "ripple": (ripple(), 0.1650, 5e-5),
    "faint shell": (faint_shell(), 0.42217, 5e-5),
    "masked": (masked(), 0.02790, 5e-6),
    "masked rows": (np.ma.column_stack(masked()), 0.02790, 5e-6),
    "masked radii": ((np.ma.masked_greater(masked()[0], 7), masked()[1].data), 0.02790, 5e-6),
    "joined": (joined(), 0.02880593, 1e-8),
    "joined, six decimals": (joined(6), 0.02880593, 5e-8),
    "joined, both rounded": (np.round(joined(), 6), 0.02880593, 5e-8),
    "joined, single precision": (joined(kind="f4"), 0.02880593, 1e-8),
}


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_has_the_mass_of_its_formula(name):
    table, mass, error = PROFILES[name]
    assert abs(start(profile=table).mass - mass) < error


@pytest.mark.parametrize("name", ["ripple", "masked", "joined, six decimals"])
def test_simulate_reads_it_alike_and_stores_it_as_given(name, tmp_path):
    table, mass, error = PROFILES[name]
    sp.simulate(profile=table, scheme="high_order", r_max=16, cells=2048, t_max=0, out=tmp_path)
    run = sp.load(tmp_path)
    assert abs(run[0]["misner_sharp_mass"][-1] - mass) < error
    assert np.array_equal(run.parameters.profile[1], np.ma.compressed(table[1]))


@pytest.mark.parametrize("form", ["%.3f", "%.6f", "%.2g", "%.3g", "%.6e"])
@pytest.mark.parametrize("rows", [61, 2401])
def test_no_row_moves_by_more_than_its_last_digit_allows(form, rows):
    r = np.linspace(0, 15, rows)
    Phi = saved(form, 0.7 / np.cosh(r) ** 2 + 2e-3 * np.cos(6 * r) * g(r - 9))
    digits, decade = int(form[2]), np.floor(np.log10(np.abs(Phi).clip(1e-300)))
    last = {"f": -digits, "g": decade + 1 - digits, "e": decade - digits}[form[-1]]
    moved = np.abs(cleaned(profile_table((r, Phi)))[1] - Phi)
    assert (moved <= 10.0**last / 2 + 1e-14).all()


@pytest.mark.parametrize("r", [np.linspace(0, 10, 1000), np.r_[0, np.geomspace(1e-3, 30, 700)]])
@pytest.mark.parametrize("form", ["%.6f", "%.6g"])
def test_rounded_radii_leave_the_pulse_smooth(r, form):
    found = start(profile=(saved(form, r), saved(form, 0.1 * g(r))))
    assert abs(found.mass - 0.02880593) < 1e-7 and abs(found.width - 1) < 1e-3


@pytest.mark.parametrize("earlier, mass", [(False, 0.1650), (True, 0.0592)])
def test_a_run_resumes_with_the_curve_that_it_was_started_with(earlier, mass, tmp_path):
    given = {"scheme": "high_order", "r_max": 16, "cells": 2048, "t_max": 0}
    sp.simulate(profile=ripple(), **given, out=tmp_path)
    if earlier:
        with h5py.File(tmp_path / "run.h5", "r+") as file:
            del file["profile"].attrs["curve"]
    for t_max in (0.01, 0.02):  # the first writes the parameters anew
        for part in ("checkpoints", "snapshots"):  # as if it had been killed at its start
            shutil.rmtree(tmp_path / part)
        assert abs(sp.resume(tmp_path, t_max=t_max)[-1]["misner_sharp_mass"][-1] - mass) < 1e-4


def test_a_profile_may_be_single_precision_or_lack_a_point():
    single = start(profile=lambda r: 0.1 * g(np.float32(r)).astype(float))
    assert abs(single.mass - 0.02880593) < 1e-8 and abs(single.width - 1) < 0.01
    whole = start(profile=lambda r: 0.1 * np.sinc(r / np.pi) * g(r))
    assert abs(start(profile=lambda r: 0.1 * np.sin(r) / r * g(r)).mass - whole.mass) < 1e-10


FUNCTIONS = {
    "arctan": (lambda v: 0.5 * np.arctan(v), math.pi / 16, 1e-10),
    "far and thin": (lambda v: 0.8 / np.cosh((v - 2e6) / 2), 8 / 75, 1e-9),
    "far step": (lambda v: np.tanh(v + 3e7), 2 / 3, 1e-8),
    "near and far": (lambda v: g(v) + 0.8 / np.cosh((v - 2e6) / 2), GAUSSIAN + 8 / 75, 1e-9),
    "0 / 0": (lambda v: v / np.sinh(v), 0.214978, 1e-6),
    "single precision": (lambda v: g(np.float32(v)), GAUSSIAN, 2e-7),
    "single, then scaled": (
        lambda v: 1.3 * g(np.float32(v) - 7).astype(float),
        1.69 * GAUSSIAN,
        5e-7,
    ),
    "single step": (lambda v: np.tanh(np.float32(v)), 2 / 3, 2e-7),
    "compact": (lambda v: np.clip(1 - v * v, 0, 1) ** 2, 128 / 105, 1e-10),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_incoming_function_has_its_mass(name):
    function, mass, error = FUNCTIONS[name]
    assert abs(start(incoming=function, coupling=1).mass - mass) < error


V = np.linspace(-6, 6, 241)
JOINED = np.union1d(np.linspace(-3, 3, 601), np.arange(-8, 8, 0.05))
TABLES = {
    "arrays": ((V, g(V)), 1e-12),
    "rows, last first": (np.c_[V, g(V)][::-1].tolist(), 1e-12),
    "six decimals": ((V, g(V).round(6)), 1e-6),
    "six digits, offset": ((V, saved("%.6g", 1 + g(V))), 1e-5),
    "single precision": ((V.astype("f4"), g(V.astype("f4"))), 1e-7),
    "masked": ((2 * V, np.ma.masked_where(V > 2.6, g(2 * V) + (V > 3))), 1e-9),
    "joined": ((JOINED, g(JOINED).round(6)), 1e-6),
    "dense": ((dense := np.linspace(-8, 8, 8001), g(dense)), 1e-12),
}


@pytest.mark.parametrize("name", TABLES)
def test_an_incoming_table_is_its_function(name):
    table, error = TABLES[name]
    pulse, v = start(incoming=table, coupling=1).pulse, np.linspace(-2, 2, 41)
    assert abs(pulse.mass - GAUSSIAN) < error and abs(pulse.width - 1) < 1e-3
    fourth = (16 * v**4 - 48 * v**2 + 12) * g(v)
    assert np.abs(pulse.psi(v, 4) - fourth).max() < max(2e4 * error, 1e-5)


def test_an_incoming_file_from_the_shell(tmp_path, capsys):
    v = V - 20
    rows = np.c_[0 * v, v, np.cos(v), 0.1 * g(V)]
    np.savetxt(tmp_path / "pulse.txt", rows, "%.8f", header="241\nstep v other field", comments="")
    (tmp_path / "p.yaml").write_text("incoming: pulse.txt\ncoupling: 1\nu_max: -5\nl_max: 0\n")
    command = ["hawking", str(tmp_path / "p.yaml"), "--out", str(tmp_path / "out")]
    assert main(command) == 2 and "incoming_columns" in capsys.readouterr().err
    assert main([*command, "-p", "incoming_columns", "v, field"]) == 0
    found = sp.load(tmp_path / "out")
    assert abs(found.initial_mass - GAUSSIAN / 100) < 1e-9
    assert np.allclose(found.parameters["incoming"], rows.T[1::2], rtol=0, atol=1e-8)
    assert start(**found.parameters).mass == found.initial_mass


@pytest.mark.parametrize("header", ["v,psi,other", "t,R Phi,other", "v,RPhi,t"])
def test_the_headings_of_an_incoming_file(header, tmp_path):
    np.savetxt(tmp_path / "pulse.csv", np.c_[V, g(V), V**2], delimiter=",", header=header)
    assert abs(start(incoming=tmp_path / "pulse.csv", coupling=1).mass - GAUSSIAN) < 1e-12


@pytest.mark.parametrize("solver", [sp.hawking, sp.vacuum_stress])
@pytest.mark.parametrize(
    "given, cause",
    [
        ({"incoming": 1e30}, "heavy"),
        ({"incoming": 1, "width": 1e-30}, "heavy"),
        ({"incoming": lambda v: 1e200 * g(v)}, r"over 1e\+30"),
        ({"incoming": (V, 1e200 * g(V))}, r"over 1e\+30"),
        ({"incoming": lambda v: g(v) / v}, "not smooth"),
        ({"incoming": np.arcsinh}, "settle"),
        ({"incoming": (V, g(V + 4))}, "ends at v = -6"),
        ({"incoming": (V, 1.0 * (abs(V) < 1))}, "not smooth"),
        ({"incoming": (V, g(30 * V))}, "too far apart"),
        ({"incoming": (V[:9], g(V[:9]))}, "at least 22 rows"),
        ({"incoming": (V, 1j * g(V))}, "real arrays"),
        ({"incoming": (V, g(V[1:]))}, "one length"),
        ({"incoming": (np.r_[V, 0], np.r_[g(V), 0.9])}, "v = 0 is repeated"),
        ({"incoming": (V, np.where(V == 3, np.nan, g(V)))}, "not finite at v = 3"),
        ({"incoming": "absent.csv"}, "no such file"),
        ({"incoming": (V, g(V)), "width": 2}, "replaces"),
        ({"incoming": 1, "incoming_columns": "1, 2"}, "columns of a file"),
    ],
)
def test_a_bad_incoming_is_refused_in_a_line(solver, given, cause):
    with pytest.raises(sp.ParameterError, match=cause) as caught:
        solver(**given)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "profile, cause",
    [
        (lambda r: 1e200 * g(r), r"over 1e\+30"),
        (lambda r: np.ma.masked_where(r > 7, g(r)), "not finite at r = 7"),
        ((V[120:], 1j * g(V[120:])), "real arrays"),
        ((V[120:], np.ma.masked_all(121)), "at least 8 rows"),
        ((np.r_[V[120:], 1 + 1e-15], np.r_[g(V[120:]), 0.5]), "r = 1 is repeated"),
    ],
)
def test_a_bad_profile_is_refused(profile, cause):
    with pytest.raises(sp.ParameterError, match=cause):
        sp.simulate(profile=profile, scheme="high_order")


def test_the_stress_refuses_a_table_of_four_digits():
    with pytest.raises(sp.ParameterError, match="fixes R Phi only to 0.000[34] of its height"):
        sp.vacuum_stress(incoming=(V, (0.3 * g(V)).round(4)), coupling=1)


def test_a_huge_table_is_refused_with_little_memory(tmp_path):
    (tmp_path / "table").write_text("0 1\n" * 12_250_000)
    limited = ["sh", "-c", 'ulimit -v 1000000; exec "$@"', "sh", *SPHERICO]
    done = subprocess.run(
        [*limited, "check", "-p", "profile", tmp_path / "table"], capture_output=True, text=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "over the limit of 300000 lines" in line


@pytest.mark.validation
def test_the_error_of_the_mass_owns_the_rounding_of_an_incoming_table():
    found = sp.hawking(incoming=(V, (1.25 * g(V)).round(4)), coupling=1, l_max=0)
    assert 1e-6 < abs(found.mass - 0.9789246) < found.mass_error < 1e-3


@pytest.mark.validation
def test_the_stress_of_a_table_is_that_of_its_function():
    v, R = np.meshgrid(np.linspace(-3, -0.5, 11), [0, 0.1, 0.3, 1, 2, 5])
    pulses = 0.3, (V, (0.3 * g(V)).round(6)), (V, (0.3 * g(V)).round(5))
    exact, *tabled = (sp.vacuum_stress(incoming=pulse, coupling=1, v_max=-0.5) for pulse in pulses)
    for name in ("phi2", "T_vv", "T_RR", "pressure"):
        wanted, own = exact.field(name, v, R, uncertainty=True)
        for found in tabled:
            value, error = found.field(name, v, R, uncertainty=True)
            assert (np.abs(value - wanted) <= error + own).all()
            assert np.median(error) < 0.01 * np.abs(wanted).max()
