"""One result replaces another. Wherever that is cut short, the folder holds one of them, whole."""

import os
import random
import shutil
import signal
import time
from collections import Counter
from functools import partial
from itertools import count, product

import h5py
import numpy as np
import pytest
from helpers import DATA, SMALL, assert_same_run

import spherico_nb as sp
from spherico_nb.common.harness.files import read_hdf5
from spherico_nb.common.harness.folder import find_result
from spherico_nb.common.harness.job import start_job
from spherico_nb.common.harness.results import read_settings
from spherico_nb.common.inputs.solvers import SOLVERS
from spherico_nb.slices.analysis.critical import Trial
from spherico_nb.slices.storage.folder import new_folder, read_parameters, snapshot_paths
from spherico_nb.slices.storage.results import HISTORY

pytestmark = pytest.mark.filterwarnings("ignore::spherico_nb.ResolutionWarning")

STORED = {
    "simulate": DATA / "format_3" / "simulate" / "puncture",
    "hawking": DATA / "format_3" / "hawking",
    "vacuum_stress": DATA / "format_3" / "stress",
}
PAIRS = list(product(STORED, STORED))
OLD, NEW = 1, 2
NEW_COUPLING = 0.625  # tells the new result from the old


@pytest.fixture(scope="module")
def results():
    return {solver: sp.load(folder) for solver, folder in STORED.items()}


def request(solver, folder, **settings):
    return SOLVERS[solver].part("request")(**settings | {"out": folder, "overwrite": True})


def write(solver, result, folder):
    """What `solver` does to its folder with overwrite set, without the work."""
    asked = request(solver, folder, **{**result.parameters, "coupling": NEW_COUPLING})
    if solver == "simulate":
        with new_folder(asked):
            return
    with start_job(asked) as job:
        job.save(result)


def survivor(folder, old, new):
    """Which of the two results the folder holds."""
    found = sp.load(folder)
    is_new = found.parameters["coupling"] == NEW_COUPLING
    expected = new if is_new else old
    assert type(found) is type(expected)
    if not isinstance(found, sp.Run):
        assert found.mass == expected.mass
    elif is_new:
        assert (found.status, len(found)) == ("killed", 0)
    else:
        assert found.status == "finished" and list(found.times) == list(old.times)
        assert any(folder.glob("checkpoints/*.h5"))
    return "new" if is_new else "old"


def fresh_copy(solver, folder):
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(STORED[solver], folder)


class Killed(BaseException):
    pass


def cut_short(work, changes, monkeypatch):
    """Do `work`, but let no file be renamed or removed after so many `changes`. Was it cut?"""
    made = count()

    def counted(change, *arguments, **options):
        if next(made) >= changes:
            raise Killed
        return change(*arguments, **options)

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir"):
            patch.setattr(os, name, partial(counted, getattr(os, name)))
        try:
            work()
        except Killed:
            return True
    return False


@pytest.mark.parametrize("old, new", PAIRS)
def test_every_step_of_a_replacement_leaves_a_result(old, new, results, tmp_path, monkeypatch):
    folder, seen = tmp_path / "out", []
    work = partial(write, new, results[new], folder)
    for changes in count(step=1 if old == new == "simulate" else 5):
        (fresh_copy(old, folder) / "notes.txt").write_text("mine")
        was_cut = cut_short(work, changes, monkeypatch)
        seen.append(survivor(folder, results[old], results[new]))
        work()  # nothing that is left stands in the way, or stays
        files = {path.name for path in folder.iterdir()} - {"lock", "expected.json"}
        assert "notes.txt" in files and len(files) == 2
        if not was_cut:
            break
    assert seen[0] == "old" and set(seen[1:]) == {"new"}


def test_a_run_that_was_killed_as_it_replaced_another_resumes_as_itself(tmp_path, monkeypatch):
    sp.simulate(**SMALL, out=tmp_path)
    new = SMALL | {"amplitude": 0.1}
    assert cut_short(lambda: sp.simulate(**new, out=tmp_path, overwrite=True), 1, monkeypatch)
    assert any(tmp_path.glob("checkpoints/*.h5"))
    assert_same_run(sp.resume(tmp_path), sp.simulate(**new))


def test_a_search_is_replaced_only_by_a_good_one_and_in_one_step(tmp_path, monkeypatch):
    def trial(value, p):
        outcome = "collapsed" if value > 0.168 else "dispersed"
        return Trial(value, outcome, "", float(p.cells), dict.fromkeys(HISTORY, np.zeros(0)))

    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    monkeypatch.setattr("spherico_nb.slices.analysis.critical.run_trial", trial)
    monkeypatch.setattr("spherico_nb.slices.analysis.critical._guess", lambda trials: None)
    search = partial(sp.find_threshold, digits=1, cells=128, threads=1, out=tmp_path)
    search(0.1, 0.3)
    old = contents()
    with pytest.raises(sp.ParameterError, match="one end that disperses"):
        search(0.1, 0.15, overwrite=True)
    assert contents() == old
    assert cut_short(lambda: search(0.16, 0.17, overwrite=True), 3, monkeypatch)
    assert all(0.16 <= trial.value <= 0.17 for trial in search(0.16, 0.17).trials)
    assert {"trial-128-0.16.h5", "trial-128-0.17.h5"} <= contents().keys()


