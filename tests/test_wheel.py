"""The built package, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, SMALL, flags, spherico


@pytest.mark.validation
def test_the_wheel_runs_the_readme_and_a_notebook_and_writes_nothing_into_itself(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "_site", "build", "*.egg-info", "__pycache__", "*.h5"),
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source],
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    installed = sorted(site.rglob("*"))
    work.mkdir()
    options = {
        "cwd": work,
        "env": os.environ
        | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "MPLBACKEND": "agg"},
    }

    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    example = next(code for code in examples if "sp.simulate(" in code)
    code = f"{example}\nassert sp.__file__.startswith({str(site)!r})"
    subprocess.run([sys.executable, "-c", code], check=True, **options)
    # In the example's scheme, which this copy of the package has just compiled.
    job = spherico("run", "collapse", *flags(**SMALL | {"scheme": "puncture"}), **options)
    assert job.returncode == 0 and (work / "runs" / "collapse" / "collapse.ipynb").exists(), (
        job.stderr
    )
    assert sorted(site.rglob("*")) == installed
