"""Hawking radiation: against Hawking's formulas, flat space and a second solver.

That solver is a double-null code which was written separately for this project.
"""

import json
import math
from dataclasses import replace
from unittest.mock import Mock

import h5py
import numpy as np
import pytest
from helpers import DATA, HOLE, ROOT, SMALL
from scipy.special import erfc

import spherico_nb as sp
from spherico_nb.cones.geometry import spacetime
from spherico_nb.cones.radiation import quanta
from spherico_nb.cones.radiation.greybody import greybody, packet_spectrum, planck, steady_power
from spherico_nb.cones.radiation.measuring import Effort, Estimate
from spherico_nb.cones.radiation.request import HawkingRequest, requested_start
from spherico_nb.interface.cli import main
from spherico_nb.plots.radiation import burst_times

REFERENCE = json.loads((DATA / "late_times.json").read_text())
PAPER, SHELL, DISPERSING = REFERENCE["radiation"]
SCHWARZSCHILD = REFERENCE["schwarzschild"]
# The initial and final masses of incoming pulses, at coupling 1, from the second solver.
FROM_INFINITY = {1.25: (0.9791517, 0.9789246), 0.5: (0.1566643, 0.0)}


def bump(x):
    return np.exp(-x * x)


def collapse(until=None, tolerance=1e-7, **pulse):
    return spacetime.record(
        requested_start(HawkingRequest.parse(**pulse)), until, tolerance, late=False
    )


def assert_near_row(values, row, share):
    assert np.abs(values - np.array(row)).max() < share * np.abs(row).max()


def assert_transient(found, row):
    u, smoothing = np.array(row["u"]), row["smoothing"]
    assert abs(found.initial_mass - row["initial_mass"]) < 2e-7
    assert abs(found.mass - row["final_mass"]) < 2e-7
    for name in ("bondi_mass", "waveform"):
        assert_near_row(np.interp(u, found.u, getattr(found, name)), row[name], 3e-4)
    flux = found.parameters["coupling"] / 2 * np.gradient(found.waveform, found.u) ** 2
    assert np.isclose(np.trapezoid(flux, found.u), found.initial_mass - found.mass, rtol=2e-4)
    assert_near_row(found.power(u, 0, smoothing), row["power, l = 0"], 1e-3)
    # The reference has its detector at a finite v, which l = 1 feels in proportion to 1 / v.
    near = replace(found.spacetime, detector=5e3 * smoothing)
    nearby = quanta.power(near, u, [1], smoothing, Effort()).value[0]
    assert_near_row(nearby, row["power, l = 1"], 2e-3)
    assert_near_row(found.power(u, 1, smoothing), nearby, 1e-2)


def packet_means(omega, l, duration):
    """The occupation and the pairing that Hawking's formulas give for a unit mass."""
    frequencies, weights = packet_spectrum(omega, duration)
    grey, n = greybody(frequencies, l), planck(frequencies, 1 / (8 * np.pi))
    return np.sum(weights * [grey * n, np.sqrt(grey * n * (n + 1))], axis=-1)


def assert_thermal(found, l, duration):
    M, omega = found.mass, np.array([0.1, 0.25, 0.4])
    T, error = found.temperature(uncertainty=True)
    assert abs(T - 1 / (8 * np.pi * M)) < error < 1e-4 * T
    powers = [steady_power(l) / M**2 for l in range(4)]
    L, error = found.luminosity(uncertainty=True)
    assert abs(L - sum(powers)) < error < 2e-4 * L and abs(L * M**2 / 7.44e-5 - 1) < 2e-3
    L, error = found.luminosity(l, uncertainty=True)
    assert abs(L - powers[l]) < error < 1e-4 * L

    occupation, pairing = packet_means(omega, l, duration)
    n, errors = found.occupation(omega / M, l, duration * M, uncertainty=True)
    assert (np.abs(n - occupation) < errors).all() and (errors < 1e-4 * n).all()
    ab = found.pairing(omega / M, l, duration * M)
    assert np.allclose(ab, pairing, rtol=0.02, atol=0)
    assert ab[1] ** 2 > 100 * n[1] * found.occupation(omega[1] / M, l, duration * M, partner=True)


