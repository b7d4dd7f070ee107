"""The vacuum's stress: against the Unruh state, linear response, a law of conservation and a
rough solver that was written separately for this project.

A run takes a while, so each test makes one and asks it all that it can answer. The two runs of the
run notebook serve as such runs too.
"""

import json
import re
import warnings

import h5py
import numpy as np
import pytest
from helpers import DATA, flags
from scipy.integrate import quad, solve_ivp

import spherico_nb as sp
from spherico_nb.common.inputs.incoming import incoming_pulse, incoming_value
from spherico_nb.common.numerics.team import Team
from spherico_nb.cones.stress import request
from spherico_nb.cones.stress.assembly import quantum_fields
from spherico_nb.cones.stress.errors import FIELDS
from spherico_nb.cones.stress.grain import grain_of
from spherico_nb.cones.stress.request import COARSE, plan_task
from spherico_nb.cones.stress.solving import Resolution, solve
from spherico_nb.cones.stress.unruh import unruh_state
from spherico_nb.interface.cli import main
from spherico_nb.interface.reports import plain_table

REFERENCE = json.loads((DATA / "stress.json").read_text())
QUANTUM = [name for name, field in FIELDS.items() if field.kind == "quantum"]


def run_notebook(out, capsys, **parameters):
    """Execute the run notebook, which asserts its own physics. Check its report, and load its result."""
    assert main(["run", "stress", *flags(**parameters), "--out", str(out)]) == 0
    summary, printed = json.loads((out / "summary.json").read_text()), capsys.readouterr().out
    assert all((out / "figures" / f"{figure}.png").exists() for figure in summary["figures"])
    assert summary["tables"] and all(
        plain_table(**t) in printed for t in summary["tables"].values()
    )
    assert 0 < summary["results"]["budget_miss"] < 2e-3
    assert "Warning:" not in (out / "stress.ipynb").read_text()
    return sp.load(out)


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
        E, n = np.exp(-found.field("delta", v, R)), 1 - 2 * m / R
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
    density, error = found.field("density", v, 2 * M, observer="infalling", uncertainty=True)
    assert abs(density * M**4 / 1.22e-4 - 1) < 5e-3 and 0 < error < 0.1 * density
    # Hawking's luminosity, twice blueshifted, is what a static observer sees pass.
    outside = R[R > 2.05 * M]
    flux, error = found.field("flux", v, outside, observer="static", uncertainty=True)
    expected = unruh.luminosity / (4 * np.pi * M**2 * outside * (outside - 2 * M))
    assert (np.abs(flux - expected) < np.minimum(0.01 * expected, error + 1e-3 * expected)).all()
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
    promised = (found.mass <= R) | ~(found.event_horizon(v) > R)
    promised &= (R < 15) | (np.abs(v - 2.5 * R) > 4) | (not found.mass)
    for name in FIELDS:
        assert np.isfinite(found.field(name, v[promised], R[promised], uncertainty=True)).all()


def assert_refuses_beyond_reach(found):
    for v, R, advice in [
        (5, 0.5, "too deep in the hole"),
        (0, 0, "too deep in the hole"),
        (-1.5, 0.05, "light from there turns back"),
        ([[1, 2], [3]], 3, "v is ragged"),
        (1, [1, [2, 3]], "R is ragged"),
        (found.v_max + 1, 3, "larger v_max"),
        (5, 21, "at most 20"),
        (5, -1, "not be negative"),
        (np.nan, 1, "must be finite"),
    ]:
        with pytest.raises(sp.ParameterError, match=advice):
            found.field("phi2", v, R)
    with pytest.warns(sp.ResolutionWarning, match="2 of 3 points") as caught:
        assert np.isnan(found.field("power", 5, [0.5, 3, 21])).tolist() == [True, False, True]
    assert len(caught) == 1
    with pytest.warns(sp.ResolutionWarning, match="1 of 2 points"):
        assert np.isnan(found.field("phi2", 5, np.ma.array([3, 4], mask=[0, 1]))[1])
    for ask in (found.horizon, found.event_horizon, lambda v: sp.plot_settling(found, v=v)):
        with pytest.raises(sp.ParameterError, match=r"^v .*(ragged|refused)"):
            ask([[1, 2], [3]])
    with pytest.raises(sp.ParameterError, match="larger v_max"):
        found.event_horizon(found.v_max + 1)
    for name, R, observer, advice in [
        ("density", 3, None, "need observer="),
        ("phi2", 3, "static", "no other field"),
        ("flux", 3, "hovering", "static, infalling"),
        ("flux", 1.5, "static", "no one is static"),
        ("density", found.horizon(5), "static", "no one is static"),
        ("density", 0.5, "infalling", "too deep"),
    ]:
        with pytest.raises(sp.ParameterError, match=advice):
            found.field(name, 5, R, observer=observer)
    with pytest.raises(sp.ParameterError, match="Did you mean 'pressure'"):
        found.field("presure", 1, 3)
    assert np.isnan(found.horizon(-2)) and 0 < found.horizon(0.5) < found.horizon(3)


