"""The moving puncture: holes that last, in any slicing, and the modes on them."""

import json
import warnings

import numpy as np
import pytest
from helpers import DATA, HOLE, REFERENCE, SMALL, assert_same_run, orders
from scipy.interpolate import CubicSpline

import spherico_nb as sp
from spherico_nb.common.gravity.slice import Stress
from spherico_nb.common.numerics.grid import interpolate
from spherico_nb.common.numerics.team import Team
from spherico_nb.slices.quantum.modes import bessel, flat_amplitude
from spherico_nb.slices.schemes.table import complete
from spherico_nb.slices.simulation.evolution import Evolution

LATE = json.loads((DATA / "late_times.json").read_text())
PAPERS_HOLE, SHELL = LATE["radiation"][:2]
SMALLEST, _, CREASING = LATE["masses"][:3]


def simulate(**parameters):
    """A run that may not warn."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return sp.simulate(**parameters | {"scheme": "puncture"})


def started(**parameters):
    team = Team(1)
    return Evolution(complete({"scheme": "puncture"} | parameters), team)


def finish(evolution):
    evolution.look()
    while not evolution.finished:
        assert evolution.advance() is None
    return evolution


@pytest.mark.parametrize(
    "case, slicing, t_max",
    [
        (PAPERS_HOLE, "1+log", 25),
        (PAPERS_HOLE, "harmonic", 25),
        (CREASING, "shock_avoiding", 18),
        (SHELL, "shock_avoiding", 45),
    ],
)
def test_the_final_mass_is_that_of_a_double_null_solver(case, slicing, t_max):
    run = simulate(**case["parameters"], slicing=slicing, t_max=t_max)
    assert run[-1].horizon.mass == pytest.approx(case["final_mass"], rel=1e-5)
    assert run[-1]["misner_sharp_mass"][-1] == pytest.approx(case["initial_mass"], rel=1e-4)


def test_a_shift_leaves_the_papers_slices_as_they_are():
    expected = REFERENCE["black_hole"]
    run = simulate(**HOLE, slicing="1+log", output_times=expected["t"])
    assert run.horizons["mass"][:-1] == pytest.approx(expected["horizon_mass"], abs=2e-6)
    assert run[1]["Phi"][0] == pytest.approx(expected["central_Phi"][0], abs=1e-6)


@pytest.mark.validation
def test_a_nearly_trapped_pulse_leaves_one_hole_in_two_slicings():
    first, second = (
        simulate(amplitude=1.8, t_max=40, slicing=name)[-1].horizon.mass
        for name in ("shock_avoiding", "1+log")
    )
    assert first == pytest.approx(second, rel=1e-5)


@pytest.mark.validation
def test_a_hole_outlasts_its_boundary():
    run = simulate(**HOLE, r_max=12, t_max=80)
    late = run.horizons["mass"][run.horizons["t"] > 25]
    assert late == pytest.approx(PAPERS_HOLE["final_mass"], rel=1e-4) and len(late) > 20


@pytest.mark.validation
def test_a_dispersed_pulse_stays_flat():
    last = simulate(amplitude=0.1, r_max=12, cells=128, t_max=1000)[-1]
    assert last.horizon is None and np.abs(last["Phi"]).max() < 1e-10
    assert np.abs(last["misner_sharp_mass"]).max() < 1e-6  # and none of it is nan


@pytest.mark.validation
def test_a_small_hole_warns_and_the_advice_helps():
    case = SMALLEST["parameters"] | {"scheme": "puncture", "t_max": 12}
    with pytest.warns(sp.ResolutionWarning) as caught:
        coarse = sp.simulate(**case, cells=512)
    (message,) = (str(w.message) for w in caught if "too small for the grid" in str(w.message))
    assert "adaptive=True" in message and "Raise cells from 512" in message
    fine = simulate(**SMALLEST["parameters"], t_max=12, cells=512, adaptive=True)
    errors = [abs(run[-1].horizon.mass / SMALLEST["final_mass"] - 1) for run in (coarse, fine)]
    assert errors[0] > 1e-3 and errors[1] < 1e-4


@pytest.mark.validation
def test_a_gauge_shock_is_named():
    with pytest.raises(sp.SimulationError, match=r"gauge shock.*shock_avoiding"):
        sp.simulate(**CREASING["parameters"], scheme="puncture", slicing="1+log", t_max=6)


def test_eighth_order_outside_the_horizon():
    common = HOLE | {"r_max": 12, "t_max": 3, "stretch": 2.5, "cfl": 0.1, "output_every": 3}
    r = np.linspace(1, 5, 200)
    *snaps, best = (simulate(**common, cells=cells)[-1] for cells in (160, 240, 480))
    assert best.horizon.radius < r[0]
    for name in ("Phi", "B", "K_B", "alpha", "beta"):
        exact = interpolate(best.r, best[name], r, 12)
        errors = [np.abs(interpolate(s.r, s[name], r, 12) - exact).max() for s in snaps]
        assert orders(errors, 1.5)[0] > 7, name


@pytest.mark.parametrize("spoilt", ["chi", "shear"])
def test_damping_removes_a_violation_and_the_wrong_sign_feeds_it(spoilt):
    def left(sign=1, **damping):
        evolution = started(r_max=10, cells=128, t_max=3, **damping)
        spacetime, r = evolution.spacetime, evolution.grid.r
        c, formulation = spacetime.constants, spacetime.formulation
        spacetime.constants = c._replace(kappa1=sign * c.kappa1)
        spacetime.values[formulation.names.index(spoilt)] += 1e-9 * r**2 * np.exp(-16 * r**2)
        no_matter = Stress(0, 0, 0, 0)
        fields = formulation.own_fields(
            evolution.grid, finish(evolution).spacetime.values, no_matter, 1
        )
        return np.hypot(fields["H"][0], fields["P"][0]).max()

    damped, undamped = left(), min(left(damping=False), left(kappa1=0))
    assert damped < undamped / 3 and left(sign=-1) > 100 * undamped


@pytest.mark.validation
@pytest.mark.parametrize("backreaction", [False, True])
def test_the_central_variance_is_that_of_high_order(backreaction):
    common = {"amplitude": 0.75, "coupling": 1, "r_max": 12, "t_max": 4, "output_every": 1 / 16}
    common |= {"n_k": 6, "l_max": 8, "vacuum": "flat", "backreaction": backreaction}
    (time, ours), (other_time, theirs) = (
        np.transpose([(snap["proper_time"][0], snap.correlator()[0, 0]) for snap in run])
        for run in (simulate(**common), sp.simulate(**common, scheme="high_order"))
    )
    shared = time <= other_time[-1]
    difference = CubicSpline(other_time, theirs)(time[shared]) - ours[shared]
    # A truncated source violates the constraints, and each formulation answers in its own way.
    assert np.abs(difference).max() < (1e-3 if backreaction else 1e-4) * theirs.max()
    assert np.ptp(theirs) > theirs.max() / 2


def test_modes_in_a_moving_gauge_converge_to_those_of_flat_space():
    def error(cells):
        modes = {"n_k": 2, "l_max": 2, "dk": 1, "r_max": 10}
        evolution = started(**modes, cells=cells, stretch=1, cfl=0.1, t_max=1.5, output_every=2)
        rows, r = evolution.spacetime.formulation.rows, evolution.grid.r
        evolution.spacetime.values[rows.alpha] += 0.3 * np.exp(-(r**2))
        evolution.spacetime.values[rows.beta] += 0.3 * r * np.exp(-(r**2))
        s, near, found = finish(evolution).slice, r < 5, evolution.p.modes
        R, T = (r * s.B**0.5)[near], ((s.U + s.V) / 2)[near]
        assert np.abs(R - r[near]).max() > 0.01 and np.abs(T - 1.5).max() > 0.01
        worst = 0.0
        for block, ours in enumerate(evolution.field.all_modes("phi", s)):
            l, mass_squared, _ = found.describe(block)
            exact = flat_amplitude(found.k[:, None], mass_squared, T)[0] * bessel(l, found.k, R)
            worst = max(worst, np.abs(ours[:, 1:][:, near] - exact).max())
        return worst

    errors = [error(cells) for cells in (48, 96)]
    assert errors[1] < 1e-6 and orders(errors)[0] > 6


@pytest.mark.parametrize("extras", [{}, {"n_k": 3, "backreaction": True}])
def test_a_resumed_run_has_the_same_bits(extras, tmp_path):
    parameters = SMALL | {"slicing": "harmonic"} | extras
    simulate(**parameters | {"t_max": 0.5}, out=tmp_path)
    assert_same_run(sp.resume(tmp_path, t_max=1), simulate(**parameters))


@pytest.mark.parametrize(
    "setting, cause",
    [
        ({"infalling": True}, "infalling is for.*Add scheme='sbp2'"),
        ({"dissipation": 0}, "needs at least 0.2"),
        ({"kappa2": -1}, "makes errors grow"),
        ({"cfl": 0.6}, "unstable"),
        ({"amplitude": 9}, "already trapped"),
    ],
)
def test_refusals(setting, cause):
    with pytest.raises(sp.ParameterError, match=cause):
        sp.check(scheme="puncture", **setting)
