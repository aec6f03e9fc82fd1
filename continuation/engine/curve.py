"""A curve f(u, p) = 0, points on it, and the arcs between neighbouring points.

Equilibria, cycles, folds and Hopf points all lie on such curves. Each is a subclass of `Curve` with
its own defining system, and `driver` follows them all in the same way.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from ..base import EXACTLY, ROUNDING, SAME, End, Vector, unit_vector
from ..linalg import Linearization, Stability
from .bracketing import root_between
from .equations import Equations, pack, unpack
from .family import WIDE_REACH, Family
from .newton import norm
from .space import ESCAPED
from .tails import Tail
from .tracks import CompiledTrack, parameter_size

UNKNOWN = Stability(0)
LAST_CHANCE = 0.01  # A tail that is not crossed by this share of `Curve.straight` never will be.
LEAST_SCALE = 1e-3  # Of the range. Nearer to 0 the parameter counts absolutely.
SAME_POINT = 1e-5  # Branch points are located less exactly than regular points.
GROWN = 0.2  # In the logarithm: enough growth to tell it from a wiggle.
OFF_THE_CUBIC = 0.1  # Of an arc's length. A smooth step is far closer to its cubic.
LOCATED = 1e-11  # The distance along a curve to which a root is located,
LOCATED_SHARE = 1e-6  # and the least share of its arc.


class Discontinuous(Exception):
    """Two points that seemed neighbours on a curve are not joined by a smooth arc."""


@dataclass(eq=False, slots=True)  # Never changed, but not frozen, which would double its cost.
class Node:
    """A point y = (u, p) of a curve, with a tangent of any length in the direction of travel."""

    y: Vector
    tangent: Vector
    stability: Stability = UNKNOWN
    linear: Linearization | None = None  # Kept only until the stability has been assessed.
    kind: str | None = None  # Set at a special point.
    details: dict[str, float] = field(default_factory=dict)
    frame: "Curve | None" = None  # The discretisation that y belongs to, if that changes.
    p: float = field(init=False)

    def __post_init__(self) -> None:
        self.p = self.y.item(-1)

    @property
    def u(self) -> Vector:
        return self.y[:-1]

    @property
    def dp(self) -> float:
        """The parameter's part of the tangent."""
        return self.tangent.item(-1)

    def at_parameter(self, p: float) -> "Node":
        """The same point, with a parameter value that is near to rounding made exact."""
        return replace(self, y=pack(self.u, p))

    def reversed(self) -> "Node":
        return Node(
            self.y, -self.tangent, self.stability, self.linear, self.kind, self.details, self.frame
        )


