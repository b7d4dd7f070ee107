"""The pictures of an evaporation, and its run notebook."""

import json
import shutil

import numpy as np
import pytest
from helpers import DATA, flags
from matplotlib.figure import Figure

import spherico_nb as sp
from spherico_nb.cones.evaporation import driver
from spherico_nb.cones.evaporation.request import methods
from spherico_nb.cones.geometry.fate import QUICK
from spherico_nb.cones.stress.solving import Resolution
from spherico_nb.interface.cli import main

STORED = DATA / "format_4" / "evaporation"


def new_axes():
    return Figure().add_subplot()


def lines_of(ax):
    return {line.get_label(): np.array(line.get_data(), float) for line in ax.lines}


def legend_of(figure):
    (legend,) = filter(None, (ax.get_legend() for ax in figure.axes))
    return {text.get_text() for text in legend.get_texts()}


@pytest.fixture
def roughly(monkeypatch):
    """`evaporate`, on a mesh that is good enough for a picture."""

    def rough(life):
        few = (Resolution(QUICK, count, count, -300, 0.2) for count in (12, 8))
        return [way._replace(resolution=x) for way, x in zip(methods(life), few, strict=False)]

    monkeypatch.setattr(driver, "methods", rough)
    return lambda **given: sp.evaporate(**given, threads=1)


def assert_hole_is_drawn(found):
    ax = sp.plot_evaporation(found, ax=new_axes())
    lines, below = lines_of(ax), ax.figure.axes[1]
    v, M = lines["the hole, at $v$"]
    assert np.allclose(2 * M, found.horizon(v)) and v[-1] == pytest.approx(found.v_max)
    assert lines["at infinity, at $u$"][1, -1] == found.bondi_mass[-1]
    v, law = lines["Hawking's law"]
    NG = found.parameters["fields"] * found.parameters["coupling"] / (8 * np.pi)
    assert (law[0] ** 3 - law[5] ** 3) / (v[5] - v[0]) == pytest.approx(3 * NG * 7.438e-5, 1e-3)
    assert {"error of the grid", "left open by the reduction of order"} < legend_of(ax.figure)
    excess = 100 * ((found.horizon(v[0]) / 2) ** 3 - law[0] ** 3) / found.mass**3
    assert below.lines[1].get_ydata()[0] == pytest.approx(excess)

    ax = sp.plot_life(found, ax=new_axes())
    assert {"event horizon", "apparent horizon", "inside the hole"} < legend_of(ax.figure)
    R, v = lines_of(ax)["event horizon"]
    assert np.array_equal(R, found.event_horizon(v), equal_nan=True)
    pulse = [[0, side * 3 * found.parameters["width"]] for side in (-1, 1)]
    assert np.ptp((ax.transData - ax.transAxes).transform(pulse)[:, 1]) > 0.07


def test_a_stored_hole_is_drawn():
    assert_hole_is_drawn(sp.load(STORED))


def test_the_plots_of_other_solvers_take_it_or_say_which_do():
    found = sp.load(STORED)
    v, radius = sp.plot_horizon(STORED, "radius", ax=new_axes()).lines[0].get_data()
    assert np.allclose(radius, found.horizon(v))
    assert sp.plot_spacetime(found, ax=new_axes(), r_max=5).get_xlim() == (0, 5)
    assert sp.plot_stress(STORED, "phi2", (4, 5), ax=new_axes()).get_ylim() == (4, 5)
    for plot, source, cause in [
        (sp.plot_power, found, "use plot_evaporation or plot_life"),
        (sp.plot_life, DATA / "format_4" / "stress", "use plot_stress"),
        (lambda source, ax: sp.plot_stress(source, length=7, ax=ax), found, "run evaporate again"),
        (lambda source, ax: sp.plot_life(source, "powr", ax=ax), found, "power"),
    ]:
        with pytest.raises((sp.ParameterError, KeyError), match=cause):
            plot(source, ax=(ax := new_axes()))
        assert not ax.has_data()


@pytest.mark.validation
@pytest.mark.parametrize("fields", [0, 1])
def test_a_wide_hole_is_drawn(roughly, fields):
    assert_hole_is_drawn(roughly(incoming=0.75, width=3, fields=fields, v_max=20))


@pytest.mark.validation
def test_a_pulse_that_disperses_has_only_a_mass_at_infinity(roughly):
    found = roughly(incoming=0.4, coupling=1, fields=0, v_max=8)
    ax = sp.plot_evaporation(found, ax=new_axes())
    assert list(lines_of(ax)) == ["at infinity, at $u$"] and len(ax.figure.axes) == 1
    assert not any("horizon" in x for x in legend_of(sp.plot_life(found, ax=new_axes()).figure))


@pytest.mark.validation
def test_a_run_that_stopped_early_shows_where(roughly):
    with pytest.warns(sp.ResolutionWarning, match="stopped"):
        found = roughly(incoming=0.8, coupling=1, fields=100)
    lines = lines_of(sp.plot_evaporation(found, ax=new_axes()))
    (end,) = (line for name, line in lines.items() if "the run ends" in name)
    assert end[0, 0] == found.v_max == sp.plot_life(found, ax=new_axes()).get_ylim()[1]


@pytest.mark.validation
def test_the_run_notebook_reuses_its_run_unless_a_parameter_has_changed(tmp_path):
    out, found = shutil.copytree(STORED, tmp_path / "run"), sp.load(STORED)
    (out / "core_seconds").write_text("123")
    given = {
        name: found.parameters[name]
        for name in ("incoming", "coupling", "width", "fields", "v_max")
    }

    def summary(**changed):
        words = flags(**given | changed, threads=1, out=out)
        assert main(["run", "evaporation", *words, "--overwrite"]) == 0
        return json.loads((out / "summary.json").read_text())

    first = summary()
    assert first["core_seconds"] == {"all": 123} and first["results"]["mass"] == found.mass
    second = summary(incoming=0.01, v_max=-2.5)
    assert second["results"]["mass"] == 0 and second["figures"] == ["mass", "spacetime"]
    assert sp.load(out).v_max == -2.5
