"""Why a branch ended and where a trajectory went, each with what it means for the user."""

from enum import StrEnum


class End(StrEnum):
    """Why one end of a branch stopped. `message` explains it and gives the remedy."""

    RANGE = "range"
    CLOSED = "closed"
    DIVERGES = "diverges"
    DOMAIN = "domain"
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
    End.STALLED: "no step converges; the equations may be singular or not smooth there",
    End.MAX_STEPS: "it used up its steps; raise max_steps or narrow the range",
    End.INTERRUPTED: "the run was interrupted",
}


class Fate(StrEnum):
    """Why a trajectory reached no stable state. `message` explains it."""

    DIVERGES = "diverges"
    OSCILLATES = "oscillates"
    UNSETTLED = "did not settle"

    @property
    def message(self) -> str:
        return _FATE_MESSAGES[self]


_FATE_MESSAGES = {
    Fate.DIVERGES: "the system diverges: a variable grows without bound",
    Fate.OSCILLATES: "the system oscillates: it settles on a cycle, not on an equilibrium",
    Fate.UNSETTLED: "the system did not settle within the integration's budget of steps",
}
