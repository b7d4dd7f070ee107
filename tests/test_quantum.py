"""The modes, their stress and their backreaction."""

import shutil

import numpy as np
import pytest
from helpers import DATA, HOLE, REFERENCE, SCHEMES, assert_same_run, orders, simulate_paper
from scipy.special import spherical_jn

import spherico_nb as sp
from spherico_nb.common.numerics.team import Team
from spherico_nb.slices.schemes.table import complete
from spherico_nb.slices.simulation.coupling import EveryStage
from spherico_nb.slices.simulation.evolution import Evolution

coarse_on_purpose = pytest.mark.filterwarnings("ignore::spherico_nb.ResolutionWarning")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("case", range(4))
def test_flat_vacuum_stress(scheme, case):
    exact = REFERENCE["flat_vacuum_stress"]
    n_k, l_max = exact["n_k, l_max"][case]
    snap = simulate_paper(scheme=scheme, n_k=n_k, l_max=l_max, cells=512, t_max=0, correlators=[])[
        0
    ]
    wanted = {
        "rho_q": exact["rho"][case],
        "S_A_q": exact["S"][case],
        "S_B_q": exact["S"][case],
        "j_q": 0,
    }
    for name, value in wanted.items():
        assert np.abs(snap[name][snap.r <= 10] - value).max() < 1e-8
    assert np.allclose(snap["T_UU_q"], (snap["rho_q"] + snap["S_A_q"]) / 4)


def flat_mode_errors(multipoles, r_inside, **parameters):
    run = simulate_paper(
        **parameters, l_max=max(multipoles), correlators=[], save_modes=True, output_every=9
    )
    snap, p = run[-1], run.parameters
    k, inside = p.dk * np.arange(1, p.n_k + 1)[:, None], snap.r < r_inside
    omega = np.hypot(k, 2 * p.pv_mass)
    for l in multipoles:
        exact = (
            k
            / np.sqrt(np.pi * omega)
            * spherical_jn(l, k * snap.r[inside])
            * np.exp(-1j * omega * snap.t)
        )
        yield np.linalg.norm(snap.modes(l=l)[-1][:, inside] - exact) / np.linalg.norm(exact)


@pytest.mark.validation
def test_sbp2_modes_converge_at_second_order_up_to_l_60():
    errors = [
        list(flat_mode_errors([0, 1, 7, 30, 60], 25, n_k=2, dk=1.5, t_max=1.875, cells=cells))
        for cells in (512, 1024)
    ]
    assert np.abs(orders(errors) - 2).max() < 0.1 and np.max(errors[-1]) < 0.02


@pytest.mark.validation
def test_high_order_modes_converge_at_l_500_with_the_usual_cfl():
    common = {
        "scheme": "high_order",
        "n_k": 1,
        "dk": 25,
        "pv_mass": 0,
        "stretch": 0.5,
        "cfl": 0.5,
        "t_max": 0.3,
    }
    errors = [
        list(flat_mode_errors([0, 2, 50, 500], 28, **common, cells=cells)) for cells in (1000, 2000)
    ]
    dt = 0.5 * 30 / 2000 * 0.5 / np.sinh(0.5)
    phase_error_of_rk4 = 25 * 0.3 * (25 * dt) ** 4 / 120
    assert orders(errors).min() > 3.7 and errors[-1] == pytest.approx(
        [phase_error_of_rk4] * 4, rel=0.15
    )


def correlator_errors(times, **parameters):
    reference = REFERENCE["correlator_supercritical.csv"]
    table = np.loadtxt(DATA / "correlator_supercritical.csv", delimiter=",", skiprows=1)
    saved = [0, 0.703125, 1.171875, 2.2265625, 4.3359375, 5.7421875, 7.96875][:times]
    # Multipoles above 18 add nothing to this cut.
    run = simulate_paper(
        **reference["parameters"] | {"l_max": 18}, t_max=saved[-1], output_times=saved, **parameters
    )
    cuts = [
        run.at(t).correlator_against("r", [reference["r1"], *table[:, 0]])[0, 1:] for t in saved
    ]
    columns = table[:, 1 : times + 1].T
    return np.abs(cuts - columns).max(axis=1) / np.abs(columns).max(axis=1)


def test_flagship_correlator_in_high_order():
    assert correlator_errors(7, scheme="high_order").max() < 1e-3