def signalled(work, number, delay):
    """Fork, and send the signal so long into `work`. The status is 0 if Ctrl-C came through."""
    (ready, started), (released, sent) = os.pipe(), os.pipe()
    if not (child := os.fork()):
        status = 1
        try:
            os.write(started, b".")
            work()
            os.read(released, 1)
            time.sleep(0.01)
        except KeyboardInterrupt:
            status = 0
        finally:
            os._exit(status)
    os.read(ready, 1)
    time.sleep(delay)
    os.kill(child, number)
    os.write(sent, b".")
    for end in (ready, started, released, sent):
        os.close(end)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def write_small(solver, label, folder):
    """As `write`, with a result so small that a thousand tries are cheap."""
    if solver == "simulate":
        with new_folder(request(solver, folder, seed=label)):
            if label == OLD:
                for name in ("snapshots", "checkpoints"):
                    shutil.copytree(STORED[solver] / name, folder / name)
            return
    with start_job(request(solver, folder, width=label)) as job:
        job.write(lambda file: file.update(x=np.full(999, label), y=label))


def small_result(folder):
    """The solver and the label of what the folder holds, which must be whole."""
    solver, path = find_result(folder)
    if solver.name == "simulate":
        label = read_parameters(path).seed
        assert len(snapshot_paths(path)) == (2 if label == OLD else 0)
        return solver.name, label
    with read_hdf5(path) as file:
        assert set(file["x"][()]) == {label := read_settings(file)["width"]}
    return solver.name, label


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("tries", [18, pytest.param(1008, marks=pytest.mark.validation)])
def test_a_signal_at_any_moment_leaves_the_old_result_or_the_new(tries, tmp_path):
    rng, folder, seen = random.Random(0), tmp_path / "out", Counter()
    spans = dict.fromkeys(PAIRS, 0.02)
    for solver in STORED:
        write_small(solver, OLD, tmp_path / solver)
    for attempt in range(tries):
        old, new = pair = PAIRS[attempt % len(PAIRS)]
        number = (signal.SIGINT, signal.SIGKILL)[attempt % 2]
        work = partial(write_small, new, NEW, shutil.copytree(tmp_path / old, folder))
        status = signalled(work, number, rng.uniform(0, spans[pair]))
        assert status == (0 if number == signal.SIGINT else -number)
        seen[left := {(old, OLD): "old", (new, NEW): "new"}[small_result(folder)]] += 1
        spans[pair] *= 1.1 if left == "old" else 0.85  # keeps the moments about the write
        shutil.rmtree(folder)
    assert tries < 100 or min(seen["old"], seen["new"]) > tries / 10


def test_ctrl_c_in_a_write_keeps_the_old_result(results, tmp_path):
    class Collected:
        def __del__(self):  # an exception is lost here, as it is in h5py's callbacks
            signal.raise_signal(signal.SIGINT)

    folder = fresh_copy("hawking", tmp_path / "out")
    with pytest.raises(KeyboardInterrupt), start_job(request("hawking", folder)) as job:
        job.write(lambda file: Collected() and None)
    assert sp.load(folder).parameters == results["hawking"].parameters


@pytest.mark.parametrize(
    "solver, name",
    [("hawking", "hawking"), ("vacuum_stress", "stress"), ("vacuum_correlator", "correlator")],
)
def test_a_result_is_written_in_the_layout_of_its_format(solver, name, tmp_path):
    def layout(folder):
        with h5py.File(folder / f"{name}.h5") as file:
            file.visit((paths := ["/"]).append)
            return {
                path: (getattr(file[path], "shape", None), {*file[path].attrs}) for path in paths
            }

    stored = DATA / "format_4" / name
    write(solver, sp.load(stored), tmp_path)
    written = layout(tmp_path)
    for path, (shape, attributes) in layout(stored).items():
        assert written[path][0] == shape and attributes <= written[path][1], path


@pytest.mark.parametrize("solver", STORED)
@pytest.mark.parametrize("rewritten", [False, True])
def test_a_note_does_not_damage_a_result(solver, rewritten, results, tmp_path):
    folder = fresh_copy(solver, tmp_path / "out")
    if rewritten:
        write(solver, results[solver], folder)
    before = sp.load(folder)
    for path in [*folder.glob("*.h5"), *folder.glob("snapshots/*.h5")]:
        with h5py.File(path, "r+") as file:
            assert dict(file.attrs)["format"] == "spherico_nb"
            file.attrs["note"] = "for the second figure"
    after = sp.load(folder)
    assert after.parameters == before.parameters
    if solver == "simulate":
        assert all(np.array_equal(a["Phi"], b["Phi"]) for a, b in zip(after, before, strict=True))


@pytest.mark.parametrize("solver", STORED)
def test_a_changed_digit_in_the_parameters_is_found(solver, results, tmp_path):
    write(solver, results[solver], tmp_path)
    path = next(tmp_path.glob("*.h5"))
    path.write_bytes(path.read_bytes().replace(b'"coupling": 0.625', b'"coupling": 0.624'))
    with pytest.raises(sp.StorageError, match="damaged"):
        sp.load(tmp_path)