def sharp_reference(found, u, smoothing, last):
    """The unsmoothed power from one short detector, fine lattices and another way to end the sum."""
    l = np.arange(last + 1)
    terms = quanta.sharp_power(found.spacetime, np.array(u), l, smoothing, Effort(fineness=2))
    return erfc(4.6 * (l / len(l) - 0.55)) / 2 @ terms.value[:, 0]


def assert_whole_power(found, u, smoothing, last, share):
    """In the burst the error covers the miss, and is under a `share` of the peak. Late, it is steady."""
    power, error = found.power(u, uncertainty=True)
    expected = sharp_reference(found, u, smoothing, last)
    assert (np.abs(power - expected) < error).all() and error.max() < share * abs(expected).max()
    if found.mass:
        late, error = found.power(found.spacetime.steady + 80 * found.mass, uncertainty=True)
        assert abs(late - found.luminosity()) < error < 0.01 * late


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    fresh = sp.hawking(**HOLE, out=tmp_path_factory.mktemp("paper"))
    found = sp.load(fresh.folder / "hawking.h5")
    assert (found.mass, found.temperature(True)) == (fresh.mass, fresh.temperature(True))
    return found


@pytest.mark.validation
def test_the_papers_pulse_radiates_as_hawking_said(paper):
    assert_transient(paper, PAPER)
    assert_thermal(paper, l=0, duration=30)
    assert_whole_power(paper, [-1, 1, 2, 6, 7], smoothing=0.25, last=20, share=0.2)


@pytest.mark.validation
def test_what_the_run_is_too_short_for_is_followed_further(paper):
    M = paper.mass
    assert paper.u[-1] < 1e3 * M
    omega = np.array([0.02, 0.2])  # the first is too low for the usual duration
    expected = [packet_means(0.02, 0, 120)[0], packet_means(0.2, 0, 60)[0]]
    assert np.allclose(paper.occupation(omega / M), expected, rtol=1e-4, atol=0)
    longer = paper.occupation(0.2 / M, duration=70 * M)
    assert np.isclose(longer, packet_means(0.2, 0, 70)[0], rtol=1e-5, atol=0)
    assert np.isclose(paper.power(1e3 * M), paper.luminosity(), rtol=2e-3, atol=0)
    wide = paper.power(800 * M, 0, smoothing=50 * M)
    assert np.isclose(M**2 * wide, steady_power(0, 50), rtol=1e-3, atol=0)


def test_the_papers_hole_is_saved_and_is_as_hot_and_bright_as_hawking_said(paper):
    with h5py.File(paper.folder / "hawking.h5") as file:
        assert file.attrs["mass"] == paper.mass and file["waveform"].attrs["about"]
        assert np.array_equal(file["bondi_mass"], paper.bondi_mass)
    M = paper.mass
    assert abs(M - PAPER["final_mass"]) < 2e-7
    assert abs(8 * np.pi * M * paper.temperature() - 1) < 1e-6
    late, error = paper.power(100 * M, uncertainty=True)
    assert abs(late - paper.luminosity()) < error < 0.01 * late
    assert np.isclose(paper.power(100 * M, 1), paper.luminosity(1), rtol=2e-3, atol=0)


def test_the_luminosity_is_whole_if_only_l_0_was_measured(paper):
    monopole = paper.late._replace(luminosity=Estimate(*(x[:1] for x in paper.late.luminosity)))
    found = replace(paper, parameters={"l_max": 0}, late=monopole)
    assert np.allclose(
        found.luminosity(None, True), paper.luminosity(None, True), rtol=1e-6, atol=0
    )