@pytest.mark.validation
def test_flagship_correlator_in_sbp2_has_the_known_errors():
    assert correlator_errors(3) == pytest.approx([0, 4e-4, 9e-4], abs=1e-6, rel=0.25)


@pytest.mark.validation
def test_the_schemes_agree_on_every_correlator_and_the_stress():
    kinds = ["phi", "dt_phi", "dr_phi", "pi", "psi"]
    common = {
        "amplitude": 0.5,
        "coupling": 1,
        "r_max": 10,
        "n_k": 4,
        "l_max": 8,
        "t_max": 1.25,
        "correlators": kinds,
    }
    paper, ours = (
        simulate_paper(**common, scheme=scheme, output_every=2)[-1] for scheme in SCHEMES
    )
    r = np.linspace(0, 5, 26)
    for kind in kinds:
        first, second = (
            paper.correlator_against("r", r, kind),
            ours.correlator_against("r", r, kind),
        )
        assert np.abs(first - second).max() < 1e-3 * np.abs(first).max(), kind
    for name in ("rho_q", "j_q", "S_A_q", "S_B_q"):
        inner = ours.r < 5
        assert (
            np.abs(np.interp(ours.r[inner], paper.r, paper[name]) - ours[name][inner]).max() < 2e-6
        ), name


@coarse_on_purpose
@pytest.mark.validation
@pytest.mark.parametrize("amplitude, dissipation", [(0, 0), (1.25, 0.02)])
def test_published_backreaction(amplitude, dissipation):
    published = REFERENCE["published_backreaction"]
    snap = simulate_paper(
        **published["parameters"], amplitude=amplitude, dissipation=dissipation, backreaction=True
    )[-1]
    for name, value in published[f"amplitude {amplitude}, dissipation {dissipation}"].items():
        kind, _, quantity = name.partition("_")
        assert (
            getattr(snap.horizon, quantity) if kind == "horizon" else snap[quantity][0]
        ) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("scheme, cells, bound", [("sbp2", 256, 1e-4), ("high_order", None, 1e-6)])
def test_renormalised_vacuum_stays_flat(scheme, cells, bound):
    run = simulate_paper(
        coupling=1, n_k=6, pv_mass=2, backreaction=True, scheme=scheme, cells=cells, t_max=3.75
    )
    assert run.parameters.counterterms == "renormalised"
    assert (
        max(np.abs(snap[name] - 1)[snap.r < 10].max() for snap in run for name in ("A", "alpha"))
        < bound
    )


@pytest.mark.parametrize("scheme, cells, order", [("sbp2", 512, 2), ("high_order", 192, 7.5)])
def test_initial_constraint_converges_with_backreaction(scheme, cells, order):
    snaps = [
        simulate_paper(**HOLE, n_k=6, backreaction=True, scheme=scheme, cells=n, t_max=0)[0]
        for n in (cells, 2 * cells)
    ]
    # H alone can vanish through U_tilde, which must then be the true slope of A.
    violations = [
        (np.abs(snap["H"]) + np.abs(snap["reduction_D_A"]))[snap.r < 15].max() for snap in snaps
    ]
    assert orders(violations)[0] > order - 0.2


@pytest.mark.validation
def test_backreaction_agrees_with_the_extrapolation_of_sbp2():
    def results(**resolution):
        snap = simulate_paper(
            **HOLE, r_max=7.5, n_k=3, backreaction=True, t_max=1.40625, output_every=2, **resolution
        )[-1]
        return np.array(
            [snap["Phi"][0], snap["alpha"][0], snap.correlator_against("r", [1, 2])[0, 1]]
        )

    coarse, medium, fine = (results(cells=cells) for cells in (256, 512, 1024))
    rough, extrapolated = medium + (medium - coarse) / 3, fine + (fine - medium) / 3
    ours = results(scheme="high_order", cells=256, cfl=0.25)
    assert (np.abs(ours - extrapolated) < np.abs(extrapolated - rough)).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_threads_do_not_change_the_evolution(scheme):
    common = {
        "amplitude": 0.5,
        "coupling": 1,
        "n_k": 3,
        "cells": 256,
        "t_max": 0.5,
        "backreaction": True,
        "scheme": scheme,
    }
    one, three = (simulate_paper(**common, threads=threads)[-1] for threads in (1, 3))
    assert np.array_equal(one["alpha"], three["alpha"])
    assert np.array_equal(one["rho_q"], three["rho_q"], equal_nan=True)
    assert np.allclose(one.correlator(), three.correlator(), rtol=0, atol=1e-15, equal_nan=True)


