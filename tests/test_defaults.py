"""With only the pulse and the time given, a run is right and has nothing to warn of."""

import numpy as np
import pytest
from helpers import HOLE
from matplotlib.figure import Figure

import spherico_nb as sp

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    "amplitude, t_max, mass",
    [(0.6, 30, 0.71198), pytest.param(0.17, 12, 0.072872, marks=pytest.mark.validation)],
)
def test_the_mass_of_a_hole(amplitude, t_max, mass):
    run = sp.simulate(amplitude=amplitude, t_max=t_max)
    assert run[-1].horizon.mass == pytest.approx(mass, rel=2e-5)


@pytest.mark.validation
def test_faint_ripples_that_hold_most_of_the_mass_get_their_cells():
    def profile(r):
        return 0.15 / np.cosh(r) ** 2 + 5e-4 * np.cos(30 * r) * np.exp(-(((r - 9) / 1.5) ** 2))

    last = sp.simulate(profile=profile, t_max=4)[-1]
    mass = last["misner_sharp_mass"][last.r < 20]
    assert np.isfinite(mass).all() and mass[-1] == pytest.approx(0.1650, abs=2e-4)


def test_the_tail_of_a_pulse_that_disperses():
    assert sp.simulate(amplitude=0.1, t_max=20)[-1]["Phi"][0] == pytest.approx(-3.742e-6, rel=1e-3)


@pytest.mark.validation
@pytest.mark.parametrize(
    "pulse",
    [
        {"amplitude": 0.167},
        {"amplitude": 0.172},
        {"amplitude": 0.19},
        {"amplitude": 1.5},
        {"amplitude": 0.046, "center": 5},
        {"amplitude": 0.3, "center": 2, "width": 0.5, "coupling": 1},
        {"amplitude": 0.16, "radius": "isotropic"},
    ],
    ids=lambda pulse: ",".join(map(str, pulse.values())),
)
def test_after_a_hundred_masses_the_hole_is_that_of_hawking(pulse):
    mass = sp.hawking(**pulse, l_max=0).mass
    horizon = sp.simulate(**pulse, t_max=100 * mass + 3 * pulse.get("center", 0) + 9)[-1].horizon
    assert (horizon.mass if horizon else 0) == pytest.approx(mass, rel=1e-4)


@pytest.mark.validation
def test_a_pulse_too_near_the_threshold_is_refused_and_the_advice_works(tmp_path):
    near = {"amplitude": 0.168018, "t_max": 8}
    with pytest.raises(sp.ParameterError, match="0.5 %.*adaptive=True and stop_at_horizon=True"):
        sp.simulate(**near, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
    assert 0 < sp.simulate(**near, adaptive=True, stop_at_horizon=True)[-1].horizon.mass < 0.01
    below, above = (sp.simulate(amplitude=0.168018 * factor)[-1] for factor in (0.995, 1.005))
    assert above.horizon and not below.horizon


@pytest.mark.validation
def test_the_cells_that_were_given_are_kept_and_check_foretells_those_that_were_not():
    given = {"amplitude": 0.19, "t_max": 7, "n_k": 4, "l_max": 0}
    run = sp.simulate(**given)
    assert sp.check(**given).parameters == run.parameters
    with pytest.warns(sp.ResolutionWarning, match="Raise cells"):
        coarse = sp.simulate(**given, cells=512)
    assert coarse.parameters.cells == 512 < run.parameters.cells


@pytest.mark.validation
@pytest.mark.parametrize("scheme", ["puncture", "high_order"])
def test_a_distant_probe_gets_room_and_cells(scheme):
    t, Phi = sp.simulate(amplitude=0.5, coupling=0, scheme=scheme, t_max=45, probes=[40]).probe(40)
    exact = (40 - t) * np.exp(-((40 - t) ** 2)) / 80
    assert np.abs(Phi - exact).max() < 0.02 * exact.max()


@pytest.mark.validation
def test_the_modes_get_room_and_are_nan_where_the_boundary_has_come():
    run = sp.simulate(n_k=4, l_max=1, t_max=32, output_every=32)
    first, last, r = run[0].correlator(), run[-1].correlator(), run[-1].r
    reached = r > run.parameters.r_max - 32
    assert run.parameters.r_max == 40 and np.isfinite(first).all()
    assert np.array_equal(np.isnan(last), np.logical_or.outer(reached, reached))
    assert np.array_equal(np.isnan(run[-1]["rho_q"]), reached)
    assert last[0, 0] == pytest.approx(first[0, 0], rel=1e-3)
    edge = np.diagonal(run[-1].correlator_against("r", [7.99, 8.5]))
    assert np.isfinite(edge[0]) and np.isnan(edge[1])
    error = sp.estimate_error(run, lambda run: run[-1].correlator()[0], finer=False).error
    assert error[r < 4].max() < 1e-3 * first[0, 0] and np.isnan(error[reached]).all()


def test_the_state_is_the_ground_state_and_the_run_and_its_plots_say_which():
    given = HOLE | {"n_k": 30, "l_max": 8, "output_every": 8}
    ground, flat = sp.simulate(**given), sp.simulate(**given, vacuum="flat")
    variances = [run[-1].correlator_against("areal_radius", 1)[0, 0] for run in (ground, flat)]
    assert variances[0] > 0.005 and variances[1] < 0
    assert "vacuum ground" in repr(ground) and "excited" in flat.message
    ax = Figure().add_subplot()
    for source in (ground, flat[-1]):
        sp.plot_cut(source, 2, ax=ax, mask=False)
    (text,) = ax.texts
    assert [line[:6] for line in text.get_text().splitlines()] == ["ground", "flat ("]
    assert text.get_text().count("PV}$ = 1") == 2


@pytest.mark.validation
@pytest.mark.parametrize("scheme", [None, "high_order"])
def test_backreaction_does_not_break_an_ordinary_collapse(scheme):
    run = sp.simulate(amplitude=0.3, n_k=10, backreaction=True, scheme=scheme)
    assert run[-1].horizon.mass == pytest.approx(0.4734, rel=0.1)


def test_a_puncture_has_no_central_history_and_no_mass():
    run = sp.simulate(**HOLE, t_max=6)
    history, last = run.history, run[-1]
    lost = np.isnan(history["Phi"])
    assert np.array_equal(lost, history["t"] >= history["t"][lost][0]) and lost[-1]
    assert history["t"][lost][0] > 2 and np.array_equal(np.isnan(history["ricci"]), lost)
    mass = last["misner_sharp_mass"]
    assert np.isnan(mass[:5]).all() and np.isfinite(mass[last.r > last.horizon.radius / 2]).all()
    assert all(np.isfinite(last[name]).all() for name in ("Phi", "alpha", "A", "B", "K"))


@pytest.mark.parametrize("name", ["correlators", "save_modes"])
@pytest.mark.parametrize("kind", ["pi", "psi", "u"])
def test_the_kinds_that_divide_by_the_radius_are_refused(name, kind):
    with pytest.raises(sp.ParameterError, match="'dt_phi' or 'dr_phi'.*scheme='sbp2'"):
        sp.simulate(n_k=2, **{name: [kind]})
