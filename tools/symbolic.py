"""The differential geometry, in SymPy, with which the chapters derive their equations.

The chapter "Curvature with SymPy" explains it and tests it.
"""

from functools import cache

import sympy

from spherico_nb.common.gravity.slice import Slice
from spherico_nb.common.numerics.jit import Value

t, r, theta, phi = COORDINATES = sympy.symbols("t r theta phi", positive=True)
alpha, A, B = (sympy.Function(name, positive=True)(t, r) for name in ("alpha", "A", "B"))
Phi, Pi, Psi, K, K_B, D_A, D_B, D_alpha = (
    sympy.Function(name, real=True)(t, r)
    for name in ("Phi", "Pi", "Psi", "K", "K_B", "D_A", "D_B", "D_alpha")
)


def metric(alpha: Value, A: Value, B: Value, beta: Value = 0) -> Value:
    """The spherical metric with this lapse, space and shift."""
    g = sympy.diag(A * beta**2 - alpha**2, A, r**2 * B, r**2 * B * sympy.sin(theta) ** 2)
    g[0, 1] = g[1, 0] = A * beta
    return g.as_immutable()


METRIC = metric(alpha, A, B)


@cache
def _inverse(g: Value) -> Value:
    return (g.adjugate() / sympy.expand(g.det())).applyfunc(sympy.expand)


@cache
def christoffel(g: Value, a: int, b: int, c: int) -> Value:
    """The connection of the metric `g`."""
    x = COORDINATES
    lowered = [g[d, c].diff(x[b]) + g[d, b].diff(x[c]) - g[b, c].diff(x[d]) for d in range(4)]
    return sympy.expand(_inverse(g).row(a).dot(lowered) / 2)


@cache
def einstein_tensor(g: Value = METRIC) -> Value:
    """G^a_b."""

    def ricci(b: int, c: int) -> Value:
        return sum(
            christoffel(g, a, b, c).diff(COORDINATES[a])
            - christoffel(g, a, a, b).diff(COORDINATES[c])
            + sum(
                christoffel(g, a, a, d) * christoffel(g, d, b, c)
                - christoffel(g, a, c, d) * christoffel(g, d, a, b)
                for d in range(4)
            )
            for a in range(4)
        )

    mixed = _inverse(g) * sympy.Matrix(4, 4, ricci).applyfunc(sympy.expand)
    return (mixed - mixed.trace() * sympy.eye(4) / 2).applyfunc(sympy.expand)


def box(field: Value, g: Value = METRIC) -> Value:
    """The wave operator on a scalar."""
    x = COORDINATES
    return sum(
        factor
        * (
            field.diff(x[a], x[b])
            - sum(christoffel(g, c, a, b) * field.diff(x[c]) for c in range(4))
        )
        for (a, b), factor in _inverse(g).todok().items()
    )


DEFINITIONS = {
    (A, t): -2 * alpha * A * (K - 2 * K_B),
    (B, t): -2 * alpha * B * K_B,
    (Phi, t): alpha * Pi / (sympy.sqrt(A) * B),
    (A, r): A * D_A,
    (B, r): B * D_B,
    (alpha, r): alpha * D_alpha,
    (Phi, r): Psi,
}


def first_order(expression: Value, lapse_rate: Value = None) -> Value:
    """Rewrite derivatives of the metric and of Phi in the quantities of a slice."""
    rules = DEFINITIONS if lapse_rate is None else DEFINITIONS | {(alpha, t): lapse_rate}
    replacements = {}
    for derivative in expression.atoms(sympy.Derivative):
        first, *others = sorted(derivative.variables, key=COORDINATES.index)
        if (derivative.expr, first) in rules:
            value = rules[derivative.expr, first]
            replacements[derivative] = (
                first_order(value.diff(*others), lapse_rate) if others else value
            )
    return expression.xreplace(replacements)


def evolve(expression: Value, rates: dict[Value, Value]) -> Value:
    """Replace the time derivatives of some functions by their `rates`, until none is left."""
    replacements = {}
    for derivative in expression.atoms(sympy.Derivative):
        first, *others = sorted(derivative.variables, key=COORDINATES.index)
        if first == t and derivative.expr in rates:
            rate = rates[derivative.expr]
            replacements[derivative] = evolve(rate.diff(*others), rates) if others else rate
    return expression.xreplace(replacements)


def symbolic_slice() -> Slice:
    """A slice of unknown functions, with no shift."""
    known = {str(x.func): x for x in (Phi, Pi, Psi, A, B, D_A, D_B, K, K_B, alpha, D_alpha)}
    clocks = {name: sympy.Function(name)(t, r) for name in ("f", "g", "U", "V", "proper_time")}
    return Slice(**known, **clocks, lam=(1 - A / B) / r, beta=0, d_beta=0)


def exact(expression: Value) -> Value:
    """Turn the floats that our equations hold, such as 0.5 and 2**0.5, back into exact numbers."""
    floats = sympy.sympify(expression).atoms(sympy.Float)
    return sympy.sympify(expression).xreplace(
        {x: sympy.nsimplify(x, [sympy.sqrt(2)]) for x in floats}
    )


def vanishes(expression: Value) -> bool:
    """Whether an expression is identically zero."""
    expanded = sympy.expand(exact(expression))
    return bool(expanded == 0 or sympy.simplify(expanded) == 0)