def test_a_question_with_no_answer_is_refused(paper):
    found, M = paper, paper.mass
    for ask, cause in [
        (lambda: found.power(1e6 * M), "past the end of the longest run"),
        (lambda: found.power(800 * M, smoothing=700 * M), "past the end.*u_max"),
        (lambda: found.power(0, 2, smoothing=0.011 * M), "lost in a noise"),
        (lambda: found.occupation(0.2 / M, duration=1e4 * M), "past the end"),
        (lambda: found.occupation(1 / M, duration=8 * M), "below the noise"),
        (lambda: found.pairing(50 / M), "below the noise"),
        (lambda: found.occupation(1e-3 / M), "Raise the duration"),
        (lambda: found.occupation(-1), "positive"),
        (lambda: found.luminosity(3), "l_max"),
        (lambda: found.correlation(100, 0), "too early"),
    ]:
        with pytest.raises(sp.ParameterError, match=cause):
            ask()


def test_no_points_give_no_values(paper):
    assert paper.power([]).shape == paper.occupation([]).shape == (0,)


@pytest.mark.parametrize("bad", [[[1, 2], [3]], [np.ones((2, 2)), 1], [1j], {1, 2}, 10**400])
def test_what_is_no_array_of_numbers_is_refused_in_one_line(paper, bad):
    for ask in [
        lambda: paper.power(bad),
        lambda: paper.occupation(bad),
        lambda: paper.pairing(bad),
        lambda: paper.correlation(bad, 80),
        lambda: paper.correlation(80, bad),
    ]:
        with pytest.raises(sp.ParameterError, match="is ragged|must be a number") as caught:
            ask()
        assert "\n" not in str(caught.value)


def test_the_power_in_the_burst_holds_every_multipole(paper):
    assert np.isclose(paper.power(3.5, smoothing=2 * paper.mass), -3.04e-3, rtol=2e-3, atol=0)
    assert paper.power(20, "all", 1) == paper.power(20, None, 1)


@pytest.mark.validation
def test_a_sum_over_multipoles_owns_what_it_leaves_out(paper):
    M = paper.mass
    u = M * np.array([-3, 5, 9.3, 12, 60])
    terms = quanta.power(paper.spacetime, u, range(19), 2 * M, Effort(fineness=2)).value
    limit = terms.sum(axis=0) - terms[-1] / 2
    whole, error = paper.power(u, smoothing=2 * M, uncertainty=True)
    assert np.abs(whole - limit).max() < 2e-3 * limit.max() and error.max() < 0.02 * limit.max()
    assert (np.abs(whole - limit) < error).all()
    parts = [paper.power(u, l, 2 * M) for l in range(3)]
    assert np.allclose(sum(parts), terms[:3].sum(axis=0), rtol=1e-3, atol=0)
    many = np.union1d(u[1:4], M * np.linspace(4, 13, 40))  # these are interpolated
    values, errors = (x[np.isin(many, u)] for x in paper.power(many, None, 2 * M, True))
    assert (np.abs(values - limit[1:4]) < errors).all()
    late, error = paper.power(u[-1], None, 2 * M, True)
    assert abs(late - limit[-1]) < error < 3e-3 * late


@pytest.mark.validation
def test_the_error_beside_a_spike_owns_the_smoothing_that_is_left(paper):
    M, u = paper.mass, np.array([3.5, 3.7])
    power, error = paper.power(u, uncertainty=True)
    smoothed = np.array([paper.power(u, None, s * M, True)[0] for s in (2, 1, 0.5)])
    assert (smoothed[1:, 1] / smoothed[:-1, 1] > 2).all()  # the spike has no limit
    assert (np.abs(power - smoothed[-1]) < error).all()
    with pytest.warns(sp.ResolutionWarning, match="1 of 2 points.*Raise the smoothing"):
        assert np.isnan(paper.power([-6, 3.7], smoothing=M / 2)).tolist() == [False, True]


@pytest.mark.validation
def test_many_times_have_the_power_that_each_has_alone(paper):
    u = np.linspace(4.5, 20, 201)  # through the spike's echoes, to the steady power
    many, errors = (x[::40] for x in paper.power(u, uncertainty=True))
    few, error = paper.power(u[::40], uncertainty=True)
    assert (np.abs(many - few) < errors + error).all() and errors[-1] < 0.03 * many[-1]


