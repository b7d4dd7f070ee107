"""The vacuum's correlator: against flat space, the Unruh state, `vacuum_stress`, a finer run, and a
rough solver that was written separately for this project."""

import json

import h5py
import numpy as np
import pytest
from helpers import DATA
from scipy.integrate import simpson, solve_ivp
from scipy.special import eval_legendre, lqn

import spherico_nb as sp
from spherico_nb.cones.correlator import driver
from spherico_nb.cones.correlator.pairs import Resolution
from spherico_nb.cones.radiation.greybody import greybody, planck
from spherico_nb.interface.cli import main

REFERENCE = json.loads((DATA / "two_point.json").read_text())
STORED = DATA / "format_4" / "correlator"
KINDS = ["phi", "dt_phi", "dr_phi"]
validation = pytest.mark.validation


@pytest.fixture(scope="module")
def hole():
    return sp.vacuum_correlator(incoming=1.25, coupling=1, v_max=50)


@pytest.fixture(scope="module")
def dispersal():
    return sp.vacuum_correlator(incoming=0.5, coupling=1, v_max=12)


@pytest.mark.parametrize("case", ["dispersal", pytest.param("collapse", marks=validation)])
def test_the_reference_is_met(case, request):
    found = request.getfixturevalue("hole" if case == "collapse" else case)
    assert all(found.parameters[n] == x for n, x in REFERENCE[case]["parameters"].items())
    *points, phi, monopole, dipole = np.array(REFERENCE[case]["pairs"]).T
    assert np.abs(found.correlator(*points) / phi - 1).max() < 1e-3
    for l, theirs in enumerate((monopole, dipole)):
        assert np.abs(found.correlator(*points, l=l) - theirs).max() < 1e-4 * np.abs(theirs).max()


def flat_space(kind, v1, R1, v2, R2, angle):
    """1 / 4 pi^2 s^2, and its slopes in t or R at both points."""
    t, cos = (v2 - R2) - (v1 - R1), np.cos(angle)
    s2 = R1**2 + R2**2 - 2 * R1 * R2 * cos - t**2
    both = {
        "phi": s2**2,
        "dt_phi": -8 * t**2 - 2 * s2,
        "dr_phi": 8 * (R1 - R2 * cos) * (R2 - R1 * cos) + 2 * cos * s2,
    }
    return both[kind] / (4 * np.pi**2 * s2**3)


@pytest.mark.parametrize("incoming", [0, 1e-8])
def test_flat_space_is_exact(incoming):
    """A pulse of height 0 is known to be flat. A faint one goes through the lattices."""
    found = sp.vacuum_correlator(incoming=incoming, coupling=1, v_max=5)
    pairs = [[0, 2, 1, 3], [-2, 1, 3, 4.5], [1, 0, 2, 1.3], [-1, 6, 2, 12], [1, 1, 1.7, 1.8]]
    if not incoming:
        pairs += [[0, 19, 0.05, 19.05], [3, 0, 3.02, 0.05], [-1e4, 1, 1 - 1e4, 2], [0, 1, 1e-3, 9]]
    (v1, R1, v2, R2), angle = np.array(pairs).T, np.array([[0], [0.3], [2], [np.pi]])
    for kind in KINDS:
        value, error = found.correlator(v1, R1, v2, R2, kind, angle, uncertainty=True)
        exact = flat_space(kind, v1, R1, v2, R2, angle)
        share = 1e-5 if incoming and kind != "phi" else 1e-6
        assert np.all(np.abs(value - exact) <= np.minimum(error, share * np.abs(exact))), kind
    for l in (0, 3, 8, 60):
        exact = lqn(l + 4, (2**2 + 3**2) / (2 * 2 * 3))[0][l] / (2 * np.pi * 2 * 3)
        assert np.isclose(found.correlator(0, 2, 1, 3, l=l), exact, rtol=1e-6, atol=1e-12), l


def regular_waves(s, l, radii):
    """The f(R) of solutions f exp(s v) around a unit mass, with f = 1 on the horizon."""

    def slopes(R, y):
        f, df = y.reshape(2, -1)
        pull = (l * (l + 1) - 2 * s * R) * f - (2 * R - 2 + 2 * s * R**2) * df
        return np.r_[df, pull / (R * (R - 2))]

    step, slope = 1e-7 * np.sign(radii[0] - 2), (l * (l + 1) - 4 * s) / (2 + 8 * s)
    start, span = np.r_[1 + step * slope, slope], (2 + step, radii[-1])
    return solve_ivp(slopes, span, start, "DOP853", radii, rtol=1e-9, atol=1e-12).y[: len(s)]


