"""The notebooks as a book: what Quarto and nbdev will make of them."""

import ast
import importlib.util
import inspect
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from helpers import ROOT
from matplotlib import pyplot
from smalldocs.check import scan

import spherico_nb as sp
from tools.reference import parsed

NOTEBOOKS = sorted(
    path for path in (ROOT / "nbs").rglob("*.ipynb") if "/." not in str(path.relative_to(ROOT))
)
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *NOTEBOOKS, *ROOT.glob("nbs/guide/*.md")]
PUBLIC = set(sp.__all__) - {"__version__"}


def test_every_cell_s_directives_are_a_yaml_mapping():
    for path in NOTEBOOKS:
        for cell in json.loads(path.read_text())["cells"]:
            lines = [line[2:] for line in cell["source"] if line.startswith("#|")]
            if lines and cell["cell_type"] == "code":
                assert isinstance(yaml.safe_load("".join(lines)), dict), (path, lines)


def test_no_notebook_saves_a_live_widget():
    """Quarto would fetch a widget manager for it, and show a slider that does nothing."""
    for path in NOTEBOOKS:
        for cell in json.loads(path.read_text())["cells"]:
            kinds = [kind for output in cell.get("outputs", []) for kind in output.get("data", {})]
            assert not any("widget" in kind for kind in kinds), path


def shown(path):
    """The text that a notebook's saved outputs put on its page."""
    outputs = (
        out for cell in json.loads(path.read_text())["cells"] for out in cell.get("outputs", [])
    )
    forms = (out.get("data") or {"text/plain": out["text"]} for out in outputs)
    return "".join("".join(form.get("text/markdown") or form["text/plain"]) for form in forms)


def test_no_page_of_the_manual_is_behind_the_code(tmp_path):
    """The site is built from saved outputs, and the manual's are generated from the package."""
    pages = sorted(ROOT.glob("nbs/guide/*.ipynb"))
    (copies := tmp_path / "nbs/guide").mkdir(parents=True)
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    for path in pages:
        shutil.copy(path, copies)
    command = [Path(sys.executable).with_name("nbdev-test"), "--save", "--n-workers", "0", copies]
    subprocess.run(command, cwd=ROOT, check=True)
    stale = [path.name for path in pages if shown(path) != shown(copies / path.name)]
    assert not stale, "run `make pages`"
    assert all(f"### {name}\n" in shown(copies / "07_api.ipynb") for name in PUBLIC)


def test_no_page_needs_pandoc():
    """The rest of `smalldocs check` is in `make docs`, which spares building the site twice."""
    for path in PAGES:
        assert path.suffix == ".ipynb" or not scan(path.read_text()), path


def sidebar_pages(node):
    if isinstance(node, list):
        return [page for item in node for page in sidebar_pages(item)]
    return sidebar_pages(node.get("contents") or node["href"]) if isinstance(node, dict) else [node]


def test_the_sidebar_names_every_page_once():
    """By name, because Quarto does not expand a glob in a list as smalldocs does."""
    listed = sidebar_pages(yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"])
    pages = {path.relative_to(ROOT).as_posix() for path in PAGES}
    assert not [name for name in listed if set(name) & set("*?[")], "globs in the sidebar"
    assert not pages - set(listed), "pages that the sidebar lacks"
    assert not set(listed) - pages, "entries that are no page"
    assert len(listed) == len(pages), "a page is listed twice"


def test_nbdev_has_no_notebook_to_overwrite_the_readme_with():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["nbdev"]
    assert not (ROOT / "nbs" / settings["readme_nb"]).exists()


def test_each_folder_imports_only_from_those_before_it():
    table = (ROOT / "nbs/guide/09_developing.md").read_text().partition("| Folder |")[2]
    order = re.findall(r"\n\| `([\w/]+)` \|", table.partition("\n\n")[0])
    for folder in order:
        package = f"spherico_nb.{folder.replace('/', '.')}"
        other_wing = {"slices": "cones", "cones": "slices"}.get(folder.partition("/")[0], "none")
        allowed = [name for name in order[: order.index(folder) + 1] if other_wing not in name]
        allowed = tuple(f"spherico_nb.{name.replace('/', '.')}" for name in [*allowed, "version"])
        for path in ROOT.glob(f"spherico_nb/{folder}/*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom):
                    name = "." * node.level + (node.module or "")
                    name = importlib.util.resolve_name(name, package)
                    assert "spherico_nb." not in name or name.startswith(allowed), (path, name)
    modules = [path for path in ROOT.glob("spherico_nb/*/**/*.py") if path.stem != "__init__"]
    assert {path.parent for path in modules} == {ROOT / "spherico_nb" / name for name in order}


def test_the_wheel_holds_no_tool_and_imports_nothing_that_only_the_tools_need():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    modules = sorted(ROOT.glob("spherico_nb/**/*.py"))
    packages = {".".join(path.parent.relative_to(ROOT).parts) for path in modules}
    assert set(settings["packages"]) == packages | {"spherico_nb.runs"}
    tools = {path.name for path in ROOT.glob("tools/[a-z]*.py")}
    assert tools and not tools & {path.name for path in modules}
    for path in [*modules, *ROOT.glob("nbs/runs/*.ipynb")]:
        imports = r"(from|import) (sympy|docstring_parser|tools)\b"
        assert not re.search(imports, path.read_text()), path


FUNCTIONS = list(filter(inspect.isfunction, map(vars(sp).get, sp.__all__)))


def test_each_public_function_is_documented():
    for function in FUNCTIONS:
        doc = parsed(function)
        assert doc.params and doc.returns and not doc.returns.type_name  # words before a colon
        assert f"sp.{function.__name__}(" in doc.examples[0].description


@pytest.mark.validation
def test_each_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"sp": sp}
    for function in FUNCTIONS:
        exec(parsed(function).examples[0].description, names)
        pyplot.close("all")
