"""The vacuum's stress: against the Unruh state, linear response, a law of conservation and a
rough solver that was written separately for this project.

A run takes a while, so each test makes one and asks it all that it can answer.
"""

import json
import warnings

import h5py
import numpy as np
import pytest
from helpers import DATA, run_experiment

import spherico_nb as sp
from spherico_nb.cones.atlas import read_atlas
from spherico_nb.inputs.incoming import incoming_pulse
from spherico_nb.interface.cli import main
from spherico_nb.numerics.team import Team
from spherico_nb.stress.assembly import quantum_fields
from spherico_nb.stress.errors import FIELDS
from spherico_nb.stress.request import COARSE, plan_task
from spherico_nb.stress.solving import Resolution, solve
from spherico_nb.stress.unruh import unruh_state

REFERENCE = json.loads((DATA / "stress.json").read_text())
QUANTUM = [name for name, field in FIELDS.items() if field.kind == "quantum"]


def misses(found, case, name):
    """The differences from a table of the reference, over its peak."""
    table, v, R = (np.array(REFERENCE[case][key], float) for key in (name, "v", "R"))
    return np.abs(found.field(name, v[:, None], R) - table) / np.nanmax(np.abs(table))


def assert_meets_reference(found, case, share, but=()):
    assert abs(found.initial_mass - REFERENCE[case]["initial_mass"]) < 2e-7
    assert abs(found.mass - REFERENCE[case]["final_mass"]) < 2e-7
    for name in FIELDS.keys() & REFERENCE[case].keys() - set(but):
        assert np.nanmax(misses(found, case, name)) < (1e-4 if name == "mass" else share), name


def assert_conserved(found, v, R, length=1.0, h=0.04):
    """The law that the solver does not use, by differences of the fields that it returns."""

    def parts(v, R):
        vv, vR, RR, p, m = (found.field(name, v, R, length) for name in [*QUANTUM[1:5], "mass"])
        E, n = read_atlas(found._record.quantum.atlas, v, R).values[1], 1 - 2 * m / R
        R_v = n / (2 * E)
        kk, tau = vv + 2 * R_v * vR + R_v**2 * RR, 2 * E * vR + n * RR
        return np.array([R**2 * kk, R**2 * tau, R * R_v * p, E, R_v])

    def slope(dv, dR):
        steps = {-2: 1, -1: -8, 1: 8, 2: -1}
        return sum(w * parts(v + k * h * dv, R + k * h * dR) for k, w in steps.items()) / (12 * h)

    (*_, push, E, R_v), by_v, by_R = parts(v, R), slope(1, 0), slope(0, 1)
    terms = np.array([E * by_R[0] / 2, (by_v[1] + R_v * by_R[1]) / 4, -push])
    assert np.abs(terms.sum(axis=0)).max() < 1e-3 * np.abs(terms).max()


def assert_unruh(found):
    M, unruh = found.mass, unruh_state()
    v, R = 80 * M, np.linspace(1.5, 10, 35) * M
    assert abs(found.horizon(v) / (2 * M) - 1) < 1e-5
    variance, error = found.field("phi2", v, 2 * M, uncertainty=True)
    assert abs(variance * M**2 / 3.3358e-4 - 1) < 1e-3 and error < 1e-2 * variance
    power, error = np.array(found.field("power", v, R, uncertainty=True)) * M**2 / unruh.luminosity
    assert np.abs(power - 1).max() < 0.01 and (np.abs(power - 1) < error + 1e-3).all()
    assert found.field("T_vv", v, 2 * M) < 0
    for name in QUANTUM:  # in vacuum the length of the subtraction drops out
        assert np.allclose(found.field(name, v, R, length=10), found.field(name, v, R), 1e-3, 1e-10)


def assert_smooth_across_horizon(found):
    x = np.linspace(-0.15, 0.15, 61)
    for v in (1.0, 4.0, 20.0, 70.0):
        for name in QUANTUM:
            values = found.field(name, v, 2 * found.mass + x)
            fit = np.polynomial.Polynomial.fit(x, values, 4)
            assert np.abs(fit(x) - values).max() < 3e-3 * np.abs(values).max(), (name, v)


def assert_reach(found):
    """Every point outside the event horizon has a value, and every point inside it down to M.

    The manual excepts the far part of the first echo.
    """
    v = np.union1d(np.linspace(-12, 5, 86), np.linspace(5, found.v_max, 40))[:, None]
    v = v.clip(max=found.v_max)
    v, R = np.broadcast_arrays(v, np.r_[0, 1e-9, np.geomspace(0.01, found.R_max, 60), found.mass])
    promised = (found.mass <= R) | ~(found._event_horizon(v) > R)
    promised &= (R < 15) | (np.abs(v - 2.5 * R) > 4) | (not found.mass)
    for name in FIELDS:
        assert np.isfinite(found.field(name, v[promised], R[promised], uncertainty=True)).all()


