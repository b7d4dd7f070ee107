"""Parameters as people type and save them."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spherico_nb as sp
from spherico_nb.common.inputs.input_files import column_pair, read_parameter_file, read_profile
from spherico_nb.common.inputs.tabulating import profile_table
from spherico_nb.interface.cli import main
from spherico_nb.slices.schemes.parameters import DECLARED, Parameters

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)
finite = st.floats(allow_nan=False, allow_infinity=False)


@seeded
@given(finite)
def test_a_number_is_the_same_in_every_form(x):
    for form in (x, repr(x), f" {x:.17e} ", np.float64(x), np.array(x), f"({x!r})"):
        assert Parameters.parse(**{"amplitude": form}).amplitude == x


@seeded
@given(st.integers(1, 10**6), st.integers(1, 10**6))
def test_arithmetic_matches_python(a, b):
    p = Parameters.parse(
        **{
            "cfl": f"{a}/{b}",
            "dk": f"{a}*pi/{b}",
            "seed": f"{a}.0",
            "output_times": f"[{a}, pi/{b}]",
        }
    )
    assert (p.cfl, p.dk, p.seed) == (a / b, a * math.pi / b, a) and set(p.output_times) == {
        a,
        math.pi / b,
    }


@seeded
@given(
    st.sampled_from(sorted(set(DECLARED) - {"profile"})),
    st.recursive(
        st.none()
        | st.booleans()
        | st.floats()
        | st.integers()
        | st.text()
        | st.text("01.e+-*/^()pi, []"),
        st.lists,
        max_leaves=6,
    ),
)
def test_any_value_is_refused_by_name_or_parsed_for_good(name, value):
    try:
        parsed = Parameters.parse(**{name: value})
    except sp.ParameterError as error:
        assert name in str(error)
    else:
        assert Parameters.parse(**parsed) == parsed


@pytest.mark.validation
def test_python_flags_and_yaml_agree(tmp_path):
    text = {
        "amplitude": "-1e-3",
        "cfl": "1/16",
        "dk": "pi/30",
        "coupling": "8*pi",
        "cells": "1024.0",
        "n_k": "1",
        "scheme": "sbp2",
        "vacuum": "flat",
    }
    text |= {
        "backreaction": "true",
        "stop_at_horizon": "True",
        "correlators": "[phi, pi]",
        "output_times": "1e-3, 2e-3",
        "t_max": "0.01",
    }
    python = sp.simulate(
        amplitude=np.float64(-1e-3),
        cfl=1 / 16,
        dk=np.pi / 30,
        coupling=8 * np.pi,
        cells=1024.0,
        n_k=np.int32(1),
        scheme="sbp2",
        vacuum="flat",
        t_max=0.01,
        backreaction=np.True_,
        stop_at_horizon=True,
        correlators=["pi", "phi"],
        output_times=np.array([1e-3, 2e-3]),
    )
    (tmp_path / "p.yaml").write_text("".join(f"{name}: {value}\n" for name, value in text.items()))
    assert main(["simulate", str(tmp_path / "p.yaml"), "--out", str(tmp_path / "yaml")]) == 0
    assert (
        main(
            [
                "simulate",
                *(w for pair in text.items() for w in ("-p", *pair)),
                "--out",
                str(tmp_path / "flags"),
            ]
        )
        == 0
    )
    for folder in ("yaml", "flags"):
        run = sp.load(tmp_path / folder)
        assert run.parameters == python.parameters and np.array_equal(
            run[-1]["Phi"], python[-1]["Phi"]
        )


@pytest.mark.parametrize(
    "bad, cause",
    [
        ({"amplitud": 1}, "Did you mean 'amplitude'"),
        *(
            ({name: 1}, f"ours is {ours}")
            for name, ours in [
                ("kmax", "n_k"),
                ("Nr", "cells"),
                ("overMp2", "coupling"),
                ("mPV", "pv_mass"),
                ("sigma", "dissipation"),
            ]
        ),
        ({"amplitude": np.nan}, "finite"),
        ({"amplitude": "__import__('os').getcwd()"}, "must be a number"),
        ({"r_max": -1}, "positive"),
        ({"cells": 100.5}, "whole number"),
        ({"cells": True}, "must be a number"),
        ({"scheme": "highorder"}, "Did you mean 'high_order'"),
        ({"cfl": 0.5}, "unstable"),
        ({"cfl": 1 / 8, "n_k": 30}, "unstable"),
        ({"cfl": 0.7, "n_k": 3, "scheme": "high_order"}, "unstable"),
        ({"n_k": 3, "l_max": 200}, "beyond sbp2"),
        ({"n_k": 300, "l_max": 0, "cells": 64}, "cannot hold k"),
        ({"amplitude": 0.1, "center": 29, "r_max": 30}, "does not fit"),
        ({"amplitude": 0.1, "width": 0.01, "cells": 256}, "under two cells"),
        ({"amplitude": 5}, "trapped"),
        ({"amplitude": 1, "radius": "isotropic"}, "trapped"),
        ({"backreaction": True}, "needs quantum modes"),
        ({"backreaction": True, "n_k": 3, "pv_mass": 0}, "regularisation"),
        ({"backreaction": True, "n_k": 3, "pv_mass": 10}, "too large"),
        ({"infalling": True, "n_k": 3}, "unstable"),
        ({"infalling": True, "t_max": 30}, "below r_max"),
        ({"output_times": [9]}, "after t_max"),
        ({"n_k": 10**4, "scheme": "high_order"}, "memory"),
        ({"cells": 10**12}, "memory"),
        ({"n_k": 3, "output_every": 1e-9}, "on disk"),
        ({"profile": lambda r: np.exp(-r * r) / r}, "not finite at r = 0"),
        ({"profile": lambda r: np.sin(r) / r}, "does not fit"),
        ({"profile": lambda r: np.exp(-r)}, "slope must vanish"),
        ({"profile": lambda r: 1 / (1 + r**2) ** 0.5}, "does not fit"),
        ({"profile": ([0, 1], [1, 2, 3])}, "one length"),
        ({"profile": "no/such/file.csv"}, "Cannot read"),
    ],
)
def test_refused_before_anything_is_written(bad, cause, tmp_path):
    with pytest.raises(sp.ParameterError, match=cause):
        sp.simulate(**{"scheme": "sbp2", "vacuum": "flat"} | bad, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline, tmp_path):
    path = tmp_path / "input"
    path.write_bytes(f"cfl: 1e-3  # naïve{newline}n_k: 010{newline}".encode(encoding))
    p = Parameters.parse(**read_parameter_file(path))
    assert (p.cfl, p.n_k) == (1e-3, 10)
    path.write_bytes(f"r,Phi{newline}0,1.5{newline}0.5,2{newline}".encode(encoding))
    assert np.array_equal(read_profile(path), [[0, 0.5], [1.5, 2]])


@pytest.mark.parametrize(
    "text",
    [
        "Pulse of 2026\n\nr;Phi\n0;1,5\n0,5;2\n;\n",
        "# r Phi\n0  1.5\n0.5\t2 # last\n",
        "0, 1.5\n0.5, 2\n",
        '"r","Phi"\n"0","1,5"\n"0,5","2"\n',
        "Phi,r\n1.5,0\n2,0.5\n",
        "Pulse for run B, 2025\n0,1.5\n0.5,2\n",
        "Run 0, 2025\n0,1.5\n0.5,2\n",
        "2025, run B\n100 points\n2\n0 1.5\n0.5 2\n",
        "height\t0.1\nwidth\t1\n0\t1.5\n0.5\t2\n",
        "r Phi\nheight 0.1\n0 1.5\n0.5 2\n",
        "  0.0D+00  1.5D+00\n  5.0d-01  0.2+001\n",
        "0. 15.E-01\n.5 2.\n",
        "0,0 1,5\n0,5 2,0\n",
        "# t r Pi Phi\n7 0 8 1.5\n7 0.5 8 2\n",
        "# R  r (M)  phi [1]\n7 0 1.5\n7 0.5 2\n",
        ",r,Pi,Phi,note\n1,0,,1.5,first row\n2,0.5,8,2,\n",
        "Φ;Π;r\nMpl;1/M;M\n1,5;8;0\n2;8;0,5\n",
        ";r;Phi\n;0;1.5\n;0.5;2\n",
        "```csv\nr,Phi\n0,1.5\n0.5,2\n```\n",
        "0\xa01.5\n0.5\xa02\n\x1a",
    ],
)
def test_tables_as_people_save_them(text, tmp_path):
    (tmp_path / "table").write_text(text, encoding="utf-8")
    assert np.array_equal(read_profile(tmp_path / "table"), [[0, 0.5], [1.5, 2]])


@pytest.mark.parametrize("columns", ["2, 4", "x field", ["X", 4]])
def test_the_user_picks_columns(columns, tmp_path):
    (tmp_path / "table").write_text("r x Phi field\n7 0 8 1.5\n9 0.5 8 4.4-101\n")
    table = read_profile(tmp_path / "table", column_pair(columns))
    assert np.array_equal(table, [[0, 0.5], [1.5, 4.4e-101]])
    for absent in ("x, Psi", "2, 5"):
        with pytest.raises(sp.ParameterError, match="not two of them"):
            read_profile(tmp_path / "table", column_pair(absent))


@pytest.mark.parametrize("stagger", [0, 0.5])
def test_ghost_rows_change_nothing(stagger, tmp_path):
    r = (np.arange(-2, 40) + stagger) / 8
    Phi = np.exp(-(r**2))
    np.savetxt(tmp_path / "table", np.c_[r, Phi])
    assert profile_table(read_profile(tmp_path / "table")) == (tuple(r[2:]), tuple(Phi[2:]))


@pytest.mark.parametrize(
    "read, text, cause",
    [
        (read_parameter_file, "cfl: 1\ncfl: 2\n", "line 2: 'cfl' is repeated"),
        (read_parameter_file, "cfl = 1\n", "lines such as"),
        (read_parameter_file, "grid:\n  cells: 3\n", "nested"),
        (read_parameter_file, "cfl: [1\n", "not valid YAML"),
        (read_profile, "0,1\n0.5,oops\n1,2\n", "line 2"),
        (read_profile, "0,oops\n0.5,1\n", "line 1"),
        (read_profile, "r,Phi\nn/a,1\n0.5,1\n", "line 2"),
        (read_profile, "r,Phi\n#DIV/0!,1\n-0.5,1\n0,1\n", "line 2"),
        (read_profile, "r,Phi\n(0.5),1\n0,1\n0.5,1\n", "line 2"),
        (read_profile, "r,Phi\n0.5-,1\n0,1\n0.5,1\n", "line 2"),
        (read_profile, "0,1,5\n0,5,2\n", "line 1"),
        (read_profile, "r,Phi\n", "no rows"),
        (read_profile, "PK\3\4\0\0\n0 1\n", "not a text file"),
        (read_profile, "0\n0.5 1\n", "line 1"),
        (read_profile, "r,Phi\nabout 0,1\n0.5,1\n", "line 2"),
        (read_profile, "about 0 1\n0.5 1\n", "line 1"),
        (read_profile, "0,1\n0,5,2\n1,3\n", "line 2"),
        (read_profile, "0 1 2\n1 2 3\n", "3 columns.*profile_columns"),
        (read_profile, "r Phi Pi\n0 1 2\n1 3\n2 3 4\n", "line 3"),
        (read_profile, "r,Phi,Pi\n0,,2\n1,,3\n", "line 2"),
        (read_profile, "r,Phi,Phi\n0,1,2\n1,2,3\n", "profile_columns"),
        (read_profile, "9 0.5\n" + "".join(f"{r} 1\n" for r in range(9)), "line 1.*out of order"),
        (read_parameter_file, "cfl: 1\namplitude:\nwidth: 2\n", "line 2: 'amplitude' has no value"),
        (read_parameter_file, "cfl: 1\n---\ncfl: 2\n", "line 3: a second document"),
        (read_parameter_file, "a: &a [1]\nb: [*a, *a]\n", "nested"),
        (read_parameter_file, "", "lines such as"),
    ],
)
def test_bad_files_name_the_cause(read, text, cause, tmp_path):
    (tmp_path / "input").write_text(text)
    with pytest.raises(sp.ParameterError, match=cause):
        read(tmp_path / "input")


def test_yaml_defaults_and_anchors(tmp_path):
    (tmp_path / "p.yaml").write_text("---\ncfl: null\nt_max: &t 2\noutput_times: [1, *t]\n...\n")
    p = Parameters.parse(**read_parameter_file(tmp_path / "p.yaml"))
    assert (p.cfl, p.t_max, p.output_times) == (None, 2, (1, 2))


@pytest.mark.parametrize(
    "arguments, content, cause",
    [
        (["check"], "amplitude: " + "[" * 2000 + "]" * 2000, "nested"),
        (["check"], "".join(" " * i + "a:\n" for i in range(1000)), "nested"),
        (["check"], 10**9, "limit of 1 MB"),
        (["check", "-p", "profile"], 10**9, "MB"),
        (["run"], 10**9, "limit of 200 MB"),
    ],
    ids=["deep lists", "deep mappings", "huge file", "huge table", "huge notebook"],
)
def test_absurd_files_are_refused_in_a_line(arguments, content, cause, tmp_path, capsys):
    with open(path := tmp_path / "input.ipynb", "w") as file:
        file.truncate(content) if isinstance(content, int) else file.write(content)
    assert main([*arguments, str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_import_leaves_the_heavy_libraries_alone():
    code = "import sys, spherico_nb; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "spherico_nb" in loaded and not {
        "matplotlib",
        "sympy",
        "papermill",
        "ipywidgets",
        "mpi4py",
    } & set(loaded)


def test_a_wide_table_runs_as_its_two_columns(tmp_path, capsys):
    r = np.arange(-2, 60) / 8
    np.savetxt(tmp_path / "wide", np.c_[0 * r, r, np.cos(r), 0.1 * np.exp(-(r**2))])
    (tmp_path / "p.yaml").write_text("profile: wide\nt_max: 0\nscheme: sbp2\n")
    command = ["simulate", str(tmp_path / "p.yaml"), "--out", str(tmp_path / "run")]
    assert main(command) == 2 and "profile_columns" in capsys.readouterr().err
    assert main([*command, "-p", "profile_columns", "2,4"]) == 0
    start = sp.load(tmp_path / "run")[0]
    assert np.allclose(start["Phi"], 0.1 * np.exp(-(start.r**2)), rtol=0, atol=1e-7)