@pytest.mark.validation
def test_an_array_is_answered_wherever_it_can_be(paper):
    M, end = paper.mass, paper.u[-1]
    with pytest.warns(sp.ResolutionWarning, match="1 of 2 points.*longest run") as caught:
        last, beyond = paper.power([end, 1e3 * end], 0, smoothing=2)
    assert np.isclose(M**2 * last, steady_power(0, 2 / M), rtol=1e-4, atol=0) and np.isnan(beyond)

    omega = np.array([[0, 1e-3, 0.2], [0.4, 1.2, 10]])
    with pytest.warns(
        sp.ResolutionWarning, match="4 of 6 points.*positive.*duration.*noise"
    ) as also:
        n, errors = paper.occupation(omega / M, duration=10 * M, uncertainty=True)
    known = (omega == 0.2) | (omega == 0.4)
    assert (np.isnan(n) == ~known).all() and (np.isnan(errors) == ~known).all()
    assert np.allclose(n[known], packet_means(omega[known], 0, 10)[0], rtol=1e-3, atol=0)
    assert len(caught) == len(also) == 1 and also[0].filename == __file__

    with pytest.warns(sp.ResolutionWarning, match="too early"):
        grid = paper.correlation([195 * M, 1e4, 210 * M], [[0], [200 * M]])
    assert grid.shape == (3, 2, 1) and np.isnan(grid).sum() == 4 and grid[0, 1] < 0 < grid[2, 1]
    with pytest.warns(sp.ResolutionWarning):
        assert np.isnan(paper.pairing([50, 60])).all() and np.isnan(paper.power([1e5])).all()


@pytest.mark.validation
def test_a_small_hole_has_its_whole_power():
    found = sp.hawking(amplitude=0.17)
    assert_whole_power(found, [2.8, 3.5, 4.2, 5], smoothing=0.08, last=12, share=0.1)
    assert_whole_power(found, [-1, -0.7, -0.5], smoothing=0.18, last=20, share=0.15)


def test_the_plot_of_the_power_holds_the_whole_burst():
    found = sp.Hawking({"l_max": 1}, collapse(amplitude=0.17, tolerance=1e-6), 0.0, None)
    M, (first, last) = found.mass, burst_times(found)
    before, after = M**2 * found.power([first, last], 1) / steady_power(1)
    assert abs(before) < 0.01 and abs(after - 1) < 0.01 and first < -2


@pytest.mark.validation
def test_a_pulse_from_infinity_makes_a_thermal_hole(tmp_path):
    pulse = ["-p", "incoming", "1.25", "-p", "coupling", "1", "-p", "l_max", "1"]
    assert main(["hawking", *pulse, "--out", str(tmp_path)]) == 0
    found = sp.load(tmp_path)
    M, (T, error) = found.mass, found.temperature(uncertainty=True)
    assert np.allclose([found.initial_mass, M], FROM_INFINITY[1.25], rtol=0, atol=2e-7)
    assert abs(T - 1 / (8 * np.pi * M)) < error < 1e-5 * T
    flux = np.gradient(found.waveform, found.u) ** 2 / 2
    assert np.isclose(np.trapezoid(flux, found.u), found.initial_mass - M, rtol=1e-3)
    late = found.power(M * np.array([65, 80, 95, 110]), 1, M)  # as the shortcut takes over
    assert np.allclose(M**2 * late, steady_power(1, smoothing=1), rtol=2e-3, atol=0)
    assert_whole_power(found, [-8, 2, 8, 12, 25], smoothing=1.5, last=14, share=0.1)
    pairing = found.pairing(0.25 / M, 1, 40 * M)
    assert np.isclose(pairing, packet_means(0.25, 1, 40)[1], rtol=0.02, atol=0)
    assert all(found.correlation(195 * M, 200 * M, l) < 0 for l in (0, 1))

    # Bondi time is u - 4 M ln(-u / 4 M) in the far past, where the depth is -ln(u_H - u).
    u, M_0 = found.spacetime.horizon - 1e6, found.initial_mass
    expected = u - 4 * M_0 * math.log(-u / (4 * M_0))
    assert abs(found.spacetime.time_at(-math.log(1e6)) - expected) < 1e-2


