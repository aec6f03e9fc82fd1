"""Curves of folds and of Hopf points for the driver, with their special points.

Two things are watched. One is the count of unstable eigenvalues besides the critical ones: a
change is a Bogdanov–Takens, zero-Hopf or double Hopf point. The other is the sign of the normal
form's coefficient: a root, as opposed to a pole, is a cusp or a generalised Hopf point.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np

from ..base import End, Vector, unit_vector
from ..engine import HEAVY_TAIL, NEUTRAL, Arc, Curve, Discontinuous, Family, Node, Tail, unpack
from .augmented import LARGEST_SCALE, PlaneSpace, generic
from .family import PlaneFamily, parameters_in, without_parameters
from .folds import FoldEquations
from .heavy_tails import TailEquations
from .hopfs import KAPPA, HopfEquations, kappa_in

BOGDANOV_TAKENS, ZERO_HOPF, DOUBLE_HOPF = "bogdanov_takens", "zero_hopf", "double_hopf"
GENERALIZED_HOPF = "generalized_hopf"
TAIL_FOLD, TAIL_HOPF = "tail_fold", "tail_hopf"
ASIDE = 3e-3  # How far from its seed a curve starts, since the seed may be a special point.
CROWDED = 1e-4  # A step with several special points is cut, down to this length.
UNFOLDS = 1e-7  # A weaker push of the parameters on the zero eigenvalue is an error of differences.
SMALLER, AGREE = 0.6, 0.02  # A Lyapunov coefficient is real if smaller circles agree so well.
SHORT_OF_THE_END = 0.05  # Of κ: the last regular point before a Bogdanov–Takens point.
ROOT = 1e-3  # A test function that is no smaller than this beside its ends has jumped.
SEED_ERROR = 0.1  # How far a seed beside a heavy tail may be from its curve.


class Locus(Curve, ABC):
    """The driver's parameter is the plane's second; the first is the last of the unknowns."""

    noise = 1e-8  # Tangents rest on finite differences.
    still, straight = 1e-5, 1e-4  # Far out these systems lose digits sooner than equilibria do.
    kind: ClassVar[str]
    degenerate: ClassVar[str]  # The special point at which the normal form's coefficient is 0,
    crossings: ClassVar[tuple[str, str]]  # and those at which a real eigenvalue or a pair crosses.

    def __init__(
        self, plane: PlaneFamily, seed: Vector, equations: Any, extra: list[float]
    ) -> None:
        super().__init__(Family(equations, PlaneSpace.of(plane, extra)), plane.spans[1])
        self.plane, self.seed = plane, seed
        self._visited, self._equations = seed[None], [equations]

    @cached_property
    def tail(self) -> Tail | None:
        tail = self.plane.family.space.tail
        return tail and tail.within(copies=1, others=self.seed.size - tail.moment.size)

    def local(self, y: Vector) -> Any:
        """The defining system with the borders of the nearest point visited."""
        return self._equations[np.abs((self._visited - y) / self.scale(y)).max(axis=1).argmin()]

    def linearized(self, node: Node) -> Any:
        return node.linear or self.local(node.y).linearize(node.u, node.p)

    def equations_near(self, y: Vector) -> Any:
        self.family = replace(self.family, equations=self.local(y))  # For a look at obstacles.
        return self.family.equations

    def first_node(self) -> Node | None:
        """A point of the curve beside the seed, within the ranges if there is one."""
        size, scale = self.seed.size, self.scale(self.seed)
        row = generic(size) / scale
        tangent = self.linearized(Node(self.seed, row)).bordered(row).solve(unit_vector(size))
        step = ASIDE * tangent / np.abs(tangent / scale).max()
        found = (self.correct(self.seed + s, s / scale**2, 10 * ASIDE) for s in (step, -step))
        return max(filter(None, found), key=self.admits, default=None)

    def admits(self, node: Node) -> bool:
        return self.span[0] < node.p < self.span[1] and self.family.space.holds(node.u)

    def assessed(self, node: Node) -> Node:
        if "test" in node.details:
            return node
        linear = self.linearized(node)
        self._visited = np.vstack([self._visited, node.y])
        self._equations.append(linear.adapted())
        stability = linear.others().stability()
        details = {"test": self._test(linear, stability.unstable), "a": 0.0, "b": 0.0}
        if stability.stable:
            row = node.tangent / self.scale(node.y) ** 2
            details["a"], details["b"] = linear.towards_stability(row)
        return replace(node, stability=stability, linear=None, details=details)

    def _test(self, linear: Any, unstable: int) -> float:
        return linear.degeneracy()

    def between(self, a: Node, b: Node) -> list[Node]:
        arc, change = Arc(self, a, b), abs(a.stability.unstable - b.stability.unstable)
        found = [self._crossing(arc)] if change else []
        if a.details["test"] * b.details["test"] < 0 and self._confirms(arc):
            found.append(self._degeneracy(arc))
        nodes = [node for node in found if node is not None]
        real = any(node.kind == self.crossings[0] for node in nodes)
        if (len(nodes) > 1 or change > 2 - real) and arc.length > CROWDED:
            raise Discontinuous
        return sorted(nodes, key=lambda node: float(arc.row @ node.y))

    @abstractmethod
    def _confirms(self, arc: Arc) -> bool:
        """Whether a change of the coefficient's sign on this arc is to be believed."""

    def _crossing(self, arc: Arc) -> Node | None:
        rank = min(arc.a.stability.unstable, arc.b.stability.unstable)

        @cache
        def eigenvalue(node: Node) -> complex:
            return self.linearized(node).others().mode(rank)[0]

        if (node := _root(arc, lambda node: eigenvalue(node).real)) is None:
            return None
        value = eigenvalue(node)
        pair = (arc.a.stability.unstable - arc.b.stability.unstable) % 2 == 0 and value.imag != 0
        return _marked(node, self.crossings[pair], {"frequency": abs(value.imag)} if pair else {})

    def _degeneracy(self, arc: Arc) -> Node | None:
        def test(node: Node) -> float:
            if "test" in node.details:
                return node.details["test"]
            linear = self.linearized(node)
            return self._test(linear, linear.others().stability().unstable)

        node = _root(arc, test)
        return node and _marked(node, self.degenerate, {})

    def frequency(self, node: Node) -> float:
        return 0.0

    def end(self, nodes: Sequence[Node]) -> End | None:
        if self.slant_on_approach(nodes[-1]) < self.straight:
            return End.HEAVY_TAIL
        return super().end(nodes)

    def stalled(self, nodes: Sequence[Node]) -> End | None:
        """The system turns singular in the neutral zone, and may lose its digits before that."""
        return End.HEAVY_TAIL if self.slant_on_approach(nodes[-1]) < self.straight**0.5 else None


