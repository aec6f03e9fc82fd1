"""Curves of equilibria: their stability at every point, and the bifurcations at which it changes.

Between neighbouring points two things are compared: the direction of the parameter, and the number
of unstable eigenvalues. A turn that changes that number by one is a fold. A turn that leaves its
parity, or a change of parity without a turn, is a branch point. A complex pair that crosses the
axis is a Hopf point. See Kuznetsov, Elements of Applied Bifurcation Theory, chapter 10.
"""

from dataclasses import replace
from functools import cache, cached_property

from ..base import TINY, ComplexVector
from ..engine import RESOLUTION, Arc, CompiledTrack, Curve, Discontinuous, Node, is_smooth, unpack
from ..linalg import CENTRE, Linearization, Stability
from .lyapunov import lyapunov_coefficient

FOLD_BRACKET = 3e-3  # Short enough that a fold shares its bracket with nothing else.
EXACT_BRACKET = 1e-4  # On an arc this short the cubic is exact to rounding.
OFF_CENTRE = 0.47  # Where to cut an arc blindly. Symmetry would put its middle on a singular point.
ASIDE, FURTHEST = 0.03, 0.2  # Of an arc, between a guess and the cut: the usual, the most,
NEAREST = 0.3  # and the least, as a share of the wanted bracket.
ON_THE_AXIS = 0.01  # Of its change over the arc: the most real part that a root may have left.
REAL = 1e-3  # An imaginary part this small beside that change belongs to two real eigenvalues.


class EquilibriumCurve(Curve):
    @cached_property
    def track(self) -> CompiledTrack | None:
        return self.compiled_track(assessed=True)

    def stability(self, linear: Linearization) -> Stability:
        return linear.stability()

    def between(self, a: Node, b: Node, aim: bool = True) -> list[Node]:
        """Subdivide until each point has a short arc to itself. `aim` guesses where it lies."""
        change = abs(a.stability.unstable - b.stability.unstable)
        if not change and a.dp * b.dp > 0:
            return []
        arc = Arc(self, a, b)
        turns = _turns(arc)
        if not change and not turns:
            return []
        if not is_smooth(arc.shape, self.leniency):
            raise Discontinuous  # The step had landed on a neighbouring branch.
        fold = turns and change == 1
        if arc.length < (bracket := FOLD_BRACKET if fold else EXACT_BRACKET):
            if fold:
                return [_special(arc, arc.root(arc.heading), "fold")]
            return [self._classify(arc, turns, change)]
        theta = _beside_the_point(arc, turns, bracket) if aim else OFF_CENTRE
        middle = self.assessed(arc.node(theta))
        before = self.between(a, middle, aim=theta < 1 - FURTHEST)
        return [*before, middle, *self.between(middle, b, aim=theta > FURTHEST)]

    def at_corner(self, a: Node, b: Node) -> list[Node]:
        change = abs(a.stability.unstable - b.stability.unstable)
        turns = a.dp * b.dp < 0
        if not turns and not change:
            return []
        kind = "fold" if turns else "branch_point" if change % 2 else "hopf"
        corner = replace(a, y=a.y + RESOLUTION * (b.y - a.y), details={"corner": 1.0})
        return [_special(Arc(self, a, b), corner, kind)]

    def _classify(self, arc: Arc, turns: bool, change: int) -> Node:
        """Search the cubic itself, since Newton's method is singular at a branch point."""
        if turns:
            node = arc.root(arc.heading, exact=False)
            return _special(arc, node, "fold" if change % 2 else "branch_point")
        rank = min(arc.a.stability.unstable, arc.b.stability.unstable)
        if change % 2:
            arc = Arc(self, _polished(arc, arc.a), _polished(arc, arc.b))

        @cache
        def mode(node: Node) -> tuple[complex, ComplexVector]:
            return self.family.running.linearize(node.u, node.p).mode(rank)

        node = arc.root(lambda node: mode(node)[0].real, exact=False)
        crossing, vector = mode(node)
        crossed = abs(mode(arc.b)[0].real - mode(arc.a)[0].real)
        if abs(crossing.real) > ON_THE_AXIS * crossed + CENTRE * abs(crossing):
            raise Discontinuous  # The eigenvalue jumped over the axis, as it does at a pole.
        if change % 2 or abs(crossing.imag) < REAL * crossed + abs(crossing.real) / REAL:
            multiple = {"multiplicity": float(change)} if change > 1 else {}
            return _special(arc, replace(node, details=multiple), "branch_point")
        omega, q = abs(crossing.imag), vector if crossing.imag > 0 else vector.conj()
        coefficient = lyapunov_coefficient(self.family, node.u, node.p, omega, q)
        details = {"frequency": omega, "lyapunov_coefficient": coefficient}
        return _special(arc, replace(node, details=details), "hopf")


def _beside_the_point(arc: Arc, turns: bool, bracket: float) -> float:
    """Where to cut the arc: near the estimated bifurcation, so that it falls in the short part."""
    before, after = arc.a.stability.margins, arc.b.stability.margins
    if turns:
        first, last = (abs(unpack(each)[1]) for each in (arc.first, arc.last))
    elif before is not None and after is not None and before.size == after.size > 0:
        nearest = (before + after).argmin()
        first, last = before[nearest], after[nearest]
    else:
        return OFF_CENTRE
    theta = float(first / (first + last + TINY))
    # The guess improves as the arc shrinks, but nothing is gained within the wanted bracket.
    aside = min(max(min(ASIDE, arc.length), NEAREST * bracket / arc.length), FURTHEST)
    return theta + (aside if theta < 1 / 2 else -aside)


def _polished(arc: Arc, end: Node) -> Node:
    """A tangent dates from before Newton's last update, which matters beside a branch point."""
    again = arc.curve.correct(end.y, arc.row, arc.reach)
    return replace(end, y=again.y, tangent=again.tangent) if again else end


def _turns(arc: Arc) -> bool:
    if arc.a.dp * arc.b.dp > 0:
        return False
    first, last = arc.heading(arc.a), arc.heading(arc.b)
    return (first > 0) != (last > 0) and max(abs(first), abs(last)) > arc.curve.noise


def _special(arc: Arc, node: Node, kind: str) -> Node:
    """Mark the node. It has an eigenvalue on the axis, so it is not stable."""
    unstable = min(arc.a.stability.unstable, arc.b.stability.unstable)
    return replace(node, kind=kind, stability=Stability(unstable, True), linear=None)