@pytest.mark.validation
def test_a_function_from_infinity_may_come_at_any_time_and_disperse():
    gaussian = sp.Hawking({"l_max": 1}, collapse(incoming=0.5, coupling=1), 0.0, None)
    moved = sp.hawking(incoming=lambda v: 0.5 * bump(v + 40), coupling=1, u_max=-20)
    assert np.allclose([moved.initial_mass, moved.mass], FROM_INFINITY[0.5], rtol=0, atol=1e-7)
    u = np.array([-2, 0, 1, 3])
    waves = np.interp(u - 40, moved.u, moved.waveform), np.interp(u, gaussian.u, gaussian.waveform)
    assert np.allclose(*waves, rtol=0, atol=1e-4)
    assert np.allclose(moved.power(u - 40, 1, 0.6), gaussian.power(u, 1, 0.6), rtol=0, atol=1e-7)


def test_the_vacuum_of_the_far_past_stays_empty_in_flat_space():
    flat = collapse(incoming=1, coupling=0)
    power, noise = quanta.power(flat, np.array([-3, 0, 5.0]), [0, 1, 3], 0.6, Effort())
    assert (np.abs(power) < noise).all() and noise.max() < 1e-6


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_stored_result_answers_as_it_did(version):
    """The files were written with few rays, to keep them small."""
    folder = DATA / f"format_{version}" / "hawking"
    found, expected = sp.load(folder), json.loads((folder / "expected.json").read_text())
    assert (found.mass, found.initial_mass) == (expected["mass"], expected["initial_mass"])
    assert np.isclose(found.waveform.min(), expected["lowest_waveform"], rtol=1e-12)
    assert abs(requested_start(found.parameters).mass - found.initial_mass) < 1e-6
    for row in expected["answers"]:
        named = {"smoothing": 2 * found.mass} if row["method"] == "power" else {}
        value = getattr(found, row["method"])(*row["arguments"], **named)
        assert np.allclose(value, row["value"], rtol=1e-6, atol=0)


@pytest.mark.validation
@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_result_of_few_rays_has_its_whole_power(version):
    found = sp.load(DATA / f"format_{version}" / "hawking")
    late = found.power(100 * found.mass)
    assert np.isclose(late, found.luminosity(), rtol=0.01, atol=0)


@pytest.mark.validation
def test_a_horizon_born_at_the_centre_radiates_alike():
    found = sp.hawking(**SHELL["parameters"])
    assert found.spacetime.horizon > 0
    assert_transient(found, SHELL)
    assert_thermal(found, l=1, duration=40)
    assert_whole_power(found, [-6.3, -5.5, 0, 12], smoothing=0.5, last=20, share=0.2)
    M = found.mass
    # Here the waves are partly on the lattice at the centre, and partly take the shortcut.
    late = found.power(M * np.array([85, 95, 105, 115]), 1, M)
    assert np.allclose(M**2 * late, steady_power(1, smoothing=1), rtol=2e-3, atol=0)
    # The ridge leads with the vacuum's sign, whatever sign the reflection has.
    assert all(found.correlation(195 * M, 200 * M, l) < 0 for l in (0, 1))


@pytest.mark.validation
def test_a_last_ray_may_start_at_the_very_centre():
    hole = collapse(until=60, tolerance=1e-8, amplitude=1.06589244108, coupling=1)
    assert abs(hole.horizon) < 1e-8
    for horizon in (0, 1e-15):
        at_centre, M = replace(hole, horizon=horizon), hole.mass
        power, error = quanta.power(
            at_centre, M * np.array([90, 110, 170]), [0, 1], 2 * M, Effort()
        )
        steady = np.array([[steady_power(l, 2)] for l in (0, 1)]) / M**2
        assert (np.abs(power - steady) < error + 1e-4 * steady).all() and (
            error < 1e-2 * steady
        ).all()


