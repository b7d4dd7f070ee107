"""Folders built to the layout of SpheriCo.jl, from a run of our own."""

import h5py
import numpy as np
import pytest
from helpers import HOLE

import spherico_nb as sp
from spherico_nb.formulations.variables import NAMES

KINDS = ["dt_phi", "dr_phi", "phi", "pi", "psi"]


def with_ghosts(array, axes=1):
    return np.pad(array, [(0, 0)] * (array.ndim - axes) + [(2, 0)] * axes, constant_values=99)


def write(path, t, **datasets):
    with h5py.File(path, "w") as file:
        file.attrs["time"] = t
        file.update(datasets)


@pytest.mark.parametrize("pv_mass", [0, 1])
def test_load_plot_and_explore(pv_mass, tmp_path):
    ours = sp.simulate(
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
    r = ours[0].r
    write(tmp_path / "r.h5", 0, r=np.r_[-2 * r[1], -r[1], r])
    l, mass_squared, weight = (
        x.reshape(4, -1, 1, 1)
        for x in ours.parameters.modes.describe(np.arange(ours.parameters.modes.blocks))
    )
    for snap in ours:
        step = f"{snap.step * 20:04d}"  # some have five digits, which do not sort as text
        write(
            tmp_path / f"data_{step}.h5",
            snap.t,
            v=with_ghosts(np.array([snap[name] for name in NAMES[:18]])),
        )
        correlators = 4 * np.pi * np.array([snap.correlator(kind) for kind in KINDS]) + 1j
        write(
            tmp_path / f"correlators_{step}.h5",
            snap.t,
            correlators=with_ghosts(correlators, axes=2),
        )
        modes = np.moveaxis([snap.modes(kind) for kind in ("u", "psi", "pi")], 1, 3)
        write(
            tmp_path / f"quantum_{step}.h5",
            snap.t,
            v=with_ghosts(modes if pv_mass else modes[:, 0]),
        )
        value, rate, slope = (snap.modes(kind) for kind in ("phi", "dt_phi", "dr_phi"))
        angular = l * (l + 1) / 2 * abs(snap.modes("u") * r ** np.maximum(l - 1, 0)) ** 2
        products = [
            mass_squared * abs(value) ** 2,
            abs(rate) ** 2,
            abs(slope) ** 2,
            rate * slope.conj(),
            angular,
        ]
        sums = 4 * np.pi * np.sum(weight * np.array(products), axis=(1, 2, 3))
        write(tmp_path / f"bilinears_{step}.h5", snap.t, bilinears=with_ghosts(sums))

    theirs = sp.load(tmp_path)
    assert list(theirs.times) == list(ours.times) and np.array_equal(theirs[-1].r, r)
    assert theirs[-1].horizon == ours[-1].horizon is not None
    for name in ("alpha", "lambda", "V", "misner_sharp_mass", "rho_q", "j_q", "S_A_q", "S_B_q"):
        assert np.allclose(theirs[-1][name], ours[-1][name], rtol=1e-9, atol=1e-14), name
    for kind in KINDS:
        assert np.allclose(
            theirs[-1].correlator(kind), ours[-1].correlator(kind), rtol=1e-12, atol=0
        )
    assert np.allclose(theirs[-1].modes(), ours[-1].modes())
    assert theirs.history["Phi"][-1] == ours[-1]["Phi"][0] and "SpheriCo.jl" in repr(theirs)
    for plot in (sp.plot_field, sp.plot_spacetime, sp.plot_horizon, sp.plot_correlator):
        assert plot(theirs).has_data()
    assert bytes(sp.explore(tmp_path).children[-1].value).startswith(b"\x89PNG")