class TailLocus(Locus):
    """The curves of folds and Hopf points of both kinds of states end at its special points."""

    kind, degenerate, crossings = HEAVY_TAIL, TAIL_FOLD, (TAIL_FOLD, TAIL_HOPF)

    def __init__(self, plane: PlaneFamily, seed: Vector) -> None:
        tail = plane.family.space.tail
        assert tail is not None
        u = (
            without_parameters(seed)
            + (tail.middle - without_parameters(seed)[tail.moment].mean()) * tail.moment
        )
        seed = np.append(u, parameters_in(seed))
        super().__init__(plane, seed, TailEquations.near(plane, seed), [])

    def slant(self, node: Node) -> float:
        """This curve stays within the neutral zone."""
        return np.inf

    def _confirms(self, arc: Arc) -> bool:
        return True

    def _test(self, linear: Any, unstable: int) -> float:
        """The coefficient jumps in sign where another eigenvalue is zero; this product does not."""
        return linear.degeneracy() * (-1) ** unstable

    def beside(self, node: Node, heavy: bool) -> Locus | None:
        """The curve of heavy-tailed states, or of finite ones, that ends at a special point."""
        tail = self.tail
        assert tail is not None
        size = tail.ceiling - NEUTRAL if heavy else tail.usual
        y = node.y + (size - tail.size(node.y)) * tail.moment
        kind = HopfLocus if node.kind == TAIL_HOPF else FoldLocus
        y = np.insert(y, KAPPA + 1, node.details["frequency"] ** 2) if kind is HopfLocus else y
        moment = np.append(tail.moment.astype(float), np.zeros(y.size - tail.moment.size))
        found = kind(self.plane, y).correct(y, moment, SEED_ERROR)
        return kind(self.plane, found.y) if found else None