def assert_event_horizon(found):
    """It is the ray that ends at 2M. Followed back in time, any ray near it closes in on it."""

    def slope(v, R):
        return np.exp(found.field("delta", v, R)) * (1 - 2 * found.field("mass", v, R) / R) / 2

    end, v = found.v_max, np.linspace(found.v_max, -3, 40)
    ray = solve_ivp(slope, (end, -3), [found.event_horizon(end)], t_eval=v, rtol=1e-7, atol=1e-8)
    assert np.abs(ray.y[0] - found.event_horizon(v)).max() < 2e-5
    assert found.horizon(end) - 2e-5 < found.event_horizon(end) < 2 * found.mass + 2e-5
    assert np.isnan(found.event_horizon(-5)) and found.horizon(1) < found.event_horizon(1)


def assert_observers_differ_by_a_boost(found):
    """Both components of the other observer follow from his own and the trace over the plane."""
    v, R = np.linspace(-2, 5, 15)[:, None], np.array([2.1, 3, 6])
    V, E = 2 * found.field("mass", v, R) / R, np.exp(-found.field("delta", v, R))
    trace = 2 * E * found.field("T_vR", v, R) + (1 - V) * found.field("T_RR", v, R)
    (rho, j), falling = (
        [found.field(name, v, R, observer=observer) for name in ("density", "flux")]
        for observer in ("static", "infalling")
    )
    p, speed = trace + rho, np.sqrt(V)
    boosted = np.array([rho + 2 * speed * j + V * p, (1 + V) * j + speed * (rho + p)]) / (1 - V)
    assert np.abs(boosted - falling).max() < 1e-5 * np.abs(falling).max()


def assert_plots(found, v):
    ax = sp.plot_stress(found)
    labels = ax.get_legend_handles_labels()[1]
    assert {"event horizon", "apparent horizon", "no value: too deep, or unresolved"} < set(labels)
    heights = (ax.transData + ax.transAxes.inverted()).transform([[1, -3], [1, 3]])[:, 1]
    assert np.diff(heights) > 0.24
    ax = sp.plot_settling(found, "power", v=v)
    solid, dashed = (line.get_ydata() for line in ax.lines[:2])
    assert np.array_equal(np.fmax(solid, dashed), found.field("power", v, ax.lines[0].get_xdata()))
    assert ax.collections[0].get_datalim(ax.transData).height < 1.2 * np.ptp(ax.get_ylim())
    assert "static" in sp.plot_settling(found, "flux", observer="static").get_ylabel()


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


@pytest.mark.validation
def test_the_run_notebook_makes_a_hole_by_default(tmp_path, capsys):
    found = run_notebook(tmp_path, capsys, threads=1)
    assert found.parameters["coupling"] == 8 * np.pi and abs(found.mass - 0.984) < 1e-3
    assert_reach(found)
    assert_refuses_beyond_reach(found)
    assert_event_horizon(found)
    assert_observers_differ_by_a_boost(found)
    assert_plots(found, 6)
    # The whole apparent horizon of the later half of the pulse, and the calm inside the young hole.
    v = np.linspace(0.25, 6, 24)
    assert np.isfinite(found.field("T_vv", [*v, -2], [*found.horizon(v), 0.05])).all()


@pytest.mark.validation
def test_a_collapse_settles_to_the_unruh_state(tmp_path, capsys):
    found = run_notebook(tmp_path, capsys, size="paper", incoming=1.25, coupling=1)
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
    assert_event_horizon(found)
    assert_plots(found, 70)
    assert abs(found.field("phi2", -2, 0.05) - 4.665e-4) < 3e-7


@pytest.mark.validation
def test_a_hole_does_not_know_of_a_pulse_that_has_not_arrived():
    def both(v):
        return np.exp(-v * v) + 1.5 * np.exp(-(((v - 7) / 1.2) ** 2))

    found = sp.vacuum_stress(incoming=both, coupling=1, v_max=3.5)
    R = found.horizon(3)
    assert 0.7 * found.mass > R and abs(found.field("phi2", 3, R) - 3.452e-4) < 1e-7
    assert_conserved(found, np.linspace(0.25, 3, 12)[:, None], R * np.array([0.7, 1, 1.3]))
    with pytest.raises(sp.ParameterError, match="too deep"):
        found.field("phi2", 3, 0.45 * R)


