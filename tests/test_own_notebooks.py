"""A user's own notebook, run and swept."""

import csv
import json
import os
import tempfile
from types import SimpleNamespace

import pytest

from spherico_nb.common.inputs.input_files import read_parameter_file
from spherico_nb.interface import sweeps
from spherico_nb.interface.cli import main
from spherico_nb.interface.notebooks import convert, open_notebook

REPORT = """
import json, pathlib
pathlib.Path(out, "summary.json").write_text(json.dumps({"results": results}))
"""


def write_notebook(path, parameters, body="", **metadata):
    def cell(name, source):
        empty = {"outputs": [], "execution_count": None}
        return {
            "id": name,
            "cell_type": "code",
            "source": source,
            "metadata": {"tags": [name]},
        } | empty

    cells = [cell("parameters", parameters), cell("body", body)]
    document = {"nbformat": 4, "nbformat_minor": 5, "metadata": metadata, "cells": cells}
    path.write_text(json.dumps(document))
    return str(path)


def test_a_plain_notebook_runs_in_a_batch_job(tmp_path, monkeypatch, capsys):
    notebook = write_notebook(
        tmp_path / "mine.ipynb",
        "%load_ext autoreload\nday = None\ntag = None\nx = None\nout = None",
        "import os, matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show()\n"
        f"results = [day, tag, x, os.environ['SPHERICO_WATCHED'], os.getenv('PMIX_RANK')]{REPORT}",
    )
    (scratch := tmp_path / ("x" * 89)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for name, value in {"TMPDIR": str(scratch), "MPLBACKEND": "Agg", "PMIX_RANK": "0"}.items():
        monkeypatch.setenv(name, value)
    given = ["-p", "day", "2025-11-23", "-p", "tag", "007", "-p", "x", "1e-3"]
    assert main(["run", notebook, *given, "--out", str(tmp_path / "out")]) == 0
    results = json.loads((tmp_path / "out" / "summary.json").read_text())["results"]
    assert results == ["2025-11-23", "007", 1e-3, "0", None]
    assert "tag = 007 is passed on as text" in capsys.readouterr().err
    assert '"image/png"' in (tmp_path / "out" / "mine.ipynb").read_text()
    assert os.environ["MPLBACKEND"] == "Agg" and os.environ["PMIX_RANK"] == "0"


def test_an_executed_notebook_runs_again_with_its_parameters(tmp_path):
    path = tmp_path / "mine.ipynb"
    write_notebook(
        path, "x = 1.0\ny = 'a'\nz = [1]\nout = None", f"results = [x, y, z]{REPORT}1 / 0"
    )
    path.write_text(path.read_text().replace('["body"]', '["raises-exception"]'))
    first, second = tmp_path / "first", tmp_path / "second"
    given = ["-p", "x", "-2.5", "-p", "y", "b", "-p", "z", "3,4"]
    assert main(["run", str(path), *given, "--out", str(first)]) == 0
    assert "papermill-error-cell-tag" not in (text := (first / "mine.ipynb").read_text())
    # With an error in a cell that has no such tag, the same results are a failure.
    path.write_text(text.replace("raises-exception", "body"))
    assert main(["run", str(path), "-p", "y", "c", "--out", str(second)]) == 1
    assert json.loads((second / "summary.json").read_text())["results"] == [-2.5, "c", [3, 4]]
    assert json.loads((first / "summary.json").read_text())["results"] == [-2.5, "b", [3, 4]]


def test_a_kernel_that_cannot_start_is_reported_in_a_line(tmp_path, monkeypatch, capfd):
    notebook = write_notebook(tmp_path / "mine.ipynb", "out = None")
    (tmp_path / "zmq.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert main(["run", notebook, "--out", str(tmp_path / "out")]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "kernel did not start: ImportError: a broken install" in line


@pytest.mark.validation
def test_a_failed_run_keeps_the_report_of_the_result_that_stays(tmp_path):
    body = """
import json, pathlib
folder = pathlib.Path(out)
assert not (folder / "summary.json").exists()
if replaces:
    (folder / "hawking.h5").write_text(label)
(folder / "figures").mkdir(exist_ok=True)
(folder / "figures" / "a.png").write_text(label)
assert label != "bad"
(folder / "summary.json").write_text(json.dumps({"figures": ["a"], "label": label}))
"""
    notebook = write_notebook(tmp_path / "mine.ipynb", "label = ''\nreplaces = True", body)
    command = ["run", notebook, "--out", str(out := tmp_path / "out"), "--overwrite", "-p", "label"]

    def contents():
        files = (path for path in out.rglob("*") if path.is_file())
        return {str(path.relative_to(out)): path.read_text() for path in files}

    assert main([*command, "good"]) == 0
    first = contents()
    assert main([*command, "bad", "-p", "replaces", "no"]) == 1
    assert "AssertionError" in (second := contents()).pop("mine.failed.ipynb") and second == first
    assert main([*command, "bad"]) == 1
    assert contents().keys() == {"hawking.h5", "figures/a.png", "mine.ipynb"}


def test_a_sweep_s_table_holds_no_formula(tmp_path, monkeypatch):
    results = {"=name": "@SUM(A1)", "mass": -1.5, "sign": "-1.10", "note": " +a;=1", "none": None}
    monkeypatch.setattr(sweeps, "_run_point", lambda *_: {"status": "finished"} | results)
    notebook = write_notebook(tmp_path / "mine.ipynb", "label = ''\nx = 1.0")
    grid = ["-g", "label", "=1+1,-A1,a-b", "-g", "x", "-2"]
    assert main(["sweep", notebook, *grid, "--out", str(tmp_path / "out")]) == 0
    with open(tmp_path / "out" / "table.csv", newline="") as file:
        names, *rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
    assert names[3] == "'=name" and [row[0] for row in rows] == ["'=1+1", "'-A1", "a-b"]
    assert rows[0][1:] == [-2, "finished", "'@SUM(A1)", -1.5, "-1.10", "' +a;=1", ""]


@pytest.mark.parametrize("magic", ["%matplotlib inline", "%%time", "!echo hello"])
@pytest.mark.parametrize(
    "line, given, expected",
    [
        ("x: str | None = None", "1e-3", "1e-3"),
        ("x: float | None = None", "0.10", 0.1),
        ("x: list[int] = []", "1, 2", [1, 2]),
        ("x = 1 / 16", "1/4 - 1/8", 0.125),
        ("x = 'a'", "007", "007"),
        ("x = None", "pi/1", 3.141592653589793),
        ("amplitude = 1", "1.25", 1.25),
        ("scheme = 'mine'", "yours", "yours"),
        ("cells = [100, 200]", "64 128", [64, 128]),
        ("size = 10", "20", 20),
    ],
)
def test_each_parameter_gets_its_type(magic, line, given, expected, tmp_path):
    notebook = open_notebook(write_notebook(tmp_path / "mine.ipynb", f"{magic}\n{line}  # why"))
    (name,) = notebook.names
    value = convert(notebook, name, given)
    assert value == expected and type(value) is type(expected) and notebook.comments[name] == "why"


def test_quotes_in_a_file_keep_text(tmp_path):
    notebook = open_notebook(write_notebook(tmp_path / "mine.ipynb", "x = None"))
    (tmp_path / "p.yaml").write_text("a: '5'\nb: 5\nc: 2025-11-23\nd: 'null'\ne: null\n")
    values = read_parameter_file(tmp_path / "p.yaml").values()
    assert [convert(notebook, "x", v) for v in values] == ["5", 5, "2025-11-23", "null", None]


@pytest.mark.parametrize(
    "damage, cause",
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[1]", "not a notebook"),
        (lambda text: text.replace('"cells"', '"worksheets"'), "missing an expected key: cells"),
        (lambda text: text.replace("x = 1", "x = (1"), "line 1 of the parameters cell"),
        (lambda text: text.replace("python", "julia"), "only Python"),
        (lambda text: text, "would replace"),
    ],
)
def test_a_bad_notebook_is_refused_in_a_line(damage, cause, tmp_path, capsys):
    path = tmp_path / "mine.ipynb"
    write_notebook(path, "x = 1", kernelspec={"language": "python"})
    path.write_text(text := damage(path.read_text()))
    assert main(["run", str(path), "--out", str(tmp_path), "--overwrite"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and os.listdir(tmp_path) == ["mine.ipynb"] and path.read_text() == text


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore:tag = 1.10")
def test_a_sweep_keeps_labels_apart_and_follows_its_table(tmp_path, monkeypatch):
    commands = []

    def in_this_process(command, **options):
        commands.append(command)
        return SimpleNamespace(returncode=main(command[3:]))

    monkeypatch.setattr(sweeps, "subprocess", SimpleNamespace(run=in_this_process, STDOUT=None))
    notebook = write_notebook(
        tmp_path / "mine.ipynb",
        "tag = None\nprofile = None\noverwrite = False",
        f"assert overwrite\nresults = dict(got=repr(tag), table=open(profile).read()){REPORT}",
    )
    table, out = tmp_path / "table.txt", tmp_path / "out"

    def sweep(tags):
        given = ["-g", "tag", tags, "-p", "profile", str(table), "--jobs", "1"]
        assert main(["sweep", notebook, *given, "--out", str(out)]) == 0
        rows = csv.DictReader((out / "table.csv").read_text().splitlines())
        return [(row["got"], row["table"]) for row in rows]

    table.write_text("old")
    assert sweep("1.1,1.10") == sweep("1.1,1.10") == [("'1.1'", "old"), ("'1.10'", "old")]
    (out / "tag=1.1" / "finished").write_text("")  # as the first release left it
    assert sweep("1.1,1.10")[0] == ("'1.1'", "old") and len(commands) == 2
    table.write_text("new")
    assert sweep("1.10") == [("'1.10'", "new")]


def test_a_point_is_done_only_with_the_same_code(tmp_path):
    before, after = (
        sweeps._input_digests(
            open_notebook(write_notebook(tmp_path / "n.ipynb", "x = 1", body)), {}
        )
        for body in ("print(x)", "print(2 * x)")
    )
    assert before != after and sweeps._input_digests(open_notebook("collapse"), {}) == {}