def assert_refuses_beyond_reach(found):
    for v, R, advice in [
        (20, 0.5, "too deep in the hole"),
        (0, 0, "too deep in the hole"),
        (found.v_max + 1, 3, "larger v_max"),
        (5, 21, "at most 20"),
        (5, -1, "not be negative"),
        (np.nan, 1, "must be finite"),
    ]:
        with pytest.raises(sp.ParameterError, match=advice):
            found.field("phi2", v, R)
    with pytest.warns(sp.ResolutionWarning, match="2 of 3 points") as caught:
        assert np.isnan(found.field("power", 20, [0.5, 3, 21])).tolist() == [True, False, True]
    assert len(caught) == 1
    with pytest.raises(sp.ParameterError, match="Did you mean 'pressure'"):
        found.field("presure", 1, 3)
    assert np.isnan(found.horizon(-2)) and 0 < found.horizon(0.5) < found.horizon(3)


def assert_scales(small):
    """Every field scales by its dimension, and a function equals its Gaussian."""
    large = sp.vacuum_stress(
        incoming=lambda v: 3.75 * np.exp(-(((v - 10) / 3) ** 2)), coupling=1, v_max=11.5
    )
    assert np.isclose(large.mass, 3 * small.mass, rtol=1e-6)
    v, R = np.linspace(-2, 0.5, 11)[:, None], np.array([1.2, 2, 5])
    for name, field in FIELDS.items():
        values = small.field(name, v, R, length=2)
        growth = 3.0 ** (field.dimension + (name == "Phi"))  # which also grows with the height
        scaled = large.field(name, 10 + 3 * v, 3 * R, length=6) / growth
        assert np.abs(scaled - values).max() < 1e-3 * np.abs(values).max(), name


def test_a_collapse_settles_to_the_unruh_state(tmp_path, capsys):
    run_experiment("stress", "paper", tmp_path, capsys)  # incoming=1.25, coupling=1
    assert "ResolutionWarning:" not in (tmp_path / "stress.ipynb").read_text()
    found = sp.load(tmp_path)
    assert_meets_reference(found, "collapse", 3e-3)
    assert_meets_reference(found, "late", 1e-2, but=["power"])
    # Off the horizon the reference's power rings: at (40, 4) it is 2.5 % above the luminosity.
    power = misses(found, "late", "power")
    assert np.nanmax(power[:, :3]) < 1e-2 and np.nanmax(power) < 2e-2
    for v in (np.arange(-2, 12, 0.25), np.array([30.0, 50, 75])):  # each against its own peak
        assert_conserved(found, v[:, None], np.array([1.3, 1.96, 3, 6]))
    assert_unruh(found)
    assert_smooth_across_horizon(found)
    assert_reach(found)
    assert_refuses_beyond_reach(found)
    assert_scales(found)
    labels = [line.get_label() for line in sp.plot_stress(found).lines]
    assert {"event horizon", "apparent horizon"} < set(labels)
    (cut, *_) = sp.plot_settling(found, "power", v=70).lines
    assert np.array_equal(cut.get_ydata(), found.field("power", 70, cut.get_xdata()))


def test_a_pulse_that_disperses_and_its_errors(monkeypatch):
    found = sp.vacuum_stress(incoming=0.5, coupling=1, v_max=4.5)
    assert_meets_reference(found, "dispersal", 3e-3)
    assert_conserved(found, np.linspace(-1, 4, 21)[:, None], np.array([0.3, 1, 3]), 3, h=0.01)
    assert_reach(found)
    assert np.isnan(found.horizon([0, 3])).all()

    def only_finer(team, solve_at, both):
        fine = both[0]
        mesh = fine.mesh._replace(roughness=5e-6, centre_step=0.027, step=0.04, vertex_step=0.08)
        fine = fine._replace(mesh=mesh, outer_multipoles=48, start=3 * fine.start, core=0.14)
        return [solve_at(fine)] * 2  # its own errors are not needed

    monkeypatch.setattr(Team, "interleave", only_finer)
    better = sp.vacuum_stress(incoming=0.5, coupling=1, v_max=1.5)
    v, R = np.linspace(-2, 1.5, 36)[:, None], np.array([0, 0.2, 0.5, 1, 2, 4, 8, 14, 20])
    for name in FIELDS:
        value, error = found.field(name, v, R, uncertainty=True)
        assert (np.abs(better.field(name, v, R) - value) <= error).mean() > 0.99, name


def weak_ricci(t, r):
    """Over coupling times the square of the height, for a Gaussian in flat space."""
    outer, inner = np.exp(-((t + r) ** 2)), np.exp(-((t - r) ** 2))
    psi, psi_v, psi_u = outer - inner, -2 * (t + r) * outer, 2 * (t - r) * inner
    return ((psi_v - psi_u - psi / r) ** 2 - (psi_v + psi_u) ** 2) / r**2