@pytest.mark.validation
def test_a_pulse_that_disperses_makes_a_burst_and_no_more():
    found = sp.hawking(**DISPERSING["parameters"])
    assert found.mass == found.luminosity() == 0
    assert_transient(found, DISPERSING)
    u = np.linspace(-4, 30, 400).reshape(2, -1)  # so many that they are interpolated
    burst = found.power(u, 0, 0.6)
    assert np.allclose(burst[:, ::40], found.power(u[:, ::40], 0, 0.6), atol=1e-7, rtol=0)
    assert_whole_power(found, [-1, 0.2, 2, 2.5], smoothing=0.1, last=20, share=0.1)
    assert np.abs(burst[1]).max() < 1e-4 * burst.max()
    for ask in (found.temperature, lambda: found.occupation(1), lambda: sp.plot_spectrum(found)):
        with pytest.raises(sp.ParameterError, match="disperses"):
            ask()


def test_flat_space_radiates_nothing():
    found = sp.hawking(amplitude=0)
    power, noise = found.power([-3, 0, 0.5, 2, 10], smoothing=0.6, uncertainty=True)
    assert (np.abs(power) < noise).all() and noise.max() < 1e-6
    power, noise = found.power(1, uncertainty=True)
    assert abs(power) < noise < 1e-5
    assert isinstance(power, float) and not found.waveform.any()
    for arguments, cause in [
        ((np.nan,), "finite"),
        (("soon",), "a number"),
        ((1, -1), "negative"),
        ((1, 0.5), "whole"),
        ((1, 0, 0), "positive"),
        ((1, 0, 1e-3), "noise"),
        ((-1e9,), "before the start"),
    ]:
        with pytest.raises(sp.ParameterError, match=cause):
            found.power(*arguments)


@pytest.mark.validation
def test_depths_beyond_the_range_of_a_double_lose_nothing():
    hole = collapse(until=3100 * PAPER["final_mass"], tolerance=1e-6, **HOLE)
    assert np.exp(-hole.depth_at(hole.end - 20)) == 0
    power = quanta.power(hole, np.array([hole.end]), [0], 2 * hole.mass, Effort()).value
    assert np.isclose(power.item() * hole.mass**2, steady_power(0, 2), rtol=1e-4, atol=0)


@pytest.mark.parametrize("row", REFERENCE["masses"][::2])
def test_final_masses(row):
    assert abs(collapse(**row["parameters"]).mass - row["final_mass"]) < 1e-6


def test_an_isotropic_pulse_is_its_table_in_areal_radius():
    pulse = {"amplitude": 0.18, "radius": "isotropic"}
    start = requested_start(HawkingRequest.parse(**pulse))
    R, psi = start.at(np.linspace(1e-3, start.edge, 300)).T[:2]
    mass = collapse(**pulse).mass
    assert mass > 0 and abs(collapse(profile=(R, psi / R)).mass - mass) < 1e-6


@pytest.mark.validation
def test_a_function_is_read_wherever_it_lives():
    def profile(r):
        return 0.5 * bump(r) + 0.02 * bump((r - 50) / 2)

    assert abs(collapse(profile=profile, tolerance=1e-5).mass - 2.2492) < 1e-4
    mass = requested_start(HawkingRequest.parse(**{"profile": profile})).mass
    run = sp.simulate(profile=profile, scheme="puncture", t_max=0)
    assert abs(run[0]["misner_sharp_mass"][-1] - mass) < 1e-5 and mass > 4
    for scheme in ("sbp2", "high_order"):
        with pytest.raises(sp.ParameterError, match="reaches r = 55"):
            sp.simulate(profile=profile, scheme=scheme, r_max=30)
        assert sp.check(profile=profile, scheme=scheme).parameters.r_max > 55
    lone = requested_start(HawkingRequest.parse(**{"profile": lambda r: 0.004 * bump(r - 100)}))
    assert np.isclose(
        lone.mass, requested_start(HawkingRequest.parse(**{"amplitude": 0.004, "center": 100})).mass
    )


