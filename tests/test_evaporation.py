"""A hole that evaporates: against Hawking's law, the stress on a fixed spacetime, and an equation of
Einstein's that the solver does not impose.

Most tests take a single rough solution, which costs a tenth of a whole run.
"""

import itertools
import json
import warnings

import numpy as np
import pytest
from helpers import DATA
from scipy.integrate import simpson
from test_evaporation_plots import assert_hole_is_drawn

import spherico_nb as sp
from spherico_nb.common.numerics.team import Team
from spherico_nb.cones.evaporation.driver import result_of, solve_all
from spherico_nb.cones.evaporation.request import EvaporationRequest, methods, plan_life

G, HAWKING = 1 / (8 * np.pi), 7.438e-5  # for coupling=1
STORED = DATA / "format_4" / "evaporation"


def one_solution(fine=False, multipoles=(16, 8), leap=False, **keywords):
    """A result with no errors, from the coarse or the fine mesh."""
    request = EvaporationRequest.parse(**{"incoming": 1.25, "coupling": 1} | keywords)
    life = plan_life(request, request.pulse(), 1, leap)
    way, (outer, inner) = methods(life)[not fine], multipoles
    way = way._replace(
        resolution=way.resolution._replace(outer_multipoles=outer, inner_multipoles=inner)
    )
    clocks = solve_all(request, life, [way], Team(1), lambda done: None)
    return result_of(request, request.pulse(), clocks * 2, None)


def rates(found, times):
    """d(M^3)/dv over Hawking's between these times, on the horizon and at infinity."""
    masses = found.horizon(times) / 2, np.interp(times, found.u, found.bondi_mass**3) ** (1 / 3)
    law = -3 * found.parameters["fields"] * G * HAWKING
    return np.diff(np.power(masses, 3)) / np.diff(times) / law


def flows(found, first, last, R):
    """Between two times at one radius: the gain of mass, and what the pulse and the vacuum bring in."""
    v, h = np.linspace(first, last, 1201), 1e-4
    m, delta, power = (found.field(name, v, R) for name in ("mass", "delta", "power"))
    Phi_v = (found.field("Phi", v + h, R) - found.field("Phi", v - h, R)) / (2 * h)
    Phi_R = (found.field("Phi", v, R + h) - found.field("Phi", v, R - h)) / (2 * h)
    classical = R * R / 2 * Phi_v * (np.exp(-delta) * Phi_v + (1 - 2 * m / R) * Phi_R)
    quantum = -found.parameters["fields"] * G * power
    return m[-1] - m[0], simpson(classical, x=v), simpson(quantum, x=v)


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"fields": -1}, "fields"),
        ({"fields": "many"}, "fields"),
        ({"length": 0}, "length"),
        ({"fields": 1000}, "The theory fails at 30. Lower fields to 14"),
        ({"fields": 0, "v_max": 1e5}, "there are no fields"),
        ({"incoming": 0.1, "v_max": 1e5}, "the pulse disperses"),
        ({"v_max": -50}, "v_max"),
        ({"incoming": None}, "Give the pulse"),
        ({"N": 3}, "Unknown parameter"),
        ({"l_max": 3}, "not of evaporate"),
    ],
)
def test_a_bad_request_is_refused_and_leaves_nothing(keywords, message, tmp_path):
    with pytest.raises(sp.ParameterError, match=message):
        sp.evaporate(**{"incoming": 1.25, "coupling": 1} | keywords, out=tmp_path / "run")
    assert not list(tmp_path.rglob("*.h5"))


def test_a_stored_result_answers_as_it_did():
    found, expected = sp.load(STORED), json.loads((STORED / "expected.json").read_text())
    assert found.parameters == expected["parameters"] and found.lifetime == expected["lifetime"]
    assert np.allclose(found.horizon(expected["v"]), expected["horizon"], rtol=1e-9, atol=0)
    for name, answer in expected["fields"].items():
        ours = found.field(name, expected["v"], expected["R"], uncertainty=True)
        assert np.allclose(ours, answer, rtol=1e-9, atol=0), name


def test_a_point_without_a_value_is_never_a_number():
    found = sp.load(STORED)
    for v, R, reason in [
        (6, 1, "inside the event horizon"),
        (1e3, 3, "the run ends"),
        (6, 99, "at most"),
    ]:
        with pytest.raises(sp.ParameterError, match=reason):
            found.field("mass", v, R)
    with pytest.warns(sp.ResolutionWarning, match="1 of 2 points"):
        assert np.isnan(found.field("phi2", 6, [1, 3])).tolist() == [True, False]
    total, parts = (found.field("density", 0.4, 3, ask, "infalling")[1] for ask in (True, "parts"))
    assert np.isclose(total, parts.sum(), atol=0) and parts.min() > 0
    assert np.isnan(found.horizon(-3)) and found.event_horizon(-3) > 0


@pytest.mark.validation
def test_a_whole_life(tmp_path):
    sp.evaporate(incoming=1.25, coupling=1, out=tmp_path)
    found = sp.load(tmp_path)
    exact = found.mass**3 / (3 * G * HAWKING)
    assert abs(found.lifetime - exact) < min(0.01 * exact, 100 + found.lifetime_error.sum())
    assert (
        np.isclose(G / (found.horizon(found.v_max) / 2) ** 2, 30, rtol=0.02)
        and "30" in found.ending
    )
    assert np.abs(rates(found, np.array([50, 95, 1e3, 3e4, 6e4, 1e5, 1.04e5])) - 1).max() < 5e-3
    assert (np.diff(found.u) > 0).all() and abs(found.bondi_mass[0] - found.initial_mass) < 1e-6
    v = np.array([[1e3], [5e4], [1e5]])
    M = found.horizon(v) / 2
    assert np.allclose(found.field("power", v, M * [2, 3, 10]) * M * M, HAWKING, rtol=0.015, atol=0)
    assert (found.event_horizon(v) < 2 * M).all()
    assert_hole_is_drawn(found)


