"""The savings model, stated once. Kernels, symbolic forms and LaTeX are all derived from here.

The statement describes one level. Levels meet only through the sums in `Statement.sums`.
"""

from dataclasses import dataclass

import sympy as sp

c, m1, m2, m3 = LEVEL = sp.symbols("c m1 m2 m3")
s, M = sp.symbols("s M")
beta, tau, kappa, epsilon, A, labour = PARAMETERS = sp.symbols(
    "beta tau kappa epsilon productivity labour"
)
mu, S2, S3, Z, P1, P2, P3 = SUMS = sp.symbols("mu S2 S3 Z P1 P2 P3")
r, W, C, a, V, T, F, E, g, q = sp.symbols("r W C a V T F E g q")


@dataclass(frozen=True)
class Statement:
    helpers: dict[sp.Symbol, sp.Expr]  # Each may use those before it.
    sums: dict[sp.Symbol, sp.Expr]  # One level's term of each sum; it may use earlier sums.
    field: tuple[sp.Expr, ...]  # The time derivatives of c, m1, m2 and m3.

    def inline(self, expression: sp.Expr) -> sp.Expr:
        """The expression with every helper written out."""
        for helper, definition in reversed(self.helpers.items()):
            expression = expression.xreplace({helper: definition})
        return expression


def statement(variant: str) -> Statement:
    published = variant == "published"
    moments = (1, m1, m2, m3)
    weighted, unweighted = (1, mu, S2, S3), (1, P1, P2, P3)

    def inflow(p: int) -> sp.Expr:
        if published:
            return g * (weighted[p] - moments[p]) + epsilon * (unweighted[p] - moments[p])
        return q / c * (weighted[p] - moments[p])

    def moment_rate(p: int) -> sp.Expr:
        return p * (r * s - kappa) * moments[p] + p * W * s * moments[p - 1] + inflow(p) / tau

    helpers = {
        r: A / 2 * sp.sqrt(labour / mu),
        W: A / 2 * sp.sqrt(labour * mu),
        C: (1 - s) * (r * m1 + W),
        a: (1 - s) * r,
        V: a**2 * (m2 - m1**2),
        T: a**3 * (m3 - 3 * m1 * m2 + 2 * m1**3) + (C**3 - C if published else 0),
        F: 1 + beta**2 * V / 2 + beta**3 * T / 6,
        E: sp.exp(beta * C) * F,
        g: (1 - epsilon) * E / Z,
        q: g * c + epsilon / M,
    }
    sums = {mu: c * m1, S2: c * m2, S3: c * m3, Z: c * E}
    if published:
        sums |= {P1: m1 / M, P2: m2 / M, P3: m3 / M}
    return Statement(helpers, sums, ((q - c) / tau, *map(moment_rate, (1, 2, 3))))
