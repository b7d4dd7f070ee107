"""Folders built to the layout of SpheriCo.jl, from a run of our own."""

from contextlib import nullcontext
from functools import cache

import h5py
import numpy as np
import pytest
from helpers import HOLE, SMALL, simulate_paper
from matplotlib.figure import Figure
from PIL import Image

import spherico_nb as sp
from spherico_nb.slices.formulations.first_order import NAMES

KINDS = ["dt_phi", "dr_phi", "phi", "pi", "psi"]


def with_ghosts(array, axes=1):
    return np.pad(array, [(0, 0)] * (array.ndim - axes) + [(2, 0)] * axes, constant_values=99)


def write(path, t, **datasets):
    with h5py.File(path, "w") as file:
        file.attrs["time"] = t
        file.update(datasets)


def grid(snap):
    return np.r_[-2 * snap.r[1], -snap.r[1], snap.r]


def variables(snap):
    return with_ghosts(np.array([snap[name] for name in NAMES[:18]]))


@cache
def our_run(pv_mass):
    return simulate_paper(
        **HOLE,
        r_max=8,
        cells=256,
        t_max=1.5,
        output_every=0.75,
        n_k=2,
        l_max=3,
        pv_mass=pv_mass,
        correlators=KINDS,
        save_modes=[*KINDS, "u"],
    )


def labels(run):
    modes = run.parameters.modes
    return (x.reshape(4, -1, 1, 1) for x in modes.describe(np.arange(modes.blocks)))


def their_correlator(run, snap, kind):
    """The sum of its src/quantum/correlators.jl, divided by 4 pi."""
    (l, _, weight), modes = labels(run), snap.modes(kind)
    if not run.parameters.pv_mass:
        weight = weight * (l < l.max())
        modes = modes * snap.r**l if kind in ("pi", "psi") else modes
    if kind in ("pi", "psi"):
        weight = weight / (2 * l + 1)
    return np.tensordot(weight * modes, modes.conj(), axes=([0, 1, 2], [0, 1, 2]))


def write_folder(folder, run):
    r, (l, mass_squared, weight) = run[0].r, labels(run)
    write(folder / "r.h5", 0, r=grid(run[0]))
    for snap in run:
        step = f"{snap.step * 20:04d}"  # some have five digits, which do not sort as text
        write(folder / f"data_{step}.h5", snap.t, v=variables(snap))
        correlators = 4 * np.pi * np.array([their_correlator(run, snap, kind) for kind in KINDS])
        write(folder / f"correlators_{step}.h5", snap.t, correlators=with_ghosts(correlators, 2))
        modes = np.moveaxis([snap.modes(kind) for kind in ("u", "psi", "pi")], 1, 3)
        modes = modes if run.parameters.pv_mass else modes[:, 0]
        write(folder / f"quantum_{step}.h5", snap.t, v=with_ghosts(modes))
        value, rate, slope = (snap.modes(kind) for kind in ("phi", "dt_phi", "dr_phi"))
        products = [
            mass_squared * abs(value) ** 2,
            abs(rate) ** 2,
            abs(slope) ** 2,
            rate * slope.conj(),
            l * (l + 1) / 2 * abs(snap.modes("u") * r ** np.maximum(l - 1, 0)) ** 2,
        ]
        sums = 4 * np.pi * np.sum(weight * np.array(products), axis=(1, 2, 3))
        write(folder / f"bilinears_{step}.h5", snap.t, bilinears=with_ghosts(sums))


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("pv_mass", [0, 1])
def test_load_plot_and_explore(pv_mass, tmp_path):
    write_folder(tmp_path, ours := our_run(pv_mass))
    theirs = sp.load(tmp_path)
    assert list(theirs.times) == list(ours.times) and np.array_equal(theirs[-1].r, ours[-1].r)
    assert theirs[-1].horizon == ours[-1].horizon is not None
    near = ours[-1].r < 6.5  # ours are nan where the boundary has reached the modes
    for name in ("alpha", "lambda", "V", "misner_sharp_mass", "rho_q", "j_q", "S_A_q", "S_B_q"):
        assert np.allclose(theirs[-1][name][near], ours[-1][name][near], 1e-9, 1e-14), name
    for kind in KINDS:
        saved, true = their_correlator(ours, ours[-1], kind).real, ours[-1].correlator(kind)
        is_ours = np.nanmax(np.abs(saved - true)) < 1e-9 * np.nanmax(np.abs(true))
        assert is_ours == (bool(pv_mass) and kind.endswith("phi"))
        name = kind if is_ours else f"jl_{kind}"
        assert np.allclose(theirs[-1].correlator(name), saved, rtol=1e-12, atol=0)
        if not is_ours:
            with pytest.raises(KeyError, match=f"ask for '{name}'"):
                sp.plot_correlator(theirs, kind=kind)
    assert np.allclose(theirs[-1].modes(), ours[-1].modes())
    assert theirs.history["Phi"][-1] == ours[-1]["Phi"][0] and "SpheriCo.jl" in repr(theirs)
    for plot in (sp.plot_field, sp.plot_spacetime, sp.plot_horizon):
        assert plot(theirs, ax=axes()).has_data()
    assert sp.plot_correlator(theirs, kind="jl_pi", ax=axes()).has_data()
    assert bytes(sp.explore(tmp_path).children[-1].value).startswith(b"\x89PNG")