class Curve:
    """A defining system for the driver. Subclasses add stability and special points."""

    leniency = 1.0  # How much more than usual a step may bend.
    slack = 1.0  # How much sooner than usual Newton's method may stop.
    sideways = False  # Whether to look for a closed loop even where the parameter does not cross.
    noise = ROUNDING  # A smaller share of the parameter in the tangent has no sign.
    still = 1e-7  # A parameter that moves less while the state grows by `GROWN` is at its limit.
    smallest_step = 1e-11  # The curve stalls if no longer step succeeds.
    straight = 1e-5  # The slant below which the curve crosses the neutral zone of a tail.

    def __init__(self, family: Family, span: tuple[float, float]) -> None:
        self.family = family
        self.span = span
        self.width = float(span[1] - span[0])
        self.sizes_of_p = 0.0, LEAST_SCALE * self.width, self.width

    def scale(self, y: Vector) -> Vector:
        """The metric. The parameter counts relative to its size, so small values are resolved."""
        scale = np.empty(y.size)
        scale[:-1] = self.family.space.scale(y[:-1])
        scale[-1] = self.parameter_scale(y[-1])
        return scale

    def parameter_unit(self, node: Node) -> float:
        """The parameter's entry in the metric at this node."""
        return unpack(self.scale(node.y))[1]

    def parameter_scale(self, p: float) -> float:
        return parameter_size(p, self.sizes_of_p)

    @property
    def track(self) -> CompiledTrack | None:
        """The curve for compiled steps. Only a curve that adds nothing to a step can have one."""
        return None

    def compiled_track(self, assessed: bool) -> CompiledTrack | None:
        family, space = self.family, self.family.space
        track = CompiledTrack(
            family.running, space.floor, space.relative, self.sizes_of_p, assessed
        )
        return track if family.compiled else None

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """The corners of the region in which `end` and the bounds have no reason to stop."""
        space = self.family.space
        high = np.log(space.far) if space.logarithmic else space.far
        low = np.full(high.size, -np.inf) if space.logarithmic else -high
        return np.append(space.clip(low), self.span[0]), np.append(space.clip(high), self.span[1])

    @cached_property
    def tail(self) -> Tail | None:
        """The tail of the family's space, in the coordinates of y."""
        tail = self.family.space.tail
        return tail and tail.within(copies=1, others=1)

    def slant(self, node: Node) -> float:
        """How much anything changes along the curve, beside the size of the tail's moment."""
        if self.tail is None:
            return np.inf
        growth = node.tangent[self.tail.moment].mean()
        rest = node.tangent - growth * self.tail.moment
        return float(norm(rest, self.scale(node.y)) / np.abs(growth))

    def slant_on_approach(self, node: Node) -> float:
        """The slant if the curve is heading into the tail's neutral zone, and else infinity."""
        tail = self.tail
        if tail is None or node.kind:
            return np.inf
        approaches = (tail.middle - tail.size(node.y)) * node.tangent[tail.moment][0] > 0
        return self.slant(node) if approaches else np.inf

    def longest_step(self, node: Node) -> float:
        return np.inf

    def renewed(self, node: Node) -> tuple["Curve", Node]:
        """The frame for the next step, and the node in it."""
        return self, node

    def adopt(self, node: Node) -> Node:
        """A node of another frame, in this one."""
        return node

    def walked(self, ends: tuple[Node, Node], p: float) -> Node | None:
        """The point between two nodes at this value, if one frame does not fit all of their arc."""
        return None

    def revisits(self, before: Node, node: Node, start: Node) -> bool:
        """Whether the curve passes its start between two nodes on either side of its parameter."""
        arc = Arc(self, before, node)
        return bool(arc.row @ start.tangent > 0) and arc.holds(start.y, SAME)

    def same(self, y: Vector, other: Vector) -> bool:
        """Whether two special points, located on different branches, are one."""
        return bool(np.abs((y - other) / self.scale(y)).max() < SAME_POINT)

    def correct(self, guess: Vector, row: Vector, reach: float) -> Node | None:
        """The point of the curve on the hyperplane row·(y − guess) = 0."""
        equations, scale = self.equations_near(guess), self.slack * self.scale(guess)
        reach /= self.slack
        used, y, tangent, linear = self.family.loops.correct(equations, guess, row, scale, reach)
        return self.node(y, tangent, linear) if used else None

    def equations_near(self, y: Vector) -> Equations:
        return self.family.running

    def node(self, y: Vector, tangent: Vector, linear: Linearization) -> Node:
        return Node(y, tangent, linear=linear)

    def start(self, u: Vector, p: float) -> Node | None:
        """The point near u at exactly this parameter value, heading for larger ones."""
        node = self.correct(pack(u, p), unit_vector(u.size + 1), WIDE_REACH)
        return node and node.at_parameter(p)

    def assessed(self, node: Node) -> Node:
        """The node with its stability, which is too dear to compute for every trial point."""
        if node.linear is None:
            return node
        stability = self.stability(node.linear)
        return Node(node.y, node.tangent, stability, None, node.kind, node.details, node.frame)

    def stability(self, linear: Linearization) -> Stability:
        return UNKNOWN

    def between(self, a: Node, b: Node) -> list[Node]:
        """The special points between two neighbours, and the points that bracket them."""
        return []

    def leap(self, node: Node) -> list[Node]:
        """If steps stall at a special point: that point, and a regular one beyond it."""
        return []

    def at_corner(self, a: Node, b: Node) -> list[Node]:
        """The special point, if any, at a kink just after a."""
        return []

    def end(self, nodes: Sequence[Node]) -> End | None:
        """A reason to stop at the last node.

        Here: the state, already far out, has grown by a fifth while the parameter stood still.
        """
        space, last = self.family.space, nodes[-1]
        if not (remoteness := space.remoteness(last.u)) > 0:
            return self.end_at_tail(last)
        still = self.still * self.parameter_unit(last)
        for node in reversed(nodes):
            if abs(node.p - last.p) > still:
                break
            if space.remoteness(node.u) < remoteness - GROWN:
                return End.DIVERGES
        return End.DIVERGES if remoteness > ESCAPED else None

    def stalled(self, nodes: Sequence[Node]) -> End | None:
        """What the curve has reached if no step succeeds, as far as its last points tell."""
        return None

    def end_at_tail(self, node: Node) -> End | None:
        """A moment that grows and grows, with no heavy-tailed state to go on to, diverges."""
        if self.tail and self.slant_on_approach(node) < LAST_CHANCE * self.straight:
            return End.STALLED if self.tail.is_heavy(node.y) else End.DIVERGES
        return None


