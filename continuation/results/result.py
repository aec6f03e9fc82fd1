"""What all results share."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from ..base import printable
from .notebook import as_html, data_frame
from .tables import Table

KINDS: dict[str, type["Result"]] = {}  # Each kind of result, by its name in files.


@dataclass(frozen=True, eq=False)
class WithArrays:
    """Data that is equal to other data if its fields are, arrays entry by entry."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _equal(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)
        )


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return one.keys() == (other or {}).keys() and all(
            _equal(one[key], other[key]) for key in one
        )
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    return bool(one == other)


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Everything that went into a result.

    Attributes:
        system: The system's name.
        settings: What else defines it, such as the savings model's variant and rates.
        parameters: Every parameter's value.
        variables: The variables' names, in order.
        vary, range: The varied parameter and its range; None for states.
        options: The fields of the `Options` used, or the settings of the noise.
    """

    system: str
    settings: dict[str, Any]
    parameters: dict[str, float]
    variables: tuple[str, ...]
    vary: str | None = None
    range: tuple[float, float] | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def facts(self) -> dict[str, str | int]:
        """The settings that are one word or number."""
        return {key: x for key, x in self.settings.items() if isinstance(x, str | int)}

    @property
    def labels(self) -> dict[str, str]:
        """What an SBML file calls its ids, with their units. The foremost come first."""
        return self.settings.get("labels", {})

    @property
    def title(self) -> str:
        """The system's name, with those settings."""
        facts = ", ".join(f"{key}: {value}" for key, value in self.facts.items())
        return f"{self.system} ({facts})" if facts else self.system


def fixed_values(inputs: Inputs, second: str | None = None) -> list[str]:
    """The parameters that are not varied, each as "name = value"."""
    return [f"{k} = {x:g}" for k, x in inputs.parameters.items() if k not in (inputs.vary, second)]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What all results have: `inputs`, `notes` to read, and whether the work is `complete`.

    A kind of result declares its `KIND`, which names it in files, and its `tables`.
    """

    KIND: ClassVar[str]

    inputs: Inputs
    notes: tuple[str, ...] = ()
    complete: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(printable, self.notes)))

    def __init_subclass__(cls) -> None:
        if "KIND" in vars(cls):
            KINDS[cls.KIND] = cls

    def tables(self) -> dict[str, Table]:
        """Each table by name, the main one first. That of a result with no others has its kind."""
        raise NotImplementedError

    def to_pandas(self, table: str | None = None) -> Any:
        """A data frame of the main table, or of another by the ending of its CSV file's name."""
        return data_frame(self.tables(), table)

    def _repr_html_(self) -> str:
        inputs = self.inputs
        swept = [f"{inputs.vary} from {a:g} to {b:g}" for a, b in filter(None, [inputs.range])]
        return as_html(self._summary(), swept + fixed_values(inputs), self.tables(), self.notes)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """One line, since a notebook would otherwise store every number."""
        printer.text(self._summary())

    def _summary(self) -> str:
        return f"{type(self).__name__} of {self.inputs.title}{'' if self.complete else ', partial'}"


def foremost(inputs: Inputs, names: Iterable[str]) -> list[str]:
    """These quantities in the order in which to show them."""
    places = {name: place for place, name in enumerate(inputs.labels)}
    return sorted(names, key=lambda name: places.get(name, len(places)))
