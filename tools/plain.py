"""The rates of a formulation in plain NumPy, against which the kernels are tested and timed."""

from collections.abc import Callable

import numpy as np

from spherico_nb.common.gravity.slice import Stress
from spherico_nb.common.numerics.grid import Grid
from spherico_nb.common.numerics.jit import Array, Value
from spherico_nb.slices.formulations.first_order import published_rates, radiative_rates
from spherico_nb.slices.formulations.formulation import Constants, Formulation
from spherico_nb.slices.formulations.z4c import open_rates

# Each scheme's rates with its boundary, as an equation.
RATES: dict[str, Callable[..., Value]] = {
    "sbp2": published_rates,
    "high_order": radiative_rates,
    "puncture": open_rates,
}


def plain_rates(
    formulation: Formulation,
    rates_at: Callable[..., Value],
    values: Array,
    t: float,
    first_grid: Grid,
    c: Constants,
    extra: Array,
) -> Array:
    """The rates at the real points, in NumPy."""
    grid = first_grid.shrunk(1 / (1 - c.infall * t))
    inputs: list[Value] = [*formulation.differentiate(grid, values), Stress(*extra)]
    rates = np.array(rates_at(*inputs, c, grid.r, False))
    last = (record._make(row[-1] for row in record) for record in inputs)
    rates[:, -1] = rates_at(*last, c, grid.r[-1], True)
    rates += c.dissipation * grid.dissipation(formulation.pad(grid, values))
    rates -= c.infall * first_grid.r * np.array(inputs[1])
    return rates
