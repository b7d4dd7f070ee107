"""Saving, loading and resuming."""

import json
import os
import shutil
import tempfile
import warnings

import h5py
import numpy as np
import psutil
import pytest
from helpers import DATA, SCHEMES, SMALL, assert_same_run
from hypothesis import given, settings
from hypothesis import strategies as st

import spherico_nb as sp

pytestmark = pytest.mark.filterwarnings("ignore::spherico_nb.ResolutionWarning")


@pytest.mark.validation
@settings(derandomize=True, deadline=None, database=None, max_examples=20)
@given(
    st.fixed_dictionaries(
        {
            "scheme": st.sampled_from(SCHEMES),
            "radius": st.sampled_from(["areal", "isotropic"]),
            "amplitude": st.floats(-0.5, 0.5),
            "cells": st.integers(40, 70),
            "n_k": st.integers(0, 3),
            "pv_mass": st.sampled_from([0, 0.5]),
            "output_times": st.lists(st.floats(0, 0.3), max_size=3),
            "seed": st.integers(0, 2**70),
            "noise": st.sampled_from([0, 1e-9]),
        }
    )
)
def test_save_and_load_round_trip(drawn):
    parameters = SMALL | drawn | {"t_max": 0.3, "save_modes": drawn["n_k"] > 0}
    in_memory = sp.simulate(**parameters)
    with tempfile.TemporaryDirectory() as out:
        sp.simulate(**parameters, out=out)
        loaded = sp.load(out)
        assert (loaded.parameters, loaded.status, loaded.message) == (
            in_memory.parameters,
            "finished",
            in_memory.message,
        )
        assert_same_run(in_memory, loaded)


@pytest.mark.validation
@pytest.mark.parametrize(
    "changes",
    [
        {"n_k": 3},
        {"n_k": 3, "backreaction": True},
        {"infalling": True},
        {"scheme": "high_order", "n_k": 3, "backreaction": True},
        {"scheme": "high_order", "infalling": True},
        {"scheme": "high_order", "adaptive": True, "amplitude": 0.9},
        {"profile": lambda r: np.exp(-(r**4))},
    ],
)
def test_an_extended_run_equals_a_direct_one(changes, tmp_path):
    # sbp2 ends on the first step at or after t_max, which must be one that both runs save.
    end = sp.simulate(**SMALL | changes).times[2]
    sp.simulate(**SMALL | changes | {"t_max": end}, out=tmp_path)
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("snapshots/*")}
    assert_same_run(sp.resume(tmp_path, t_max=2), sp.simulate(**SMALL | changes | {"t_max": 2}))
    assert finished == {path: path.stat().st_mtime_ns for path in finished}


@pytest.fixture
def stored(tmp_path):
    sp.simulate(**SMALL, n_k=1, checkpoint_minutes=0, out=tmp_path / "run")
    return tmp_path / "run"


def test_resume_refuses_what_would_change_or_lose_the_run(stored):
    for changes, cause in [
        ({"cells": 256}, "cannot change"),
        ({"t_max": 0.5}, "already saved"),
        ({"tmax": 2}, "t_max"),
    ]:
        with pytest.raises(sp.ParameterError, match=cause):
            sp.resume(stored, **changes)
    assert sp.load(stored).status == "finished"
    assert_same_run(sp.resume(stored), sp.simulate(**SMALL, n_k=1))


def test_nothing_is_overwritten_unasked(stored, tmp_path):
    (stored / "notes.txt").write_text("mine")
    for out in (stored, tmp_path, stored / "notes.txt"):
        with pytest.raises(FileExistsError):
            sp.simulate(**SMALL, out=out)
    with pytest.raises(sp.ParameterError):
        sp.simulate(amplitude=5, out=stored, overwrite=True)
    assert len(sp.load(stored)) == 5
    assert len(sp.simulate(**SMALL | {"t_max": 0.2}, out=stored, overwrite=True)) == 2
    assert (stored / "notes.txt").read_text() == "mine"


