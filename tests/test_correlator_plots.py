"""The pictures of a `VacuumCorrelator`. The book's chapter and the run notebook draw a settled hole."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import spherico_nb as sp
from spherico_nb.plots import two_point
from spherico_nb.plots.two_point import Slice, mirror_line


@pytest.fixture(autouse=True)
def few_radii(monkeypatch):
    monkeypatch.setattr(two_point, "RADII", 12)


@pytest.fixture(scope="module")
def weak(tmp_path_factory):
    out = tmp_path_factory.mktemp("weak") / "run"
    return sp.vacuum_correlator(incoming=0.1, width=2, v_max=4, threads=1, out=out)


def new_axes():
    return Figure().add_subplot()


def legend_of(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


def test_the_older_names_take_the_folder_and_a_cut_is_the_excess_over_flat_space(weak):
    ax = sp.plot_cut(weak.folder, 1.5, t=0, r_max=3, ax=new_axes())
    R, drawn = ax.lines[0].get_data()
    pair = weak.slice(0, 1.5), 1.5, weak.slice(0, R[-1]), R[-1]
    assert drawn[-1] == pytest.approx(weak.correlator(*pair) - 1 / (2 * np.pi * 1.5) ** 2, 1e-3)
    assert legend_of(ax) == {"$R_1 = 1.5$", "flat space", "error"}
    ax = sp.plot_correlator(weak.folder, kind="dr_phi", ax=new_axes())
    assert ax.get_xlim()[1] == 12 and not ax.lines  # no horizon


def test_unequal_times_name_their_grey(weak):
    (entry,) = legend_of(sp.plot_unequal_times(weak, ax=new_axes()))
    assert entry.startswith("no value: not spacelike")


@pytest.mark.validation
def test_each_control_of_the_explorer_redraws(weak):
    sliders, menus, image = sp.explore(weak).children
    seen = {bytes(image.value)}
    for control, value in zip(
        (*sliders.children[:2], *menus.children), (0, 7, "dt_phi", 1), strict=True
    ):
        control.value = value
        seen.add(bytes(image.value))
    assert len(seen) == 5


@pytest.mark.parametrize(
    "plot, options, cause",
    [
        (sp.plot_equal_times, {"v": 9}, "larger v_max"),
        (sp.plot_equal_times, {"kind": "pi"}, "dt_phi"),
        (sp.plot_equal_times, {"R_max": 1e3}, "cannot go beyond"),
        (sp.plot_equal_time_cuts, {"R1": -1}, "R1"),
        (sp.plot_unequal_times, {"v": 0, "delay": 30}, "shorter delay"),
        (sp.plot_stress, {}, "use plot_equal_times"),
    ],
)
def test_a_refusal_names_its_cause_and_draws_nothing(weak, plot, options, cause):
    ax = new_axes()
    with pytest.raises((sp.ParameterError, sp.StorageError, TypeError), match=cause):
        plot(weak, **options, ax=ax)
    assert not ax.has_data()


@pytest.mark.validation
def test_the_lines_of_a_hole_stand_where_schwarzschild_has_them():
    hole = sp.vacuum_correlator(incoming=0.75, width=3, v_max=36, threads=1)
    ax, M = sp.plot_equal_times(hole, ax=new_axes()), hole.mass
    lines = {line.get_label(): line for line in ax.lines}
    for name in ("event horizon", "apparent horizon"):
        assert lines[name].get_xdata()[0] == pytest.approx(2 * M, 0.005)
    assert len(legend_of(ax)) == 4
    on = Slice(20, np.empty(2), np.array([M, 8 * M]))
    inside, outside = np.sqrt(np.array(mirror_line(hole, on, on)) / (2 * M))
    U1, U2 = ((1 - y) * np.exp(y + y**2 / 2) for y in (inside, outside))
    assert len(U1) > 100 and np.allclose(U1, -U2, atol=1e-3)