def test_each_kind_of_file_has_its_own_times(tmp_path):
    write_folder(tmp_path, ours := our_run(1))
    first, middle, last = (f"{snap.step * 20:04d}.h5" for snap in ours)
    for name in (f"data_{middle}", f"correlators_{last}", f"bilinears_{last}"):
        (tmp_path / name).unlink()
    (tmp_path / f"quantum_{first}").write_bytes(b"cut short")
    with pytest.warns(UserWarning, match="left out.*quantum_"):
        theirs = sp.load(tmp_path)
    assert list(theirs.times) == list(ours.times) and list(theirs.history["t"]) == [0, 1.5]
    assert np.allclose(theirs[1].correlator()[:200, :200], ours[1].correlator()[:200, :200])
    assert "Phi" not in theirs[1]
    assert np.allclose(theirs[1].modes(), ours[1].modes()) and "sum_dt_dt" in theirs[1]
    assert sp.plot_correlator(theirs, ax=axes()).get_title() == "$t$ = 0.75"
    assert sp.plot_cut(theirs, 1, t=1.5, ax=axes()).lines[0].get_label() == "$t$ = 0.75"
    assert sp.plot_field(theirs, "rho_q", ax=axes()).get_title() == "$t$ = 0"
    assert sp.plot_spacetime(theirs, ax=axes()).collections[0].get_array().shape[0] == 2
    for options in ({"correlator": "phi"}, {"field": "alpha"}):
        with Image.open(sp.save_movie(theirs, tmp_path / "movie.gif", **options)) as movie:
            assert movie.n_frames == 2
    times, *_, image = sp.explore(theirs).children
    at_the_start, times.children[0].value = bytes(image.value), 1
    assert bytes(image.value) != at_the_start


@pytest.mark.parametrize("pv_mass", [0, 1])
def test_correlators_between_times_skip_the_steps_that_lack_what_they_need(pv_mass, tmp_path):
    write_folder(tmp_path, ours := our_run(pv_mass))
    (tmp_path / f"data_{ours[1].step * 20:04d}.h5").unlink()
    theirs = sp.load(tmp_path)
    assert theirs.parameters.modes == pytest.approx(ours.parameters.modes)
    ray, known = (sp.null_correlator(run, U=-2) for run in (theirs, ours))
    assert list(ray.t) == [0, 1.5] and np.allclose(ray.matrix, known.matrix[::2, ::2])
    between = [sp.unequal_time_correlator(run, 0.75, 1.5) for run in (theirs, ours)]
    assert np.allclose(*between, equal_nan=True) and np.isfinite(between[0][:200, :200]).all()
    with pytest.raises(sp.ParameterError, match="SpheriCo.jl saves neither"):
        sp.plot_constraints(theirs)


@pytest.mark.parametrize("infalling", [False, True])
def test_an_echo_run_that_saves_mostly_the_centre(infalling, tmp_path):
    ours = simulate_paper(**SMALL | {"output_every": 0.025, "infalling": infalling})
    write(tmp_path / "r.h5", 0, r=grid(ours[0]))
    for snap in ours:
        path = tmp_path / f"r0data_{snap.step:04d}.h5"
        write(path, snap.t, v=variables(snap)[:, :5], r=grid(snap)[:5])
    theirs, steps = sp.load(tmp_path), [snap.step for snap in ours]
    assert len(theirs) == 0 and theirs.parameters.t_max == ours[-1].t
    for name, tolerance in {"t": 0, "Phi": 0, "alpha": 0, "proper_time": 1e-4}.items():
        assert np.abs(theirs.history[name] - ours.history[name][steps]).max() <= tolerance

    snap = ours[20]  # a file with no radii of its own finds them from the others
    sums = np.zeros((5, len(snap.r) + 2))
    write(tmp_path / f"bilinears_{snap.step:04d}.h5", snap.t, bilinears=sums)
    faulty = pytest.warns(sp.ResolutionWarning, match="stretches every field")
    with faulty if infalling else nullcontext():  # it is a quantum run now
        theirs = sp.load(tmp_path)
    assert theirs.status == ("failed" if infalling else "finished")
    assert np.allclose(theirs[0].r, snap.r, rtol=1e-12, atol=0)