class FoldLocus(Locus):
    kind, degenerate, crossings = "fold", "cusp", (BOGDANOV_TAKENS, ZERO_HOPF)

    def __init__(self, plane: PlaneFamily, seed: Vector) -> None:
        super().__init__(plane, seed, FoldEquations.near(plane, seed), [])

    def _confirms(self, arc: Arc) -> bool:
        """At a cusp the curve's image in the plane turns back."""
        turns = bool(parameters_in(arc.first * arc.last / arc.scale**2).sum() < 0)
        if not turns and arc.length > 10 * CROWDED:
            raise Discontinuous
        return turns

    def is_regular(self) -> bool:
        """Whether the parameters unfold the seed's zero eigenvalue, as not at a branch point."""
        linear = self.linearized(Node(self.seed, self.seed))
        site, widths = linear.site, self.plane.widths
        push = np.abs(linear.left @ linear.slopes[0]) @ widths
        return bool(
            push
            > UNFOLDS * np.abs(linear.slopes[1]) @ widths / np.abs(linear.right / site.scale).max()
        )


class HopfLocus(Locus):
    kind, degenerate, crossings = "hopf", GENERALIZED_HOPF, (ZERO_HOPF, DOUBLE_HOPF)

    def __init__(self, plane: PlaneFamily, seed: Vector) -> None:
        equations = HopfEquations.near(plane, seed)
        super().__init__(
            plane, seed, equations, [kappa_in(seed) or _typical_kappa(equations, seed)]
        )

    def admits(self, node: Node) -> bool:
        return bool(kappa_in(node.y) > 0) and super().admits(node)

    def frequency(self, node: Node) -> float:
        return float(max(kappa_in(node.y), 0.0) ** 0.5)

    def _confirms(self, arc: Arc) -> bool:
        """The coefficient must be the same from smaller circles, as rounding noise is not."""
        ends = (self.linearized(node) for node in (arc.a, arc.b))
        return all(
            abs(each.degeneracy(SMALLER) / np.float64(each.degeneracy()) - 1) < AGREE
            for each in ends
        )

    def _test(self, linear: Any, unstable: int) -> float:
        """The coefficient changes sign at its pole, a zero-Hopf point; this product does not."""
        return linear.degeneracy() * (-1) ** unstable

    def between(self, a: Node, b: Node) -> list[Node]:
        if kappa_in(b.y) > 0:
            return super().between(a, b)
        arc = Arc(self, a, b)
        near = self.assessed(
            arc.root(lambda node: kappa_in(node.y) - SHORT_OF_THE_END * kappa_in(a.y))
        )
        last = _marked(arc.root(lambda node: kappa_in(node.y)), BOGDANOV_TAKENS, {})
        last.y[KAPPA] = 0.0
        return [*super().between(a, near), near, last]

    def end(self, nodes: Sequence[Node]) -> End | None:
        """Beyond κ = 0 the solutions are neutral saddles."""
        return End.BOUNDS if nodes[-1].kind == BOGDANOV_TAKENS else super().end(nodes)


def _typical_kappa(equations: HopfEquations, y: Vector) -> float:
    """How much κ grows from a Bogdanov–Takens point while anything else changes by a tenth."""
    plane, row = equations.plane, unit_vector(y.size, KAPPA)
    tangent = equations.linearize(*unpack(y)).bordered(row).solve(unit_vector(y.size))
    sizes = np.r_[plane.family.space.scale(plane.state_in(y)), np.inf, plane.widths]
    return float(LARGEST_SCALE / np.abs(tangent / sizes).max())


def _root(arc: Arc, test: Callable[[Node], float]) -> Node | None:
    """Where the test passes through zero; None if it jumps over it, or has a pole."""
    test = cache(test)
    try:
        node = arc.root(test)
    except Discontinuous:  # The curve is singular there, so its cubic has to serve.
        if arc.length > 10 * CROWDED:
            raise
        node = arc.root(test, exact=False)
    return node if abs(test(node)) < ROOT * max(abs(test(arc.a)), abs(test(arc.b))) else None


def _marked(node: Node, kind: str, details: dict[str, float]) -> Node:
    return Node(node.y.copy(), node.tangent, kind=kind, details=details)