def unruh(l, v1, R1, v2, R2):
    """C_l around a unit mass, with the second point outside, and farther from the horizon in u.

    It is Hartle and Hawking's state, summed over imaginary frequencies, less its thermal infall.
    """
    n, R = np.arange(1, 25), R2 + np.expm1(np.linspace(0, 4, 801))
    (f1,), f = regular_waves(n / 4, l, [R1]).T, regular_waves(n / 4, l, R)
    tortoise = R + 2 * np.log(R / 2 - 1)
    fading = np.exp(-np.outer(n / 2, tortoise - tortoise[0]))
    decaying = f[:, 0] * simpson(fading / (R * (R - 2) * f**2), x=R)
    in_V = np.exp((v1 - v2) / 4)
    in_U = (R1 - 2) / (R2 - 2) * np.exp((R1 - R2) / 2) / in_V
    assert max(in_V, abs(in_U)) < 0.65
    static = eval_legendre(l, R1 - 1) * lqn(l + 4, R2 - 1)[0][l]
    thermal = (static + (f1 * decaying) @ (in_V**n + in_U**n)) / (8 * np.pi)

    x, weights = np.polynomial.legendre.leggauss(40)
    omega, weights = 0.4 * (x + 1), 0.4 * weights
    g1, g2 = (regular_waves(-1j * omega, l, [R])[:, 0] for R in (R1, R2))
    waves = (g1 * g2.conj() * np.exp(-1j * omega * (v1 - v2))).real * greybody(omega, l) / 4
    return thermal - weights @ (waves * planck(omega, 1 / (8 * np.pi)) / (2 * np.pi * omega))


@validation
@pytest.mark.parametrize("l", range(4))
def test_late_multipoles_meet_the_unruh_state(hole, l):
    pairs = np.array([[46, 2.5, 48, 4], [46, 1.5, 48, 3.5], [47, 1.1, 49, 4], [45, 1.9, 49, 2.8]])
    ours = hole.correlator(*pairs.T * hole.mass, l=l) * hole.mass**2
    assert np.abs(ours / [unruh(l, *pair) for pair in pairs] - 1).max() < 1e-3


@validation
def test_close_points_give_the_variance_of_vacuum_stress(hole):
    """A chord is longer than the path along a slice, which curves by K, so that Hadamard's
    1 / 4 pi^2 s^2 is the flat part less K^2 / 48 pi^2. There is no matter left to add a logarithm."""
    time, R = 16, np.array([[1.5], [2], [3], [5]])
    stress = sp.vacuum_stress(incoming=1.25, coupling=1, v_max=time + 2)
    phi2 = stress.field("phi2", hole.slice(time, R), R)
    tilt = np.array([0, 0.8])  # of the line between the points, from the radial direction
    K2 = 2 * hole.mass / R**3 * (np.cos(tilt) ** 2 / 2 - np.sin(tilt) ** 2) ** 2
    s = np.array([0.05, 0.1])[:, None, None]
    R1, R2 = R - s * np.cos(tilt) / 2, R + s * np.cos(tilt) / 2
    v1, v2 = hole.slice(time, [R1, R2])
    pairs = v1, R1, v2, R2, "phi", s * np.sin(tilt) / R
    rest = hole.correlator(*pairs) - hole.flat_part(*pairs) + K2 / (48 * np.pi**2)
    assert np.abs(rest / phi2 - 1).max() < 0.01


def scattered_pairs(found, count, seed=0):
    """Pairs on slices that are 0.05 to 1 apart, and pairs at unequal times. Half are at an angle."""
    random = np.random.default_rng(seed)
    v, R = random.uniform(-4, 12, count), np.exp(random.uniform(-1.5, 2.8, count))
    R[::10] = 0
    R = np.where(np.minimum(found.event_horizon(v), found.mass) > R, found.mass + R, R)
    near = R + 0.05 * 20 ** random.random(count)
    later = [found.slice(*point) for point in zip(v, near, R, strict=True)]
    i, j = np.triu_indices(count, 1)
    pairs = np.c_[[v, R, later, near], [v[i], R[i], v[j], R[j]]]
    return *pairs, random.uniform(-np.pi, np.pi, pairs.shape[1]).clip(0)


