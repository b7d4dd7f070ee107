"""The maintainers' tools. Speed is never asserted, so the benchmark has only to run."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from spherico_nb.common.numerics.team import Team
from spherico_nb.interface.reports import Report, with_error
from tools import benchmark
from tools.gallery import publish
from tools.reference import entry, parsed


def test_the_benchmark_s_gains_have_the_error_of_the_mean():
    times = {"one": [8.0, 12.0], "steady": [5.0, 5.0], "half": [4.0, 6.0]}
    *_, steady, half = benchmark.gains_table({name: np.array(t) for name, t in times.items()})
    assert steady.endswith("| 1.60 | 2.00 ± 0.40 |") and half.endswith("| 2.00 | 2.00 ± 0.00 |")


def test_the_benchmark_measures_rates():
    modes = benchmark.mode_rates(Team(1), **benchmark.HOLE, n_k=2, scheme="high_order")
    assert all(0 < rate < np.inf for rate in (*modes.values(), *benchmark.classical_rates("sbp2")))


@pytest.mark.validation
def test_the_benchmark_times_whole_runs():
    seconds, peak = benchmark.whole_run(t_max=0.1, scheme="high_order")
    assert seconds > 0 and 1e7 < peak < 1e9
    times = benchmark.time_second_core(1, n_k=2, t_max=0.1, scheme="high_order")
    assert len(times) >= 3 and all(seconds[0] > 0 for seconds in times.values())


def test_a_report_becomes_an_entry_of_the_gallery(tmp_path):
    report = Report(tmp_path / "figures/example")
    report.figure(Figure((4, 1)), "nothing", "(a, b) No $f(x)$.")
    report.note("ratio", [3.99999, 4.25])
    report.note("period", [3.44563, 1.3e-4], listed=False)
    report.table("periods", {"family": ["areal"], "Δ": [with_error(3.44563, 1.3e-4)]}, "Echoes.")
    report.finish()
    assert (tmp_path / "figures/example/figures/nothing.pdf").read_bytes().startswith(b"%PDF")
    publish(tmp_path / "figures", tmp_path / "guide/gallery")
    page = (tmp_path / "guide/gallery/_example.md").read_text(encoding="utf-8")
    image = '![](../guide/gallery/example-nothing.png){fig-alt="nothing" width="50%"}'
    assert page.startswith(f"{image}\n\n**(a, b)** No $f(x)$.\n")
    assert "Echoes.\n\n| family | Δ |\n|---|---|\n| areal | 3.4456 ± 0.0001 |\n" in page
    assert "| ratio | 4; 4.25 |" in page and "period" not in page


def test_a_docstring_becomes_an_entry_of_the_api_page():
    def halve(x: float, exactly: bool = True) -> float:
        """Halve a number.

        Args:
            x: the number,
                which may be negative.
            exactly: whether to.

        Example:
            halve(2)
        """

    assert "| `x` | float |  | the number, which may be negative. |" in entry(halve)
    assert parsed(halve).examples[0].description == "halve(2)"
