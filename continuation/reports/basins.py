"""The result of a survey of basins."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..base import Counts, Vector, names_and_values
from ..resilience import IMPOSSIBLE, MOST_DIRECTIONS, UNSETTLED, Survey
from ..results import Basin, BasinPicture, FateShare, State
from .attractors import Named

NO_SHOCK = "No jump of a length up to {:.4g} takes state {} elsewhere."
ROUGH = "The least shock of state {} is the least that was found; a shorter one may exist."
GIVEN_UP = "Only {} starts were followed, and no shocks tried, since most are slow to be decided."
UNDECIDED = "Starts that did not settle may belong to any basin; they are slow, or never settle."


def basins_of(survey: Survey, named: Named) -> list[Basin]:
    return [_basin(survey, named, label) for label in named.labels]


def _basin(survey: Survey, named: Named, label: int) -> Basin:
    state, (fraction, error) = named.state(label), survey.share(label)
    own: dict[str, Any] = {each.name: getattr(state, each.name) for each in fields(State)}
    if shock := survey.shocks.get(label):
        origin = survey.basins.space.natural(survey.basins.space.wrap(shock.origin))
        own |= {
            "least_shock": shock.size,
            "shock_direction": shock.direction,
            "shock_target": named.name(shock.beyond),
            "shock_origin": names_and_values([*state.values], origin) if state.orbit else {},
        }
    return Basin(**own, fraction=fraction, fraction_error=error)


def fates_of(survey: Survey, named: Named, at: float | None = None) -> list[FateShare]:
    labels = np.unique(survey.labels[survey.labels < 0])[::-1].tolist()
    shares = zip(map(named.name, labels), map(survey.share, labels), strict=True)
    return [FateShare(fate=fate, fraction=x, fraction_error=e, at=at) for fate, (x, e) in shares]


def picture_of(named: Named, axes: list[str], through: Vector, labels: Counts) -> BasinPicture:
    present = [x for x in (*named.labels, *range(-1, IMPOSSIBLE, -1)) if (labels == x).any()]
    cells = np.full(labels.shape, -1)
    for index, label in enumerate(present):
        cells[labels == label] = index
    values = names_and_values(named.basins.system.variables, through)
    return BasinPicture(
        axes=tuple(axes),
        through={name: x for name, x in values.items() if name not in axes},
        outcomes=tuple(map(named.name, present)),
        cells=tuple(map(tuple, cells.tolist())),
    )


def survey_notes(survey: Survey, named: Named) -> list[str]:
    undecided = [UNDECIDED] * bool((survey.labels == UNSETTLED).any())
    return [*named.notes, *undecided, *[GIVEN_UP.format(survey.labels.size)] * survey.cut_short]


def shock_notes(survey: Survey, named: Named) -> list[str]:
    space, notes = survey.basins.space, ["No stable state was found."] * (not named.labels)
    large = space.floor.size > MOST_DIRECTIONS and not space.logarithmic
    for label in (label for label in named.labels if label in survey.shocks):
        if survey.shocks[label] is None:
            longest = 1.0 if space.logarithmic else survey.longest
            notes.append(NO_SHOCK.format(longest, named.name(label)))
        elif large or named.state(label).exponents:
            notes.append(ROUGH.format(named.name(label)))
    return notes
