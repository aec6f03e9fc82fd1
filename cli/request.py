"""What the user asked for, checked in full before any long work starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..continuation import InputError, Options, System, read_system
from ..continuation.base import require_known
from ..continuation.curves import checked_plane
from ..continuation.files import Written
from ..continuation.systems import Sweep, numerics_of
from ..model import SavingsModel


@dataclass(frozen=True, kw_only=True)
class Request:
    file: str | None = None
    levels: int | None
    rates: list[float] | None
    variant: str | None
    values: Sequence[tuple[str, float]]
    named_set: str | None = None
    freeze: Sequence[str] = ()
    ignore_events: bool = False
    period: float | str | None = None
    out: str | None
    as_json: bool
    observable: str | None = None
    vary: str | None = None
    span: tuple[float, float] | None = None
    second: str | None = None
    second_span: tuple[float, float] | None = None
    cycles: bool | None = None
    max_step: float | None = None
    max_steps: int | None = None
    scale: str = "auto"
    source: str | None = None
    target: str | None = None
    mechanisms: Sequence[str] | None = None
    scheduler: str | None = None
    prove: bool = False
    bounds: Sequence[tuple[str, tuple[float, float]]] = ()
    time_limit: float | None = None
    written: Written = field(default_factory=Written)  # Filled in as the files are.

    def system(self) -> System:
        return self._savings_model() if self.file is None else self._from_file(self.file)

    def _savings_model(self) -> System:
        for name in ("named_set", "freeze", "ignore_events", "period"):
            if getattr(self, name):
                raise InputError(f"--{name.replace('_', '-')} needs a system file")
        variant = "published" if self.variant is None else self.variant
        model = SavingsModel(self.levels, rates=self.rates, variant=variant)
        return model.with_parameters(**dict(self.values))

    def _from_file(self, file: str) -> System:
        for name in ("levels", "rates", "variant"):
            if getattr(self, name) is not None:
                raise InputError(f"--{name} belongs to the savings model, not to a system file")
        return read_system(
            file,
            parameters=dict(self.values),
            named_set=self.named_set,
            freeze=self.freeze,
            ignore_events=self.ignore_events,
            period=self.period,
        )

    def spelt_as_in(
        self, system: System, known: Callable[[], list[str]] | None = None
    ) -> "Request":
        """The request with its observable checked, and in the system's spelling."""
        if self.observable is None:
            return self
        name = (numerics := numerics_of(system)).spelling(self.observable)
        require_known(name, (known or numerics.quantities)(), "observable")
        return replace(self, observable=name)

    def sweep(self, system: System) -> dict[str, Any]:
        """The keywords of `trace_diagram` and `find_tipping`."""
        if self.target is not None and self.source is None:
            raise InputError("--to needs --from")
        sweep = Sweep.checked(system, self.vary, self.span, self._options())
        return {
            "vary": sweep.vary,
            "span": sweep.span,
            "options": sweep.options,
            "cycles": self.cycles,
        }

    def proof(self) -> dict[str, Any]:
        """The keywords that ask for a proof."""
        return {"prove": self.prove, "bounds": dict(self.bounds), "time_limit": self.time_limit}

    def plane(self, system: System) -> dict[str, Any]:
        """The keywords of `trace_curves`."""
        a, b = checked_plane(system, (self.vary, self.second), (self.span, self.second_span))
        first = {"vary": a.vary, "span": a.span, "options": self._options()}
        return first | {"second": b.vary, "second_span": b.span, "cycles": self.cycles}

    def _options(self) -> Options:
        limits: dict[str, Any] = {"max_step": self.max_step, "max_steps": self.max_steps}
        return Options(**{name: value for name, value in limits.items() if value is not None})