COUPLED = HOLE | {"n_k": 3, "l_max": 4, "r_max": 6, "cells": 96, "backreaction": True, "threads": 1}


@pytest.mark.parametrize("scheme", ["high_order", "puncture"])
def test_one_pass_is_of_fourth_order_and_tends_to_stepping_by_stages(scheme, monkeypatch):
    def lapse(cfl):
        return simulate_paper(**COUPLED, scheme=scheme, cfl=cfl, t_max=1, output_every=1)[-1][
            "alpha"
        ]

    ours = np.array([lapse(cfl) for cfl in (0.4, 0.2, 0.1)])
    monkeypatch.setattr("spherico_nb.slices.simulation.coupling.EveryStep", EveryStage)
    by_stages = np.array([lapse(cfl) for cfl in (0.4, 0.2)])
    for differences in (np.diff(ours, axis=0), ours[:2] - by_stages):
        assert abs(orders(np.abs(differences[:, :60]).max(axis=1))[0] - 4) < 0.3


def test_a_very_short_step_does_not_spoil_the_extrapolated_source():
    plain, close = (
        simulate_paper(**COUPLED, scheme="high_order", t_max=0.5, output_times=times)[-1]
        for times in ([0.25], [0.25, 0.25 + 1e-9, 0.25 + 2e-9])
    )
    assert np.abs(plain["alpha"] - close["alpha"]).max() < 1e-6  # the error of RK4 in one step


@pytest.mark.parametrize("scheme, vacuum", [("high_order", "flat"), ("puncture", "ground")])
def test_one_pass_resumes_bit_for_bit(scheme, vacuum, tmp_path):
    common = COUPLED | {"scheme": scheme, "vacuum": vacuum, "output_every": 0.125}
    simulate_paper(**common, t_max=0.125, out=tmp_path)
    assert_same_run(sp.resume(tmp_path, t_max=0.25), simulate_paper(**common, t_max=0.25))


@coarse_on_purpose
def test_a_run_of_format_1_goes_on_as_its_release_would(tmp_path):
    folder = shutil.copytree(DATA / "format_1" / "high_order", tmp_path / "run")
    sp.resume(folder, t_max=0.5)
    snap = sp.resume(folder, t_max=0.75)[-1]
    released = [0.9607343031629803, 0.0034549303808452426]
    assert [snap["alpha"][0], snap.correlator()[3, 5]] == pytest.approx(released, rel=1e-11)


@coarse_on_purpose
@pytest.mark.parametrize(
    "changes",
    [
        {"scheme": "high_order", "pv_mass": 0.1},
        {"scheme": "high_order", "backreaction": True, "t_max": 1},
        {"scheme": "puncture", "vacuum": "ground", "t_max": 6},  # the hole swallows modes
    ],
)
def test_skipping_faint_modes_changes_nothing_that_shows(changes, tmp_path):
    kinds = ["phi", "dt_phi", "dr_phi", *(("pi", "psi") if changes["scheme"] != "puncture" else ())]
    given = HOLE | {"n_k": 4, "dk": 0.75, "l_max": 16, "r_max": 12, "cells": 128, "t_max": 4}
    given |= {"correlators": kinds, "threads": 1} | changes
    end = given["t_max"]
    given["output_every"] = end / 2
    whole, skipping = simulate_paper(**given, save_modes=True), simulate_paper(**given)
    pairs = [(whole[-1].correlator(kind), skipping[-1].correlator(kind)) for kind in kinds]
    changed = [np.nanmax(np.abs(ours - exact)) / np.nanmax(np.abs(exact)) for exact, ours in pairs]
    assert 0 < np.max(changed) < 1e-6
    assert np.abs(skipping[-1]["alpha"] - whole[-1]["alpha"]).max() < 1e-11

    simulate_paper(**given | {"t_max": end / 2}, out=tmp_path)
    assert_same_run(sp.resume(tmp_path, t_max=end), skipping)


def test_points_behind_the_barrier_are_skipped():
    given = HOLE | {"scheme": "high_order", "vacuum": "flat", "n_k": 30, "l_max": 40}
    run = Evolution(complete(given), Team(1))
    before = np.count_nonzero(run.field.blocks.y[:, :, 0, :, 0])
    run.advance()
    assert np.count_nonzero(run.field.blocks.y[:, :, 0, :, 0]) < 0.75 * before