def test_a_reader_holds_no_file_and_blocks_no_writer(stored):
    run = sp.load(stored)
    assert run[-1].correlator().shape == (129, 129) and run.history["t"][0] == 0
    assert not [file for file in psutil.Process().open_files() if str(stored) in file.path]
    with h5py.File(stored / "run.h5"), h5py.File(next(stored.glob("snapshots/*"))):
        assert sp.resume(stored, t_max=1.5).status == "finished"


@pytest.mark.parametrize("damaged", [1, 2])
def test_a_damaged_checkpoint_falls_back(stored, damaged):
    checkpoints = sorted(stored.glob("checkpoints/*"))
    assert len(checkpoints) == 2
    for path in checkpoints[-damaged:]:
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
    with pytest.warns(UserWarning, match="is damaged. Falling back"):
        run = sp.resume(stored, t_max=2)
    assert_same_run(run, sp.simulate(**SMALL | {"t_max": 2}, n_k=1))


def test_a_damaged_snapshot_is_left_out(stored):
    os.truncate(sorted(stored.glob("snapshots/*"))[2], 100)
    with pytest.warns(UserWarning, match="left out"):
        assert len(sp.load(stored)) == 4


@pytest.mark.validation
def test_a_changed_byte_never_reads_as_a_result(tmp_path):
    whole = sp.simulate(**SMALL | {"t_max": 0, "cells": 40}, n_k=1, save_modes=True, out=tmp_path)
    names = ["r", "history", *whole[0].contents]
    expected = {name: whole[0].read(name, ()) for name in names}
    path = next(tmp_path.glob("snapshots/*"))
    data, noticed = path.read_bytes(), 0
    for index in np.random.default_rng(0).integers(len(data), size=60):
        path.write_bytes(data[:index] + bytes([data[index] ^ 4]) + data[index + 1 :])
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "A snapshot is left out")
            try:
                snap = sp.load(tmp_path)[0]
                assert snap.t == 0 and snap.contents == whole[0].contents
                assert all(np.array_equal(snap.read(name, ()), expected[name]) for name in names)
            except (sp.StorageError, UserWarning):
                noticed += 1
    assert noticed > 50  # the rest of the bytes are padding


def test_a_damaged_list_of_names_is_no_crash(tmp_path):
    folder = shutil.copytree(DATA / "format_3" / "simulate" / "puncture", tmp_path / "run")
    data = (path := max(folder.glob("snapshots/*"))).read_bytes()
    for block in (b"FRHP", b"FHDB", b"BTHD", b"BTLF"):  # in which HDF5 keeps a large group's
        index = data.index(block) + 9
        path.write_bytes(data[:index] + bytes([data[index] ^ 4]) + data[index + 1 :])
        with pytest.warns(UserWarning, match="left out"):
            assert len(sp.load(folder)) == 1


def test_modes_take_the_same_indices_on_disk_as_in_memory(tmp_path):
    parameters = SMALL | {"t_max": 0, "n_k": 2, "l_max": 3, "save_modes": True}
    in_memory, on_disk = sp.simulate(**parameters)[0], sp.simulate(**parameters, out=tmp_path)[0]
    mask, backward = np.array([True, False, False, True]), slice(None, None, -2)
    for l in (-1, np.int64(2), [2, 0, 2], [], range(2), mask, backward, slice(9, None), (1, 0, 1)):
        assert np.array_equal(on_disk.modes(l=l), in_memory.modes(l=l))
    for snap in (in_memory, on_disk):
        for l in (4, [0, 4], 0.5):
            with pytest.raises(IndexError):
                snap.modes(l=l)


def test_a_newer_format_is_refused_by_name(stored):
    with h5py.File(stored / "run.h5", "r+") as file:
        assert file.attrs["package_version"] == sp.__version__
        file.attrs["format_version"] = 99
    for reader in (sp.load, sp.resume):
        with pytest.raises(sp.StorageError, match="format version 99"):
            reader(stored)