@pytest.mark.validation
@pytest.mark.parametrize("incoming, fields", [(0.8, 2), (2, 100)])
def test_other_holes_obey_hawking_s_law(incoming, fields):
    M = 0.6267 * incoming**2
    found = one_solution(incoming=incoming, fields=fields, v_max=230 * M, multipoles=(20, 12))
    assert fields * G / found.mass**2 < 1
    assert np.abs(rates(found, M * np.array([110, 210])) - 1).max() < 5e-3


@pytest.mark.validation
def test_few_fields_do_what_the_stress_on_a_fixed_spacetime_predicts():
    fixed = sp.vacuum_stress(incoming=1.25, coupling=1, v_max=30)
    none, few = (one_solution(True, (36, 20), fields=N, v_max=30) for N in (0, 0.5))
    v, R = np.linspace(-6.1, 29, 41)[:, None], np.geomspace(0.1, 15, 25)
    outside = ~(fixed.event_horizon(v) > R)
    with warnings.catch_warnings(action="ignore", category=sp.ResolutionWarning):
        for name in ("mass", "Phi", "phi2", "T_vv", "T_vR", "T_RR", "pressure", "power"):
            value, error = fixed.field(name, v, R, uncertainty=True)
            assert (np.abs(none.field(name, v, R) - value) <= error)[outside].mean() > 0.98, name
    # The vacuum also deflects the pulse, and so changes what that brings in.
    for first, last, radius in [(-6, 0.4, 4), (-6, 29, 3), (10, 29, 6)]:
        gain, classical, _ = np.subtract(*(flows(f, first, last, radius) for f in (few, none)))
        v = np.linspace(first, last, 1201)
        predicted = -0.5 * G * simpson(fixed.field("power", v, radius), x=v)
        assert abs(gain - classical - predicted) < 0.01 * abs(predicted), (first, last, radius)


@pytest.mark.validation
def test_an_equation_that_is_not_imposed_holds_around_a_hole():
    """The change of m at fixed R holds T_uu, which the solver never uses."""
    found = one_solution(multipoles=(12, 8), fields=5, v_max=75)
    for first, R in itertools.product((45, 55, 64), (3, 5, 8)):
        gain, classical, quantum = flows(found, first, first + 10, R)
        assert abs(gain - classical - quantum) < 0.01 * abs(quantum)


@pytest.mark.validation
def test_a_pulse_that_disperses_leaves_flat_space_and_its_energy_balances():
    """By the same equation, whose miss must fall with the mesh."""
    misses = []
    for fine, multipoles in [(False, 28), (True, 36)]:
        found = one_solution(fine, (multipoles, multipoles), incoming=0.4, fields=0.2, v_max=30)
        gain, classical, quantum = flows(found, 5, 29, 8)
        misses.append(abs((gain - classical) / quantum - 1))
    assert misses[1] < min(0.01, 0.6 * misses[0]), misses
    assert np.isclose(gain, -found.initial_mass, rtol=1e-3)
    assert not found.mass and np.isnan([found.lifetime, found.horizon(10)]).all()
    left = [*found.field("mass", 30, [1, 5]), found.bondi_mass[-1]]
    assert np.abs(left).max() < 1e-6 * found.initial_mass


@pytest.mark.validation
def test_a_short_run_has_values_on_both_horizons():
    """So early the apparent horizon is still within the event horizon, beyond the last cone."""
    found, v = one_solution(multipoles=(12, 8), fields=0.1, v_max=6), np.array([3.1, 4.4, 6])
    apparent, event = found.horizon(v), found.event_horizon(v)
    assert (apparent < event).all() and np.allclose(apparent, 1.957, rtol=1e-3)
    assert np.isfinite([found.field(name, v, event) for name in ("mass", "phi2", "power")]).all()


@pytest.mark.validation
def test_a_light_hole_with_many_fields_gets_past_its_centre():
    found = one_solution(multipoles=(24, 12), incoming=0.8, fields=15, v_max=16)
    assert found.v_max == 16 and abs(found.mass / found.initial_mass - 0.99) < 0.01


@pytest.mark.validation
def test_a_run_with_leaps_meets_one_without():
    steps, leaps = (
        one_solution(multipoles=(12, 8), fields=170, leap=leap) for leap in (False, True)
    )
    assert steps.leaps_from == np.inf and leaps.leaps_from < 110
    assert np.allclose([leaps.lifetime, leaps.v_max], [steps.lifetime, steps.v_max], rtol=5e-3)
    v = np.linspace(100, 450, 8)
    assert np.allclose(leaps.horizon(v), steps.horizon(v), rtol=5e-3)
    assert np.allclose(*(np.interp(v, f.u, f.bondi_mass) for f in (leaps, steps)), rtol=5e-3)


@pytest.mark.validation
def test_a_run_stops_where_the_theory_fails_and_keeps_the_rest(tmp_path):
    with pytest.warns(sp.ResolutionWarning, match="The run stopped at .* Lower fields"):
        sp.evaporate(incoming=0.5, coupling=1, fields=3000, out=tmp_path)
    found = sp.load(tmp_path)
    assert -8 < found.v_max < 0 and np.isnan(found.lifetime)
    assert np.isfinite(found.field("phi2", found.v_max, 3))