def linear_response(t, R, length):
    """48 pi^2 <phi^2>, from the Ricci scalar on the past light cone of the point."""
    x, weights = np.polynomial.legendre.leggauss(48)
    edges = np.array([0, 1, 2, 4, 8, 30, 1000])
    r, dr = edges[:-1, None] + np.outer(np.diff(edges), x + 1) / 2, np.diff(edges)[:, None] / 2
    radii = np.sqrt(R**2 + r[..., None] ** 2 + 2 * R * r[..., None] * x)
    mean = weak_ricci(t - r[..., None] + 1e-20j, radii) @ weights / 2
    here = weak_ricci(t, max(R, 1e-4))
    integrand = (mean.real - here * (r < 1)) / r + mean.imag / 1e-20
    return np.sum(integrand * dr * weights) + here * (np.log(2 / length) - 1 / 6)


def test_a_weak_pulse_meets_linear_response_from_the_command_line(tmp_path, capsys):
    words = "vacuum_stress -p incoming 1e-3 -p coupling 2 -p v_max 3 --out"
    assert main([*words.split(), str(tmp_path)]) == 0 and "disperses" in capsys.readouterr().out
    found, times = sp.load(tmp_path / "stress.h5"), np.linspace(-2, 3, 21)
    for R, length in [(0, 1), (0.05, 1), (0.4, 5), (1, 1), (3, 0.2)]:
        expected = np.array([linear_response(v - R, R, length) for v in times]) * 2e-6
        ours = 48 * np.pi**2 * found.field("phi2", times, R, length)
        assert np.abs(ours - expected).max() < 1e-3 * np.abs(expected).max(), R
    # At the centre no direction is special.
    vv, vR, RR, p = (found.field(name, times, 0) for name in QUANTUM[1:5])
    assert np.abs([vv + vR, vv + 2 * vR + RR - p]).max() < 0.02 * np.abs(RR).max()

    with h5py.File(tmp_path / "stress.h5") as file:
        names = []
        file.visit(names.append)
        assert file.attrs["format_version"] >= 3 and all(file[n].attrs["about"] for n in names)
    with pytest.raises(FileExistsError):
        sp.vacuum_stress(incoming=1, out=tmp_path)


def test_the_ringing_of_a_heavy_hole_is_resolved():
    found = sp.vacuum_stress(incoming=2, coupling=1, v_max=62)
    M = found.mass
    power = found.field("power", np.linspace(18, 24, 30) * M, 4 * M) * M**2
    assert np.abs(power / unruh_state().luminosity - 0.95).max() < 0.1


def test_rounding_does_not_grow_with_the_redshift():
    """By v = 120 M that is 1e13. A rough mesh and four multipoles are enough on the horizon."""
    task = plan_task(incoming_pulse(1.25, 1.0, 1.0), 118, threads=1)
    mesh = COARSE._replace(size=8, vertex_step=0.3, centre_step=0.2, step=0.25, ring_step=0.25)
    found = solve(task, Resolution(mesh, 4, 4, start=-300, core=0.2), Team(1), lambda _: None)
    M, v = task.fate.mass, np.linspace(80, 118, 9)
    variance = quantum_fields(found.quantum, found.cores, v, 0 * v + 2 * M)[0][0]
    assert np.abs(variance * M**2 / 3.3358e-4 - 1).max() < 2e-3


def test_flat_space_has_no_stress():
    found = sp.vacuum_stress(incoming=0, v_max=-2)
    for name in FIELDS:
        assert not np.any(found.field(name, [[-50], [-4], [-2]], [0, 1, 20], length=3))


@pytest.mark.parametrize(
    "keywords, cause",
    [
        ({}, "Give the pulse as incoming"),
        ({"amplitude": 1}, "amplitude"),
        ({"incoming": 1, "vmax": 3}, "Did you mean 'v_max'"),
        ({"incoming": 1, "width": 0}, "width"),
        ({"incoming": np.nan}, "incoming"),
        ({"incoming": 1, "v_max": -10}, "when the pulse arrives"),
        ({"incoming": 1.25, "coupling": 1, "v_max": 1e4}, "hours of processor time.* Lower v_max"),
        ({"incoming": 1e4}, "so heavy"),
    ],
)
def test_refusals_leave_nothing_behind(keywords, cause, tmp_path):
    with pytest.raises(sp.ParameterError, match=cause):
        sp.vacuum_stress(**keywords, out=tmp_path / "run")
    assert not any(tmp_path.iterdir())


def test_a_stored_result_of_format_3_answers_as_it_did():
    folder = DATA / "format_3" / "stress"
    found, expected = sp.load(folder), json.loads((folder / "expected.json").read_text())
    assert found.parameters == expected["parameters"] and found.mass == expected["mass"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name, answer in expected["fields"].items():
            ours = found.field(name, expected["v"], expected["R"], length=2, uncertainty=True)
            assert np.allclose(ours, answer, rtol=1e-9, atol=0), name