def polynomial(height, power, half_width=1):
    return lambda v: height * np.maximum(1 - (v / half_width) ** 2, 0) ** power


def gaussian_table(rows, end, digits):
    v = np.linspace(-end, end, rows)
    return v, np.array([float(f"{x:.{digits}g}") for x in 0.5 * np.exp(-v * v)])


@pytest.mark.parametrize(
    "incoming",
    [
        gaussian_table(241, end=6, digits=6),
        gaussian_table(161, end=4, digits=17),
        gaussian_table(61, end=6, digits=8),
        lambda v: np.exp(-v * v).astype(np.float32),
        lambda v: polynomial(0.2, 8)(v - 1e3),
        polynomial(0.2, 6),
    ],
)
def test_rounding_and_faint_ends_are_no_roughness(incoming):
    assert not grain_of(incoming_pulse(incoming_value(incoming), 1, 1)).size


def assert_resolved(found, v, R, share):
    """Every point has a value, whose error is a small share of the peak at its radius."""
    for name in QUANTUM:
        value, error = found.field(name, v, R, uncertainty=True)
        resolved = error.max(axis=0) < share * np.abs(value).max(axis=0)
        assert (resolved | (name == "power") & (R == 0) & ~value.any(axis=0)).all(), name


@pytest.mark.validation
def test_the_pulse_that_is_offered_for_a_rough_one_works():
    with pytest.raises(sp.ParameterError) as refusal:
        sp.vacuum_stress(incoming=polynomial(0.25, 2, 1.5), coupling=1, v_max=0.5)
    offer = eval(str(refusal.value).partition("compact incoming=")[2])
    found = sp.vacuum_stress(incoming=offer, coupling=1, v_max=0.5)
    height, width = map(
        float, re.findall(r"incoming=(\S+) with width=(\S+),", str(refusal.value))[0]
    )
    masses = [found.initial_mass, incoming_pulse(height, width, 1).mass]
    assert np.allclose(masses, 0.0507937, rtol=1e-3)  # that of the rough pulse
    assert_resolved(found, np.linspace(-3, 0.5, 71)[:, None], np.array([0, 0.3, 1.1, 3]), 0.05)
    assert_conserved(found, np.linspace(-2, 0.4, 13)[:, None], np.array([0.3, 1.1]), h=0.01)


@pytest.mark.validation
def test_the_sharp_edge_of_a_smooth_compact_pulse_is_resolved(monkeypatch):
    monkeypatch.setattr(request, "REACH", 4)  # the edge is sharpest at the centre, so save the rest
    found = sp.vacuum_stress(
        incoming=lambda v: 0.5 * np.exp(-1 / np.maximum(1 - v * v, 1e-9)), coupling=1, v_max=-0.6
    )
    v = np.linspace(-0.98, -0.62, 73)[:, None]
    assert_resolved(found, v, np.array([0, 0.05, 0.2, 0.5]), 0.05)
    assert_conserved(found, v, np.array([0.05, 0.2]), h=0.001)


@pytest.mark.parametrize(
    "incoming, edge",
    [
        (polynomial(0.25, 2, 1.5), 1.5),
        (polynomial(0.2, 3), 1),
        (polynomial(0.2, 4), 1),
        (lambda v: 0.2 * np.cos(np.clip(v, -2, 2) * np.pi / 4) ** 4, 2),
        (lambda v: 0.2 * np.exp(-(np.abs(v) ** 3)), 0),
        (gaussian_table(121, end=3, digits=17), 3),
    ],
)
def test_a_rough_pulse_is_refused_before_any_work(incoming, edge, monkeypatch):
    monkeypatch.delattr(request, "foresee")
    with pytest.raises(sp.ParameterError, match="too rough near") as refusal:
        sp.vacuum_stress(incoming=incoming, coupling=1, v_max=0.5)
    assert abs(abs(float(re.findall(r"near v = (\S+):", str(refusal.value))[0])) - edge) < 0.03


@pytest.mark.validation
def test_a_pulse_that_disperses_and_its_errors(monkeypatch):
    found = sp.vacuum_stress(incoming=0.5, coupling=1, v_max=4.5)
    assert_meets_reference(found, "dispersal", 3e-3)
    assert_conserved(found, np.linspace(-1, 4, 21)[:, None], np.array([0.3, 1, 3]), 3, h=0.01)
    assert_reach(found)
    assert np.isnan([found.horizon([0, 3]), found.event_horizon([0, 3])]).all()

    def only_finer(team, solve_at, both):
        task, fine = both[0]
        mesh = fine.mesh._replace(roughness=5e-6, centre_step=0.027, step=0.04, vertex_step=0.08)
        fine = fine._replace(mesh=mesh, outer_multipoles=48, start=3 * fine.start, core=0.14)
        return [solve_at((task, fine))] * 2  # its own errors are not needed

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


