"""The ground state of the first slice, with and without backreaction."""

import numpy as np
import pytest
from helpers import DATA, HOLE, orders

import spherico_nb as sp
from spherico_nb.common.gravity.slice import Slice
from spherico_nb.common.numerics.steppers import make_plan
from spherico_nb.common.numerics.team import Team
from spherico_nb.slices.schemes.table import complete, scheme_of
from spherico_nb.slices.simulation.coupling import start

GROUND = {"vacuum": "ground", "threads": 1}
EVERY_SCHEME = ["sbp2", "high_order", "puncture"]
SHELL = {"amplitude": 0.04, "center": 3, "radius": "isotropic"}


def change_on_a_frozen_slice(**parameters):
    scheme = scheme_of(complete({"n_k": 6, "l_max": 4, "dk": 0.4, "r_max": 10} | parameters))
    system = start(scheme, Team(1))
    first, field = system.spacetime.view(0.0), system.field
    steps = int(1 / (scheme.p.cfl * scheme.first_cell()))
    plan = make_plan(0, np.linspace(0, 1, steps + 1))
    frozen = Slice._make(row + np.zeros((len(plan.kind), len(field.grid.r))) for row in first)
    near = field.grid.output_r < 6
    before = field.correlator("phi", first)[near][:, near]
    field.advance(plan, frozen)
    return np.abs(field.correlator("phi", first)[near][:, near] - before).max() / before.max()


@pytest.mark.parametrize("scheme, pulse", [("high_order", HOLE), ("puncture", SHELL)])
def test_only_the_ground_state_stands_still_on_a_frozen_slice(scheme, pulse):
    assert change_on_a_frozen_slice(**pulse, scheme=scheme, vacuum="ground") < 1e-6
    assert change_on_a_frozen_slice(**pulse, scheme=scheme, vacuum="flat") > 0.05


def test_in_sbp2_it_stands_still_to_second_order():
    setting = HOLE | GROUND | {"scheme": "sbp2", "cfl": 0.25}
    changes = [change_on_a_frozen_slice(**setting, cells=n) for n in (128, 256)]
    assert orders(changes)[0] > 1.8 and changes[-1] < 2e-3


@pytest.mark.parametrize("scheme", EVERY_SCHEME)
def test_in_flat_space_the_states_are_the_same(scheme):
    common = {"scheme": scheme, "n_k": 5, "dk": 0.37, "r_max": 9, "cells": 96, "t_max": 0}
    flat, ground = (sp.simulate(**common, vacuum=name)[0] for name in ("flat", "ground"))
    assert np.allclose(flat.correlator(), ground.correlator(), rtol=0, atol=1e-10)
    assert np.allclose(flat["rho_q"], ground["rho_q"], rtol=0, atol=1e-9)


@pytest.mark.parametrize("scheme, cells", [("high_order", None), ("puncture", 512)])
def test_the_wronskian_holds_while_a_hole_forms(scheme, cells):
    """The commutation relations give each mode the norm 1 / dk, and no two an overlap."""
    saved = {"save_modes": ["phi", "dt_phi", "dr_phi"], "correlators": [], "output_every": 3}
    modes = {"n_k": 40, "l_max": 2, "dk": 0.2, "pv_mass": 0}
    size = {"scheme": scheme, "cells": cells, "r_max": 10, "t_max": 2.25}
    run = sp.simulate(**HOLE, **GROUND, **saved, **modes, **size)
    assert run[-1].horizon
    norms = []
    for snap in run:
        r, shift = snap.r, snap.get("beta", 0.0)
        u, u_t, u_r = (snap.modes(kind)[:, 0] for kind in saved["save_modes"])
        pi = np.sqrt(snap["A"]) * snap["B"] * (u_t - shift * u_r) / snap["alpha"]
        # A packet of neighbouring wavenumbers stays clear of the boundary.
        packet = np.exp(-((0.2 * np.arange(1, 41) - 4) ** 2) / 2)
        density = -2 * ((packet @ u).conj() * (packet @ pi)).imag * r**2
        norms.append(np.trapezoid(density, r) * 0.2 / np.sum(packet**2))
    assert np.abs(np.array(norms) - 1).max() < 1e-3


def test_early_cuts_agree_with_the_eigenvectors_of_a_box():
    table = np.loadtxt(DATA / "correlator_ground_state.csv", delimiter=",", skiprows=4)
    times = [0, 2.2265625]
    modes = {"n_k": 40, "l_max": 14, "dk": "pi/15", "r_max": 8}
    run = sp.simulate(
        **HOLE, **GROUND, **modes, scheme="high_order", t_max=times[-1], output_times=times
    )
    for snap, column in zip(run, table.T[1:], strict=False):
        cut = snap.correlator_against("r", [2.109375, *np.arange(len(table)) / 16])[0, 1:]
        assert np.abs(cut - column).max() < 0.03 * column.max()


@pytest.mark.parametrize(
    "scheme, pulse, cells, order",
    [
        ("sbp2", HOLE, 128, 2),
        ("high_order", HOLE, 96, 7),
        ("puncture", HOLE, 96, 6),
        ("high_order", HOLE | {"radius": "isotropic", "amplitude": 0.5, "pv_mass": 2}, 48, 7),
    ],
)
def test_the_state_and_the_constraint_are_solved_together(scheme, pulse, cells, order):
    common = pulse | GROUND | {"scheme": scheme, "n_k": 4, "r_max": 8, "backreaction": True}
    snaps = [sp.simulate(**common, cells=n, t_max=0)[0] for n in (cells, 2 * cells)]
    violations = [
        (np.abs(snap["H"]) + np.abs(snap.get("reduction_D_A", 0)))[(snap.r > 0.5) & (snap.r < 7)]
        for snap in snaps
    ]
    assert orders([violation.max() for violation in violations])[0] > order - 0.2


@pytest.mark.parametrize("scheme", ["high_order", "puncture"])
def test_vacuum_stays_flat(scheme):
    modes = {"n_k": 4, "pv_mass": 2, "backreaction": True, "correlators": []}
    run = sp.simulate(**GROUND, **modes, coupling=1, scheme=scheme, r_max=20, t_max=2)
    drift = max(np.abs(snap[name] - 1)[snap.r < 8].max() for snap in run for name in ("A", "alpha"))
    assert drift < 1e-6


def test_a_first_slice_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr("spherico_nb.slices.simulation.coupling.MOST_ROUNDS", 1)
    with pytest.raises(sp.ParameterError, match="Lower pv_mass"):
        sp.simulate(**HOLE, **GROUND, n_k=2, scheme="high_order", backreaction=True)