@pytest.mark.validation
def test_a_finer_table_of_few_digits_is_no_worse():
    exact, misses = collapse(amplitude=0.25, tolerance=1e-6), []
    for rows in (1001, 50_001):
        r = np.linspace(0, 10, rows)
        table = {"profile": (r, np.round(0.5 * bump(r), 6))}
        found = collapse(**table, tolerance=1e-6)
        misses.append(abs(found.mass - exact.mass))
        assert len(found.edges) < 1.2 * len(exact.edges)
        run = sp.simulate(**table, scheme="high_order", t_max=0)
        assert abs(run[0]["misner_sharp_mass"][-1] - exact.initial_mass) < 1e-6
    assert max(misses) < 3e-7


@pytest.mark.validation
def test_the_error_of_the_mass_owns_a_table_s_rounding():
    r = np.linspace(0, 8, 401)
    found = sp.hawking(profile=(r, np.round(0.5 * bump(r), 4)), l_max=0)
    assert 1e-6 < abs(found.mass - 0.3746599) < found.mass_error < 1e-3


def test_greybody_factors():
    for l in (0, 1):
        expected = SCHWARZSCHILD[f"greybody, l = {l}"]
        assert np.allclose(greybody(SCHWARZSCHILD["omega"], l), expected, rtol=4e-4, atol=0)
    powers = [steady_power(l) for l in range(4)]
    assert np.allclose(powers, SCHWARZSCHILD["power, l = 0 to 3"], rtol=5e-5, atol=0)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"amplitud": 1}, "Did you mean 'amplitude'"),
        ({"cells": 100}, "parameter of simulate"),
        ({"amplitude": "big"}, "a number"),
        ({"amplitude": 3}, "trapped"),
        ({"width": 0}, "positive"),
        ({"l_max": -1}, "negative"),
        ({"l_max": 90}, "above 12"),
        ({"u_max": -1}, "positive"),
        ({"amplitude": 0.1, "u_max": 1e9}, "too late"),
        ({"amplitude": 1e-4, "center": 1e5}, "too thin"),
        ({"profile": lambda r: 1 / (1 + r * r) ** 0.5}, "does not fit"),
        ({"profile": lambda r: np.exp(-r * r), "width": 2}, "profile replaces"),
        ({"incoming": 1, "amplitude": 1}, "excludes amplitude"),
        ({"incoming": 1, "profile": bump}, "excludes profile"),
        ({"incoming": np.sin}, "settle"),
        ({"incoming": 1, "u_max": 1e9}, "too late"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(given, cause, tmp_path):
    with pytest.raises(sp.ParameterError, match=cause):
        sp.hawking(**given, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "given", [{"amplitude": 0.2}, {"incoming": 1}, {"width": 2}, {"coupling": 1}, HOLE]
)
def test_the_run_notebook_asks_for_the_spacetime_that_the_solver_would(given, monkeypatch):
    cells = json.loads((ROOT / "nbs/runs/hawking.ipynb").read_text())["cells"]
    defaults, run = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"][:2]
    monkeypatch.setattr(sp, "hawking", solver := Mock())
    monkeypatch.setattr("spherico_nb.interface.reports.Report", Mock())
    exec(defaults, names := {})
    exec(run, names | given)
    assert HawkingRequest.parse(**solver.call_args.kwargs) == HawkingRequest.parse(**given)


def test_a_folder_holds_a_run_or_a_result_and_never_both(tmp_path):
    flat = {"profile": lambda r: np.exp(-r * r), "coupling": 0, "r_max": 6, "out": tmp_path}
    sp.simulate(**SMALL, out=tmp_path)
    with pytest.raises(FileExistsError):
        sp.hawking(**flat)
    with pytest.raises(sp.ParameterError):
        sp.hawking(amplitude=3, out=tmp_path, overwrite=True)
    assert sp.load(tmp_path).status == "finished"

    found = sp.hawking(**flat, overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {"hawking.h5", "lock"}
    again = sp.load(tmp_path)
    assert again.parameters == found.parameters and again.power(1, 0, 1) == found.power(1, 0, 1)
    with pytest.raises(FileExistsError):
        sp.simulate(**SMALL, out=tmp_path)

    sp.simulate(**SMALL, out=tmp_path, overwrite=True)
    assert isinstance(sp.load(tmp_path), sp.Run) and not (tmp_path / "hawking.h5").exists()