def weak_delta(v, R):
    """Likewise. At fixed v, its slope in R is half the coupling times R Phi_R^2."""

    def slope(r):
        inner = np.exp(-((v - 2 * r) ** 2))
        return (4 * (2 * r - v) * inner - (np.exp(-v * v) - inner) / r) ** 2 / (2 * r)

    return -quad(slope, R, 10)[0] - quad(slope, 10, np.inf)[0]


@pytest.mark.validation
def test_a_weak_pulse_meets_linear_response_from_the_command_line(tmp_path, capsys):
    words = "vacuum_stress -p incoming 1e-3 -p coupling 2 -p v_max 3 --out"
    assert main([*words.split(), str(tmp_path)]) == 0 and "disperses" in capsys.readouterr().out
    found, times = sp.load(tmp_path / "stress.h5"), np.linspace(-2, 3, 21)
    for R, length in [(0, 1), (0.05, 1), (0.4, 5), (1, 1), (3, 0.2)]:
        expected = np.array([linear_response(v - R, R, length) for v in times]) * 2e-6
        ours = 48 * np.pi**2 * found.field("phi2", times, R, length)
        assert np.abs(ours - expected).max() < 1e-3 * np.abs(expected).max(), R
        expected = np.array([weak_delta(v, R) for v in times]) * 2e-6
        assert (
            np.abs(found.field("delta", times, R) - expected).max() < 1e-3 * np.abs(expected).max()
        )
    # At the centre no direction is special.
    vv, vR, RR, p = (found.field(name, times, 0) for name in QUANTUM[1:5])
    assert np.abs([vv + vR, vv + 2 * vR + RR - p]).max() < 0.02 * np.abs(RR).max()

    with h5py.File(tmp_path / "stress.h5") as file:
        names = []
        file.visit(names.append)
        assert file.attrs["format_version"] >= 3 and all(file[n].attrs["about"] for n in names)
    with pytest.raises(FileExistsError):
        sp.vacuum_stress(incoming=1, out=tmp_path)


@pytest.mark.validation
def test_the_ringing_of_a_heavy_hole_is_resolved():
    found = sp.vacuum_stress(incoming=2, coupling=1, v_max=62)
    M = found.mass
    power = found.field("power", np.linspace(18, 24, 30) * M, 4 * M) * M**2
    assert np.abs(power / unruh_state().luminosity - 0.95).max() < 0.1


@pytest.mark.validation
def test_rounding_does_not_grow_with_the_redshift():
    """By v = 120 M that is 1e13. A rough mesh and four multipoles are enough on the horizon."""
    task = plan_task(incoming_pulse(1.25, 1.0, 1.0), 118, threads=1)
    mesh = COARSE._replace(size=8, vertex_step=0.3, centre_step=0.2, step=0.25, ring_step=0.25)
    found = solve(task, Resolution(mesh, 4, 4, start=-300, core=0.2), Team(1), lambda _: None)
    M, v = task.fate.mass, np.linspace(80, 118, 9)
    variance = quantum_fields(found.quantum, found.cores, v, 0 * v + 2 * M)[0][0]
    assert np.abs(variance * M**2 / 3.3358e-4 - 1).max() < 2e-3


@pytest.mark.validation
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


def test_a_small_run_is_saved_and_meets_that_of_the_last_release(tmp_path):
    earlier = sp.load(DATA / "format_3" / "stress")
    sp.vacuum_stress(**earlier.parameters, threads=1, out=tmp_path)
    for name in QUANTUM:
        (ours, _), (theirs, error) = (
            found.field(name, -4, 3, uncertainty=True) for found in (sp.load(tmp_path), earlier)
        )
        assert abs(ours - theirs) < error < abs(theirs) / 10, name


@pytest.mark.parametrize("version", [3, 4])
def test_a_stored_result_answers_as_it_did(version):
    folder = DATA / f"format_{version}" / "stress"
    found, expected = sp.load(folder), json.loads((folder / "expected.json").read_text())
    assert found.parameters == expected["parameters"] and found.mass == expected["mass"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name, answer in expected["fields"].items():
            ours = found.field(name, expected["v"], expected["R"], length=2, uncertainty=True)
            assert np.allclose(ours, answer, rtol=1e-9, atol=0), name
        v, R = expected["v"], expected["R"]
        assert np.isfinite(found.field("density", v, R, observer="infalling")).all()
    if version == 3:
        with pytest.raises(sp.ParameterError, match="format 3 holds no delta"):
            found.field("delta", v, R)
