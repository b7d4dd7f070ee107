"""Classical runs against independent values, exact solutions and orders of convergence."""

import numpy as np
import pytest
from helpers import HOLE, REFERENCE, SCHEMES, orders, simulate_paper

import spherico_nb as sp


def test_log_of_spherico_jl_to_four_digits():
    log = REFERENCE["spherico_jl_log"]
    dt = 15 / 1024 / 16
    run = simulate_paper(**log["parameters"], t_max=10 * dt, output_every=dt)
    assert [snap.step for snap in run[1:]] == log["step"]
    assert [float(f"{snap['Phi'].min():.3e}") for snap in run[1:]] == log["min_Phi"]
    assert [float(f"{np.abs(snap['Z_r']).max():.3e}") for snap in run[1:]] == log["max_abs_Z_r"]


def measured(snap, name):
    kind, _, quantity = name.partition("_")
    return getattr(snap.horizon, quantity) if kind == "horizon" else snap[quantity][0]


def black_hole_errors(**resolution):
    hole = REFERENCE["black_hole"]
    run = simulate_paper(
        **hole["parameters"], t_max=hole["t"][-1], output_times=hole["t"], **resolution
    )
    names = ("horizon_radius", "horizon_mass", "central_Phi")
    return [
        np.abs([measured(run.at(t), name) for t in hole["t"]] - np.array(hole[name])).max()
        for name in names
    ]


def pulse_errors(amplitude, t, **resolution):
    tests = REFERENCE["convergence_tests"]
    snap = simulate_paper(**tests["parameters"], amplitude=amplitude, t_max=t, **resolution)[-1]
    return [
        measured(snap, name) - value
        for name, value in tests[f"amplitude {amplitude}, t {t}"].items()
    ]


@pytest.mark.validation
def test_sbp2_approaches_the_black_hole_at_second_order():
    found = orders([black_hole_errors(cells=cells) for cells in (1024, 2048, 4096)])
    assert np.abs(found[:, 2] - 2).max() < 0.1
    assert (
        np.abs(found[:, :2].mean(axis=0) - 2).max() < 0.25
    )  # the horizon is interpolated linearly


@pytest.mark.validation
@pytest.mark.parametrize("amplitude, t", [(0.5, 15), (0.05, 7.5), (0.05, 15)])
def test_pulses_in_both_schemes(amplitude, t):
    errors = [pulse_errors(amplitude, t, cells=cells, dissipation=0) for cells in (512, 2048)]
    assert np.abs(orders(errors, ratio=4) - 2).max() < 0.25
    assert np.abs(pulse_errors(amplitude, t, scheme="high_order")).max() < 1e-5


def test_high_order_meets_the_black_hole():
    assert max(black_hole_errors(scheme="high_order")) < 1e-5


@pytest.mark.validation
@pytest.mark.parametrize("cfl, expected", [(0.01, 8), (0.5, 4)], ids=["space", "time"])
def test_high_order_has_its_designed_order(cfl, expected):
    cells = 256 if expected == 8 else 600
    run = simulate_paper(
        amplitude=0.5,
        coupling=1,
        scheme="high_order",
        t_max=2,
        cells=cells,
        cfl=cfl,
        output_every=2,
    )
    estimate = sp.estimate_error(run, lambda run: run[-1]["Phi"][run[-1].r < 10])
    assert expected - 0.5 < estimate.order < expected + 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("infalling", [False, True])
def test_null_coordinates_of_flat_space(scheme, infalling):
    snap = simulate_paper(scheme=scheme, cells=64, t_max=10, infalling=infalling)[-1]
    assert snap.r[0] == 0 and snap.r[-1] == pytest.approx(30 - snap.t * infalling)
    inner = snap.r < 10
    assert np.allclose(snap["U"][inner], snap.t - snap.r[inner], atol=1e-6)
    assert np.allclose(snap["V"][inner], snap.t + snap.r[inner], atol=1e-6)


def test_null_coordinates_of_a_collapse_are_null_to_second_order():
    def violations(cells):
        dt = 30 / cells / 8
        before, now, after = simulate_paper(
            **HOLE, cells=cells, t_max=1.875 + dt, output_times=[1.875 - dt, 1.875]
        )[1:]
        for name, sign in (("U", 1), ("V", -1)):
            rate = (after[name] - before[name]) / (2 * dt)
            null = rate + sign * now["alpha"] / np.sqrt(now["A"]) * np.gradient(now[name], now.r)
            yield np.sqrt(np.mean(null[(now.r > 0) & (now.r < 10)] ** 2))

    assert np.abs(orders([list(violations(cells)) for cells in (1024, 2048)]) - 2).max() < 0.2


@pytest.mark.parametrize("scheme, tolerance", [("sbp2", 1e-3), ("high_order", 1e-7)])
@pytest.mark.parametrize("infalling", [False, True])
def test_a_weak_pulse_follows_the_flat_solution(scheme, tolerance, infalling):
    history = simulate_paper(
        amplitude=0.5, coupling=0, scheme=scheme, r_max=10, t_max=5, infalling=infalling
    ).history
    t = history["t"]
    assert np.abs(history["Phi"] - (1 - 2 * t**2) * np.exp(-(t**2))).max() < tolerance
    assert np.allclose(history["proper_time"], t)