class Arc:
    """The piece of a curve between two neighbours, as Hermite's cubic in θ from 0 to 1.

    The cubic predicts the points in between, and Newton's method corrects them.
    """

    def __init__(self, curve: Curve, a: Node, b: Node) -> None:
        self.ends = a, b
        curve = b.frame or curve
        self.curve, self.a, self.b = curve, (a := curve.adopt(a)), b
        self.scale = curve.scale(a.y)
        self.shape = curve.family.loops.shape_of(a.y, a.tangent, b.y, b.tangent, self.scale)
        self.row, self.chord, self.first, self.last, self.length = self.shape[:5]

    @property
    def reach(self) -> float:
        """How far the curve may be from the cubic."""
        return OFF_THE_CUBIC * self.length + ROUNDING

    def norm(self, vector: Vector) -> float:
        return float(norm(vector, self.scale))

    def heading(self, node: Node) -> float:
        """The parameter's share of the node's tangent."""
        return node.dp / unpack(self.scale)[1] / self.norm(node.tangent)

    def position(self, theta: float) -> Vector:
        rest = 1 - theta
        ends = theta * rest**2 * self.first - theta**2 * rest * self.last
        return self.a.y + (ends + theta**2 * (3 - 2 * theta) * self.chord)

    def velocity(self, theta: float) -> Vector:
        ends = (1 - theta) * (1 - 3 * theta) * self.first + theta * (3 * theta - 2) * self.last
        return ends + 6 * theta * (1 - theta) * self.chord

    def node(self, theta: float) -> Node:
        """The exact point of the curve at θ."""
        node = self.curve.correct(self.position(theta), self.row, self.reach)
        if node is None:
            raise Discontinuous
        return node

    def interpolated(self, theta: float) -> Node:
        """The point of the cubic at θ, for where Newton's method is singular."""
        return Node(self.position(theta), self.velocity(theta), frame=self.b.frame)

    def root(
        self, test: Callable[[Node], float], *, exact: bool = True, tolerance: float = LOCATED
    ) -> Node:
        """The point where `test` changes sign, located on the curve or on its cubic.

        If rounding has taken the change of sign away, the end that is nearer to a root serves.
        """

        @cache
        def at(theta: float) -> tuple[Node, float]:
            inner = self.node if exact else self.interpolated
            node = self.a if theta == 0 else self.b if theta == 1 else inner(theta)
            if math.isnan(value := test(node)):
                raise Discontinuous
            return node, value

        if not at(0.0)[1] * at(1.0)[1] < 0:
            return min(at(1.0), at(0.0), key=lambda each: abs(each[1]))[0]
        precision = min(tolerance / self.length, LOCATED_SHARE)
        return at(root_between(lambda theta: at(theta)[1], 0.0, 1.0, precision))[0]

    def at_parameter(self, p: float) -> Node:
        """The point with exactly this parameter value, which must lie between the ends'."""
        for end in self.ends:
            if end.p == p:
                return end
        node = self.crossing(lambda node: node.p - p, lambda: self.curve.walked(self.ends, p))
        return replace(node.at_parameter(p), kind=None)

    def crossing(
        self, test: Callable[[Node], float], otherwise: Callable[[], Node | None] = lambda: None
    ) -> Node:
        """A root on an arc of one stability. Beside a singular point the cubic has to serve."""
        try:
            node = self.root(test)
        except Discontinuous:
            node = otherwise() or self.root(test, exact=False)
        return replace(node, stability=(self.b if self.a.kind else self.a).stability, linear=None)

    def holds(self, y: Vector, tolerance: float) -> bool:
        """Whether the curve passes through y on this arc, its first end left out."""
        theta = float(self.row @ (y - self.a.y) / (self.row @ self.chord))
        if (
            not EXACTLY < theta <= 1 + EXACTLY
            or self.norm(self.position(theta) - y) > self.reach / 2
        ):
            return False
        try:
            return self.norm(self.node(theta).y - y) < tolerance
        except Discontinuous:
            return False
