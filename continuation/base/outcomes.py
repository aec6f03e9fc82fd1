"""Why a branch ended and where a trajectory went, each with what it means for the user."""

from enum import StrEnum


class End(StrEnum):
    """Why one end of a branch stopped. `message` explains it and gives the remedy."""

    RANGE = "range"
    CLOSED = "closed"
    DIVERGES = "diverges"
    DOMAIN = "domain"
    JUNCTION = "junction"
    BOUNDS = "bounds"
    DISCONTINUITY = "discontinuity"
    HOPF = "hopf"
    PERIOD_DOUBLING = "period_doubling"
    PERIOD_DIVERGES = "period_diverges"
    RESONANCE = "resonance"
    HEAVY_TAIL = "heavy_tail"
    TOO_UNSTABLE = "too_unstable"
    STALLED = "stalled"
    MAX_STEPS = "max_steps"
    INTERRUPTED = "interrupted"

    @property
    def message(self) -> str:
        return _END_MESSAGES[self]

    @property
    def early(self) -> bool:
        """Whether the branch may go on within the range although it was not followed."""
        return self in (End.STALLED, End.MAX_STEPS, End.INTERRUPTED)


_END_MESSAGES = {
    End.RANGE: "it reached the end of the range; widen the range to see more",
    End.CLOSED: "it returned to its start: the branch is a closed loop",
    End.DIVERGES: "a variable grows without bound as the parameter nears this value",
    End.DOMAIN: "it reached the edge of the domain on which the equations are defined",
    End.JUNCTION: "it meets several other branches at a branch point",
    End.BOUNDS: "a variable reached one of its bounds",
    End.DISCONTINUITY: "the field jumps there, and the equilibrium ceases to exist",
    End.HOPF: "the cycle shrinks to an equilibrium at a Hopf point",
    End.PERIOD_DOUBLING: "the cycle's two halves merge at a period doubling",
    End.PERIOD_DIVERGES: "the period grows without bound, as at a homoclinic orbit",
    End.RESONANCE: "the cycle becomes several turns of a shorter one, at a resonance tongue's tip",
    End.HEAVY_TAIL: "it meets the curve on which the tail turns heavy",
    End.TOO_UNSTABLE: "these cycles repel too strongly, on all or part of their way, to go on",
    End.STALLED: "no step converges; the equations may be singular or not smooth there",
    End.MAX_STEPS: "it used up its steps; raise max_steps, narrow the range or bound the variables",
    End.INTERRUPTED: "the run was interrupted",
}


class Fate(StrEnum):
    """Why a trajectory reached no stable state. `message` explains it."""

    DIVERGES = "diverges"
    OSCILLATES = "oscillates"
    LEAVES = "leaves the domain"
    IRREGULAR = "irregular"
    UNSETTLED = "did not settle"

    @property
    def message(self) -> str:
        return _FATE_MESSAGES[self]


_FATE_MESSAGES = {
    Fate.DIVERGES: "the system diverges: a variable grows without bound",
    Fate.OSCILLATES: "the system oscillates: it repeats itself, but no isolated cycle was computed",
    Fate.LEAVES: "the system leaves its bounds, or the domain of its equations",
    Fate.IRREGULAR: (
        "the motion is neither an equilibrium nor a cycle: chaos (perhaps transient) or a torus"
    ),
    Fate.UNSETTLED: "the system did not settle within the integration's budget of steps",
}
