"""Curves of equilibria: their stability at every point, and the bifurcations at which it changes.

Between neighbouring points two things are compared: the direction of the parameter, and the number
of unstable eigenvalues. A turn that changes that number by one is a fold. A turn that leaves its
parity, or a change of parity without a turn, is a branch point. A complex pair that crosses the
axis is a Hopf point. See Kuznetsov (2004), chapter 10.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise, takewhile

import numpy as np

from ..base import ROUNDING, TINY, ComplexVector, End
from ..engine import (
    GROWN,
    RESOLUTION,
    Arc,
    CompiledTrack,
    Curve,
    Discontinuous,
    Node,
    Path,
    is_smooth,
    unpack,
)
from ..linalg import CENTRE, Linearization, Stability
from .branch_points import is_dense, is_differentiable, solved_crossing
from .hopf_modes import ALIKE
from .lyapunov import lyapunov_coefficient

FOLD_BRACKET = 3e-3  # Short enough that a fold shares its bracket with nothing else.
EXACT_BRACKET = 1e-4  # On an arc this short the cubic is exact to rounding.
OFF_CENTRE = 0.47  # Where to cut an arc blindly. Symmetry would put its middle on a singular point.
ASIDE, FURTHEST = 0.03, 0.2  # Of an arc, between a guess and the cut: the usual, the most,
NEAREST = 0.3  # and the least, as a share of the wanted bracket.
ON_THE_AXIS = 0.01  # Of its change over the arc: the most real part that a root may have left.
BLURRED = 1e-3  # Within this of a pitchfork, rounding may turn a tangent or an eigenvalue.
LABORIOUS, SETTLING = 250, 1e-4  # Steps far out; the share of the range left to a runaway.
CONVERGED = 1e-7  # Of the range.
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
        fold, crossing = turns and change == 1, turns + change == 1
        if (
            arc.length < FOLD_BRACKET
            and (fold or crossing)
            and (point := self._crossing(arc, fold))
        ):
            return [point]
        if arc.length < (FOLD_BRACKET if fold else EXACT_BRACKET):
            if fold:
                return [_special(arc, arc.root(arc.heading), "fold")]
            points = self._classify(arc, turns, change)
            if crossing and is_dense(self, a.y):
                regular = (point for point in points if is_differentiable(self, point.y))
                return [replace(point, details={"unconfirmed": 1.0}) for point in regular]
            return points
        theta = _beside_the_point(arc, turns, FOLD_BRACKET if fold or crossing else EXACT_BRACKET)
        theta = theta if aim else OFF_CENTRE
        middle = self.assessed(arc.node(theta))
        before = self.between(a, middle, aim=theta < 1 - FURTHEST)
        return [*before, middle, *self.between(middle, b, aim=theta > FURTHEST)]

    def _crossing(self, arc: Arc, fold: bool) -> Node | None:
        """The branch point on the arc, if its defining system confirms one.

        Beside one the signs are rounding noise, so a seeming fold is examined too.
        """
        found = solved_crossing(self, arc.position(1 / 2), arc.length + BLURRED)
        if found is None:
            return None
        theta = float(arc.row @ (found.y - arc.a.y) / (arc.row @ arc.chord))
        on_it = 0 <= theta <= 1 and arc.norm(arc.position(theta) - found.y) < arc.reach + RESOLUTION
        gap = min(abs(end.p - found.y[-1]) for end in arc.ends) / self.parameter_unit(arc.a)
        if not (on_it or gap < BLURRED**2 / 10):
            return None
        if not found.perfect and not fold:
            raise Discontinuous  # The step has jumped the gap between two branches.
        theta = min(max(theta, 0.0), 1.0)
        point = Node(found.y, arc.velocity(theta))
        return _special(arc, point, "branch_point") if found.perfect else None

    def leap(self, node: Node) -> list[Node]:
        """Rounding can blur a pitchfork so far that no step ends near it."""
        found, scale = solved_crossing(self, node.y, 10 * BLURRED), self.scale(node.y)
        step = 20 * BLURRED * node.tangent / np.abs(node.tangent / scale).max()
        beyond = (
            found and found.perfect and self.correct(found.y + step, step / scale**2, 10 * BLURRED)
        )
        if not (found and beyond):
            return []
        beyond = self.assessed(beyond)
        unstable = min(node.stability.unstable, beyond.stability.unstable)
        return [Node(found.y, step, Stability(unstable, True), kind="branch_point"), beyond]

    def at_corner(self, a: Node, b: Node) -> list[Node]:
        change = abs(a.stability.unstable - b.stability.unstable)
        turns = a.dp * b.dp < 0
        if not turns and not change:
            return []
        kind = "fold" if turns else "branch_point" if change % 2 else "hopf"
        corner = replace(a, y=a.y + RESOLUTION * (b.y - a.y), details={"corner": 1.0})
        return [_special(Arc(self, a, b), corner, kind)]

    def _classify(self, arc: Arc, turns: bool, change: int) -> list[Node]:
        """Search the cubic itself, since Newton's method is singular at a branch point."""
        if turns:
            node = arc.root(arc.heading, exact=False)
            return [_special(arc, node, "fold" if change % 2 else "branch_point")]
        rank = min(arc.a.stability.unstable, arc.b.stability.unstable)
        if change % 2:
            arc = Arc(self, _polished(arc, arc.a), _polished(arc, arc.b))

        @cache
        def mode(node: Node, later: int = 0) -> tuple[complex, ComplexVector]:
            return self.family.running.linearize(node.u, node.p).mode(rank + later)

        node = arc.root(lambda node: mode(node)[0].real, exact=False)
        crossing = mode(node)[0]
        crossed = abs(mode(arc.b)[0].real - mode(arc.a)[0].real)
        if abs(crossing.real) > ON_THE_AXIS * crossed + CENTRE * abs(crossing):
            raise Discontinuous  # The eigenvalue jumped over the axis, as it does at a pole.
        modes = [mode(node, k) for k in range(1 if change == 2 else change)]
        apart = max(abs(z.real - crossing.real) for z, _ in modes)
        if apart > ON_THE_AXIS * crossed + CENTRE * abs(crossing) and arc.length > RESOLUTION:
            raise Discontinuous  # Several cross, but not together.
        least = REAL * crossed + abs(crossing.real) / REAL
        pairs = [
            (abs(z.imag), q if z.imag > 0 else q.conj()) for z, q in modes if abs(z.imag) > least
        ]
        pairs = [] if change == 1 else pairs * 2 if change == 2 else pairs
        points = self._hopf_points(node, pairs)
        if real := change - len(pairs):
            details = {"multiplicity": float(real)} if real > 1 else {}
            points.append(replace(node, kind="branch_point", details=details))
        return [_special(arc, point, str(point.kind)) for point in points]

    def _hopf_points(self, node: Node, pairs: list[tuple[float, ComplexVector]]) -> list[Node]:
        """One for each frequency. `pairs` has it, with the mode, twice for each pair."""
        points = list[Node]()
        for omega, q in pairs:
            if any(abs(each.details["frequency"] / omega - 1) < ALIKE for each in points):
                continue
            count = sum(abs(other / omega - 1) < ALIKE for other, _ in pairs) // 2
            details = {"frequency": omega} | ({"pairs": len(pairs) / 2} if len(pairs) > 2 else {})
            if count > 1:
                details["multiplicity"] = float(count)
            else:
                own = lyapunov_coefficient(self.family, node.u, node.p, omega, q)
                details["lyapunov_coefficient"] = own
            points.append(replace(node, kind="hopf", details=details))
        return points

    def end(self, nodes: Sequence[Node]) -> End | None:
        """Where exponentials make the steps short, a state may take for ever to get far."""
        if len(nodes) > LABORIOUS and self.family.space.remoteness(nodes[-LABORIOUS].u) > 0:
            changes = self._while_doubling(nodes)
            if changes and changes[0] < SETTLING * self.width:
                return End.DIVERGES
        return super().end(nodes)

    def _while_doubling(self, nodes: Sequence[Node]) -> list[float]:
        """How far the parameter moved in the last two doublings of a state that only grew."""
        remoteness, marks = self.family.space.remoteness, [nodes[-1]]
        for later, node in pairwise(reversed(nodes)):
            if len(marks) > 2 or remoteness(node.u) >= remoteness(later.u) + RESOLUTION:
                break
            if remoteness(node.u) < remoteness(marks[-1].u) - np.log(2):
                marks.append(node)
        return [abs(a.p - b.p) for a, b in pairwise(marks)]

    def cleaned(self, path: Path) -> Path:
        """The path without rounding noise: in the points around a branch point, and beside 0."""
        zero = ROUNDING * self.width
        nodes = [n.at_parameter(0.0) if n.kind and 0 < abs(n.p) < zero else n for n in path.nodes]
        for point in [node for node in nodes if node.kind == "branch_point" and not node.details]:
            index = next((i for i, node in enumerate(nodes) if node is point), -1)
            for way in () if index < 0 else (1, -1):
                while 0 < index + way < len(nodes) - 1 and self._blurred(nodes[index + way], point):
                    del nodes[index + way]
                    index -= way < 0
        return replace(path, nodes=tuple(nodes))

    def _blurred(self, node: Node, point: Node) -> bool:
        offsets = np.abs((node.y - point.y) / self.scale(point.y))
        if node.kind:
            return node.kind == point.kind and self.same(node.y, point.y)
        return bool(offsets.max() < BLURRED and offsets[-1] < BLURRED**2 / 10)

    def stalled(self, nodes: Sequence[Node]) -> End | None:
        """A state that keeps growing while the parameter converges, if only as its logarithm."""
        space, last = self.family.space, nodes[-1]
        rest = takewhile(
            lambda node: abs(node.p - last.p) < CONVERGED * self.width, reversed(nodes)
        )
        growth = space.remoteness(last.u) - min(space.remoteness(node.u) for node in rest)
        changes = self._while_doubling(nodes) if space.remoteness(last.u) > 0 else []
        converges = len(changes) == 2 and changes[0] < min(0.7 * changes[1], self.width / 100)
        creeps = space.remoteness(last.u) > -1 and growth > GROWN / 2
        return End.DIVERGES if converges or creeps else None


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
