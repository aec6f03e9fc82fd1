"""Curves of equilibria: stability at every point, and the points at which it changes.

Two signs are watched: that of the tangent's parameter component, and that of the bordered
determinant, which is the first times the parity of the unstable count. A turn that changes the
parity is a fold. A turn that does not, or a change of parity without a turn, is a branch point.
A complex pair that crosses is a Hopf point.
"""

from dataclasses import replace
from functools import cache, cached_property

from .curve import Arc, Curve, Discontinuous, Node
from .dense import CENTRE
from .hopf import lyapunov_coefficient
from .interfaces import ComplexVector, Linearization, Stability
from .marching import is_smooth
from .tracks import CompiledTrack

FOLD_BRACKET = 3e-3  # Short enough that a fold shares its bracket with nothing else.
EXACT_BRACKET = 1e-4  # On an arc this short the cubic is exact to rounding.
OFF_CENTRE, ASIDE = 0.47, 0.03  # Symmetry would put the middle on a singular point.


class EquilibriumCurve(Curve):
    @cached_property
    def track(self) -> CompiledTrack | None:
        return self.compiled_track(assessed=True)

    def stability(self, linear: Linearization) -> Stability:
        return linear.stability()

    def between(self, a: Node, b: Node, aim: bool = True) -> list[Node]:
        """Subdivide until each point has a short arc to itself. `aim` guesses where it lies."""
        change = abs(a.stability.unstable - b.stability.unstable)
        if not change and a.tangent[-1] * b.tangent[-1] > 0:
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
        before = self.between(a, middle, aim=theta < 0.8)
        return [*before, middle, *self.between(middle, b, aim=theta > 0.2)]

    def at_corner(self, a: Node, b: Node) -> list[Node]:
        change = abs(a.stability.unstable - b.stability.unstable)
        turns = a.tangent[-1] * b.tangent[-1] < 0
        if not turns and not change:
            return []
        kind = "fold" if turns else "branch_point" if change % 2 else "hopf"
        corner = replace(a, y=a.y + 1e-6 * (b.y - a.y), details={"corner": 1.0})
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
        if abs(crossing.real) > 0.01 * crossed + CENTRE * abs(crossing):
            raise Discontinuous  # The eigenvalue jumped over the axis, as it does at a pole.
        if change % 2 or abs(crossing.imag) < 1e-3 * crossed + 1e3 * abs(crossing.real):
            multiple = {"multiplicity": float(change)} if change > 1 else {}
            return _special(arc, replace(node, details=multiple), "branch_point")
        omega, q = abs(crossing.imag), vector if crossing.imag > 0 else vector.conj()
        coefficient = lyapunov_coefficient(self.family, node.u, node.p, omega, q)
        details = {"frequency": omega, "lyapunov_coefficient": coefficient}
        return _special(arc, replace(node, details=details), "hopf")


def _beside_the_point(arc: Arc, turns: bool, bracket: float) -> float:
    """A little short of where the sign seems to change, on the side that leaves more out."""
    before, after = arc.a.stability.margins, arc.b.stability.margins
    if turns:
        first, last = abs(arc.first[-1]), abs(arc.last[-1])
    elif before is not None and after is not None and before.size == after.size > 0:
        nearest = (before + after).argmin()
        first, last = before[nearest], after[nearest]
    else:
        return OFF_CENTRE
    theta = float(first / (first + last + 1e-300))
    # The guess improves as the arc shrinks, but nothing is gained within the wanted bracket.
    aside = min(max(min(ASIDE, arc.length), 0.3 * bracket / arc.length), 0.2)
    return theta + (aside if theta < 0.5 else -aside)


def _polished(arc: Arc, end: Node) -> Node:
    """A tangent dates from before Newton's last update, which matters beside a branch point."""
    again = arc.curve.correct(end.y, arc.row, 0.1 * arc.length + 1e-13)
    return replace(end, y=again.y, tangent=again.tangent) if again else end


def _turns(arc: Arc) -> bool:
    if arc.a.tangent[-1] * arc.b.tangent[-1] > 0:
        return False
    first, last = arc.heading(arc.a), arc.heading(arc.b)
    return (first > 0) != (last > 0) and max(abs(first), abs(last)) > arc.curve.noise


def _special(arc: Arc, node: Node, kind: str) -> Node:
    """Mark the node. It has an eigenvalue on the axis, so it is not stable."""
    unstable = min(arc.a.stability.unstable, arc.b.stability.unstable)
    return replace(node, kind=kind, stability=Stability(unstable, True), linear=None)