@validation
@pytest.mark.filterwarnings("ignore::spherico_nb.ResolutionWarning")
@pytest.mark.parametrize("incoming", [0.5, 1.25])
def test_a_finer_run_lies_within_the_errors(incoming, monkeypatch):
    found = sp.vacuum_correlator(incoming=incoming, coupling=1, v_max=14)
    steps = {"vertex_step": 0.08, "centre_step": 0.04, "step": 0.05, "ring_step": 0.05}
    mesh = driver.FINE._replace(roughness=2e-6, size=2.2, inner_step=0.055, **steps)
    monkeypatch.setattr(driver, "FINE", mesh)
    finer = sp.vacuum_correlator(incoming=incoming, coupling=1, v_max=14)
    vars(finer)["_resolution"] = Resolution((22, 31, 44), 24)
    *points, angle = scattered_pairs(found, 32)
    for kind, l in [*((kind, None) for kind in KINDS), ("phi", 2), ("dt_phi", 0), ("dr_phi", 9)]:
        value, error = found.correlator(*points, kind, angle, l, uncertainty=True)
        better = finer.correlator(*points, kind, angle, l)
        given = np.isfinite(value + better)
        assert given.sum() > max(100, 0.9 * np.isfinite(better).sum()), (kind, l)
        assert np.mean(np.abs(value - better)[given] <= error[given]) >= 0.99, (kind, l)
        assert l == 9 or np.mean((error < 1e-3 * np.abs(value))[given]) > 0.5, (kind, l)


def test_slopes_are_those_of_the_field(dispersal):
    v, R, step = np.array([-0.5, 1.2]), np.array([0.7, 2.0]), np.array([-0.01, 0.01])
    on_slices = [dispersal.slice(t, r + step, through=r) for t, r in zip(v, R, strict=True)]
    moved = {"dt_phi": (v[:, None] + step, R[:, None]), "dr_phi": (on_slices, R[:, None] + step)}
    for kind, ((v1, v2), (R1, R2)) in moved.items():
        C = dispersal.correlator(v1[:, None], R1[:, None], v2, R2, angle=0.4)
        slope = dispersal.correlator(v[0], R[0], v[1], R[1], kind, 0.4)
        assert np.isclose(np.diff(np.diff(C), axis=0).item() / 0.02**2, slope, rtol=2e-3), kind


def test_the_multipoles_add_up_and_no_value_depends_on_its_company(dispersal):
    pair, angle = (-0.5, 0.7, 1.2, 2.0), np.array([0, 1, np.pi])
    terms = [(2 * l + 1) * dispersal.correlator(*pair, l=l) / (4 * np.pi) for l in range(14)]
    whole = dispersal.correlator(*pair, angle=angle)
    assert np.allclose(
        np.polynomial.legendre.legval(np.cos(angle), terms), whole, rtol=1e-3, atol=0
    )
    among_others = dispersal.correlator([1.2, 9], [2.0, 3], [-0.5, 11], [0.7, 5])
    assert np.isclose(among_others[0], whole[0], rtol=1e-9, atol=0)


@validation
def test_a_map_across_the_horizon_is_whole_and_scales_with_the_pulse(hole):
    wide = sp.vacuum_correlator(
        incoming=lambda v: 2.5 * np.exp(-(((v - 7) / 2) ** 2)), coupling=1, v_max=27, threads=1
    )
    assert np.isclose(wide.mass, 2 * hole.mass) and np.isclose(
        wide.horizon(17), 2 * hole.horizon(5)
    )
    assert np.isclose(wide.event_horizon(7), 2 * hole.event_horizon(0))
    R = hole.mass * np.linspace(1, 6, 101)
    v = hole.slice(3, R)
    assert np.allclose(wide.slice(13, 2 * R), 7 + 2 * v, rtol=0, atol=1e-5)
    for kind, power in zip(KINDS, (2, 4, 4), strict=True):
        with pytest.warns(sp.ResolutionWarning, match="101 of 10201 .* not spacelike") as caught:
            C = hole.correlator(v[:, None], R[:, None], v, R, kind)
        assert len(caught) == 1 and np.array_equal(C, C.T, equal_nan=True)
        assert np.array_equal(np.isnan(C), np.eye(len(R)))
        flat = hole.flat_part(v[1:], R[1:], v[:-1], R[:-1], kind)
        assert np.abs(np.diag(C, 1) / flat - 1).max() < 1e-3
        scaled = wide.correlator(7 + 2 * v[0], 2 * R[0], 7 + 2 * v[5::20], 2 * R[5::20], kind)
        assert np.allclose(scaled * 2**power, C[0, 5::20], rtol=1e-3, atol=0)
    with pytest.raises(sp.ParameterError, match="too deep"):
        hole.correlator(10, 0.3, 12, 4)
    with pytest.raises(sp.ParameterError, match="too deep"):
        hole.slice(10, 0.3)