def test_clear_errors_from_a_run(stored, tmp_path):
    run = sp.load(stored)
    for call, error, cause in [
        (lambda: sp.load(tmp_path), FileNotFoundError, "no run"),
        (lambda: run.at(1.1), ValueError, "outside the run"),
        (lambda: run.at(-0.1), ValueError, "outside the run"),
        (lambda: run[0]["alpa"], KeyError, "mean 'alpha'"),
        (lambda: run[0].correlator("pi"), KeyError, "correlators="),
        (lambda: sp.unequal_time_correlator(run, 0, 1), KeyError, "save_modes="),
    ]:
        with pytest.raises(error, match=cause):
            call()


def test_a_search_of_format_version_1_goes_on(tmp_path, monkeypatch):
    folder = shutil.copytree(DATA / "format_1" / "search", tmp_path / "search")
    monkeypatch.setattr(
        "spherico_nb.slices.analysis.critical.run_trial", None
    )  # nothing is run again
    found = sp.find_threshold(0.1, 0.3, digits=1, cells=128, threads=1, out=folder)
    assert found.lower < 0.168 < found.upper


@pytest.mark.parametrize("version", [3, 4])
def test_format_versions_3_and_4_open_and_resume(version, tmp_path):
    stored = DATA / f"format_{version}" / "simulate"
    run = sp.load(folder := shutil.copytree(stored / "puncture", tmp_path / "run"))
    assert (run.status, run.times.tolist(), len(run.history["t"])) == ("finished", [0, 0.25], 4)
    last, expected = run[-1], json.loads((stored / "expected.json").read_text())
    found = [last["beta"][3], last.correlator()[3, 5], last.modes(l=1)[0, 0, 4].imag]
    assert [*found, run.probe(1)[1][-1]] == expected
    direct = sp.simulate(**{**run.parameters, "t_max": 0.5})
    assert_same_run(sp.resume(folder, t_max=0.5), direct, tolerance=1e-9, older=version < 4)


def test_format_version_2_opens_and_resumes(tmp_path):
    folder = shutil.copytree(DATA / "format_2" / "puncture", tmp_path / "run")
    run, expected = sp.load(folder), json.loads((DATA / "format_2" / "expected.json").read_text())
    assert (run.status, run.parameters.vacuum, run.times.tolist()) == (
        "finished",
        "ground",
        [0, 0.25],
    )
    assert [run[-1]["beta"][3], run[-1].correlator()[3, 5], run.probe(1)[1][-1]] == expected
    direct = sp.simulate(**{**run.parameters, "t_max": 0.5})
    assert_same_run(sp.resume(folder, t_max=0.5), direct, tolerance=1e-9, older=True)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_format_version_1_opens_and_resumes(scheme, tmp_path):
    folder = shutil.copytree(DATA / "format_1" / scheme, tmp_path / "run")
    run, expected = (
        sp.load(folder),
        json.loads((DATA / "format_1" / "expected.json").read_text())[scheme],
    )
    assert (
        run.status == "finished"
        and run.times.tolist() == expected["times"]
        and run.parameters.n_k == 1
    )
    assert [
        run[-1]["alpha"][0],
        run[-1].correlator()[3, 5],
        run[-1].modes()[1, 0, 0, 4].imag,
    ] == expected["values"]
    assert len(run.history["t"]) == run[-1].step + 1
    direct = sp.simulate(**{**run.parameters, "t_max": 0.5})
    # The stored high_order run goes on stage by stage, as it began, and test_quantum.py holds it
    # to the release's values. A new run extrapolates its source, which shows on these 16 cells.
    tolerance = {"sbp2": 1e-9, "high_order": 2e-4}[scheme]
    assert_same_run(sp.resume(folder, t_max=0.5), direct, tolerance=tolerance, older=True)