@pytest.mark.parametrize("scheme, tolerance", [("sbp2", 1e-3), ("high_order", 1e-7)])
def test_probes_record_the_flat_solution_until_the_boundary_passes(scheme, tolerance, tmp_path):
    setting = {"amplitude": 0.5, "coupling": 0, "r_max": 12, "infalling": True, "scheme": scheme}
    simulate_paper(**setting, t_max=2, probes=[2, 9], out=tmp_path)
    run = sp.resume(tmp_path, t_max=5)
    t, Phi = run.probe(2)
    exact = sum((2 + x) * np.exp(-((2 + x) ** 2)) for x in (t, -t)) / 4
    assert np.abs(Phi - exact).max() < tolerance
    assert t[0] == 0 and t[-1] == run.times[-1] and np.diff(t).max() <= 1 / 8
    assert 2.8 < run.probe(9)[0][-1] <= 3
    with pytest.raises(KeyError, match="no probe at R = 3"):
        run.probe(3)


@pytest.mark.validation
@pytest.mark.parametrize("radius", ["areal", "isotropic"])
def test_high_order_lets_a_pulse_leave_and_stays_stable(radius):
    run = simulate_paper(
        amplitude=0.1, radius=radius, scheme="high_order", r_max=15, t_max=150, output_times=[25]
    )
    assert np.abs(run.at(25)["Pi"]).max() < 1e-4
    assert np.abs(run[-1]["Pi"]).max() < 1e-12
    assert np.abs(run[-1]["H"]).max() < 1e-4


def test_mass_and_curvature():
    run = simulate_paper(**HOLE, scheme="high_order", t_max=4)
    first, last = run[0], run[-1]
    assert last["misner_sharp_mass"][-1] == pytest.approx(first["misner_sharp_mass"][-1], rel=1e-6)
    assert last.horizon.area == pytest.approx(16 * np.pi * last.horizon.mass**2)
    assert np.allclose(first["ricci"], first["Psi"] ** 2 / first["A"])
    assert run.history["ricci"][-1] == pytest.approx(last["ricci"][0])


@pytest.mark.parametrize("radius", ["areal", "isotropic"])
def test_a_profile_gives_the_same_run_as_the_gaussian(radius, tmp_path):
    common = {
        "coupling": 1,
        "scheme": "high_order",
        "cells": 256,
        "stretch": 3,
        "t_max": 1,
        "radius": radius,
    }
    expected = simulate_paper(amplitude=0.5, **common)[-1]["alpha"]
    r = np.linspace(0, 8, 801)
    np.savetxt(tmp_path / "pulse.txt", np.c_[r, np.exp(-(r**2))], header="r Phi")
    for profile in (lambda r: np.exp(-(r**2)), (r, np.exp(-(r**2))), tmp_path / "pulse.txt"):
        assert (
            np.abs(simulate_paper(profile=profile, **common)[-1]["alpha"] - expected).max() < 1e-8
        )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_gauge_shock_is_reported_and_the_data_are_kept(scheme, tmp_path):
    with pytest.raises(sp.SimulationError, match=r"at t = (8\.[3-9]|9\.0).*1\+log") as failure:
        simulate_paper(**HOLE, scheme=scheme, t_max=12, out=tmp_path)
    run = sp.load(tmp_path)
    assert run.status == failure.value.run.status == "failed" and run.message == str(failure.value)
    assert run.times[-1] >= 8 and all(
        np.isfinite(snap[name]).all()
        for snap in run
        for name in snap
        if name != "misner_sharp_mass" or scheme == "sbp2"  # which is nan where it is spoilt
    )


@pytest.mark.parametrize("scheme, cells", [("sbp2", 256), ("high_order", 64)])
def test_a_coarse_run_warns(scheme, cells):
    with pytest.warns(sp.ResolutionWarning, match="Raise cells"):
        run = simulate_paper(**HOLE, scheme=scheme, cells=cells, t_max=5)
    assert "under-resolved" in run.message


def test_stop_at_horizon():
    run = simulate_paper(**HOLE, stop_at_horizon=True)
    assert run.status == "finished" and 1 < run.times[-1] < 1.3
    assert run[-1].horizon and not run[-2].horizon


def test_noise_is_seeded():
    first, again, other = (
        simulate_paper(noise=1e-6, seed=seed, t_max=0.1)[-1]["K"] for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_damping_warns_and_acts():
    with pytest.warns(UserWarning, match="unstable"):
        damped = simulate_paper(**HOLE, t_max=0.5, damping=True, kappa1=0.02)
    difference = np.abs(damped[-1]["alpha"] - simulate_paper(**HOLE, t_max=0.5)[-1]["alpha"]).max()
    assert 0 < difference < 1e-2