@pytest.mark.parametrize(
    "given, reason",
    [
        ({"v2": 9}, "not spacelike"),
        ({"v2": 0}, "not spacelike"),
        ({"v2": 0, "R2": 2}, "not spacelike"),
        ({"v1": -30, "v2": -20}, "not spacelike"),
        ({"v1": -1e12}, "not spacelike"),
        ({"v2": 13}, "larger v_max"),
        ({"R1": -1}, "R1 must not be negative"),
        ({"R2": 21}, "R2 must be at most 20"),
        ({"angle": np.nan}, "angle must be finite"),
    ],
)
def test_a_pair_without_a_value_is_refused_or_nan(dispersal, given, reason):
    good = {"v1": 0, "R1": 2, "v2": 1, "R2": 3, "angle": 0}
    with pytest.raises(sp.ParameterError, match=reason):
        dispersal.correlator(**good | given)
    with pytest.warns(sp.ResolutionWarning, match=reason):
        both = {name: [x, given.get(name, x)] for name, x in good.items()}
        found = dispersal.correlator(**both, l=0, uncertainty=True)
    assert np.array_equal(np.isnan(found), [[False, True]] * 2)


def test_an_unresolved_pair_is_never_a_number(dispersal):
    with pytest.raises(sp.ParameterError, match="nearly on one light ray"):
        dispersal.correlator(-1.8, 0.2, -1.79, 13, "dr_phi", angle=2.4)


@pytest.mark.parametrize(
    "given, reason",
    [({"kind": "pi"}, "kind"), ({"l": -1}, "l"), ({"l": 1.5}, "l"), ({"l": 10**9}, "at most")],
)
def test_a_bad_question_is_refused(dispersal, given, reason):
    with pytest.raises(sp.ParameterError, match=reason):
        dispersal.correlator(0, 2, 1, 3, **given)


@pytest.mark.parametrize(
    "given, reason",
    [
        ({}, "Give the pulse"),
        ({"amplitude": 1}, "not of vacuum_correlator"),
        ({"incoming": 1, "v_max": -9}, "v_max = -9 is refused"),
        ({"incoming": lambda v: np.maximum(1 - v**2, 0) ** 3}, "too rough"),
        ({"incoming": 1e6}, "too heavy"),
    ],
)
def test_a_bad_run_is_refused_before_any_work(given, reason, tmp_path, monkeypatch):
    monkeypatch.delattr(driver, "take_survey")
    with pytest.raises(sp.ParameterError, match=reason):
        sp.vacuum_correlator(**given, out=tmp_path)
    assert not list(tmp_path.glob("*.h5*"))


def test_the_command_line_leaves_a_file_that_answers(dispersal, tmp_path, capsys):
    words = "vacuum_correlator -p incoming 0.5 -p coupling 1 -p v_max 12 --out"
    assert main([*words.split(), str(tmp_path)]) == 0 and "disperses" in capsys.readouterr().out
    found = sp.load(tmp_path)
    assert found.parameters == dispersal.parameters and np.isnan(found.horizon(3))
    assert found.correlator(0, 2, 1, 3) == dispersal.correlator(0, 2, 1, 3)
    assert found.correlator([], [], 1, 3).shape == (0,)
    with h5py.File(tmp_path / "correlator.h5") as file:
        file.visit((names := []).append)
        assert all(file[name].attrs["about"] for name in names)


def test_the_stored_file_answers_as_before():
    found, expected = sp.load(STORED), json.loads((STORED / "expected.json").read_text())
    assert found.initial_mass == expected["initial_mass"]
    for kind in KINDS:
        value, error = found.correlator(*expected["pair"], kind, uncertainty=True)
        assert abs(value - expected[kind]) < error < 1e-3 * abs(value)
