"""What does a policy achieve, and at what cost? Run it beside no policy, on the same noise."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from ...continuation import InputError, System
from ...continuation.base import Matrix, Vector, whole
from ...continuation.results import Table
from ..estimators import Landscape, Tally, landscape
from ..execution import Arrays, Settings, heartbeat, not_negative, positive
from ..processes import Process, Realisation
from .plan import Defaults, account, plan, require_steady
from .policies import Action, Observation, Policy, SpikeGuard
from .result import Noisy

BATCH = 1000  # Samples that are gathered before statistics see them.


@dataclass(frozen=True, kw_only=True)
class Effect:
    """A mean over the runs: `free`, `controlled`, and the standard `error` of their difference."""

    free: float
    controlled: float
    error: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Control(Noisy):
    """A policy against no control, with the same seeds.

    Attributes:
        effects: For one run: "switches", "switches up" and "switches down" by the states' order,
            the "share of time in" each state, and time averages such as "production".
        prevented, triggered: Over all runs, the switches from one state to another that the
            controlled run has fewer of, and more of, than its free twin.
        costs: The share of the time "acting", the share of households "moved" in a unit of time,
            and the mean absolute "change of" each parameter that was set.
    """

    KIND = "control"

    effects: dict[str, Effect]
    prevented: int
    triggered: int
    costs: dict[str, float]

    def tables(self) -> dict[str, Table]:
        rows: list[Any] = [
            (name, e.free, e.controlled, e.error) for name, e in self.effects.items()
        ]
        rows += [(name, 0.0, cost, None) for name, cost in self.costs.items()]
        return {"control": (["measure", "free", "controlled", "error"], rows)}


def compare_control(
    system: System,
    policy: Policy,
    *,
    interval: float | None = None,
    **settings: Unpack[Settings],
) -> Control:
    """Measure a policy against no control, with the same seeds.

        control = compare_control(SavingsModel(beta=15), SpikeGuard())
        print(control.effects["production"], control.costs)

    Args:
        policy: A function from an `Observation` to an `Action` or None. Each run gets its own deep
            copy, so an object may remember what it has seen.
        interval: The time between two calls of the policy. The default is ten steps.
        settings: See `Settings`. The default is four pairs of runs.

    See docs/control.md.
    """
    if not callable(policy):
        raise InputError("a policy is a function from an observation to an action")
    work = plan(system, settings, Defaults(runs=4, steps=200_000))
    require_steady(process := work.process, "a comparison of policies")
    stride = process.stride
    if interval is not None:
        stride = max(1, round(min(positive(interval, "interval") / process.dt, process.steps)))
    land = landscape(process, work.states())
    shipped = type(policy) is SpikeGuard
    name = repr(policy) if shipped else getattr(policy, "__name__", type(policy).__name__)
    own: dict[str, Any] = {"policy": name, "interval": stride * process.dt}
    jobs = work.jobs(_run, land, stride, policy, **own)
    jobs = [job if shipped else job._replace(key=None) for job in jobs]
    twins = work.jobs(_run, land, stride, None, interval=own["interval"])
    batch = work.runner.gather([job for pair in zip(twins, jobs, strict=True) for job in pair])
    pairs = [
        (free, held)
        for free, held in zip(batch.results[::2], batch.results[1::2], strict=True)
        if free and held and "reached" not in free and "reached" not in held
    ]
    if not pairs and batch.errors:
        raise batch.errors[0]
    fewer = np.array([free["counts"] - held["counts"] for free, held in pairs], int)
    return Control(
        inputs=work.inputs(**own),
        effects=_effects(pairs, [state.id for state in work.states().stable]),
        prevented=int(fewer[fewer > 0].sum()),
        triggered=int(-fewer[fewer < 0].sum()),
        costs=_costs([held for _, held in pairs], list(system.parameters)),
        **account(process, batch),
    )


class _Steering:
    """Asks the policy after each sample, and carries out what it says."""

    def __init__(self, realisation: Realisation, policy: Policy) -> None:
        self.realisation, self.policy = realisation, copy.deepcopy(policy)
        self.usual = self.process = realisation.process
        self.costs = np.zeros(2 + len(self.usual.system.parameters))
        self._base, self._set = realisation.schedule.parameters, dict[str, float]()

    def stream(self, stride: int, until: int) -> Iterator[tuple[Process, Vector, Matrix]]:
        """Pieces within which the parameters are constant."""
        realisation, dt = self.realisation, self.usual.dt
        yield self.process, np.zeros(1), realisation.advance(1, 0)
        while realisation.step < until and heartbeat(realisation.step / until):
            process, first, rows = self.process, realisation.step, list[Vector]()
            while realisation.step < until and len(rows) < BATCH and process is self.process:
                if not len(new := realisation.advance(1, stride)):
                    until = 0
                    break
                rows.append(new[0])
                if self._set:
                    self.costs[2:] += (
                        np.abs(realisation.schedule.parameters - self._base) * stride * dt
                    )
                self._act(
                    self.policy(Observation(process, realisation.step * dt, new[0])), stride * dt
                )
            yield (
                process,
                process.times(first, stride, len(rows)),
                np.reshape(rows, (-1, process.width)),
            )

    def _act(self, action: Action | None, interval: float) -> None:
        if action is None and not self._set:
            return
        if not isinstance(action := Action() if action is None else action, Action):
            raise InputError(f"a policy must return an Action or None, not {action!r}")
        self.costs[0] += interval * bool(action.parameters or action.moves)
        if action.parameters != self._set:
            self._set = dict(action.parameters)
            self.process = replace(
                self.usual, system=self.usual.system.with_parameters(**self._set)
            )
            self.realisation.schedule = self.process.schedule()
        for *ends, share in action.moves:
            level, target = (
                whole(end, "a level", most=getattr(self.usual.system, "levels", math.inf))
                for end in ends
            )
            if level != target:
                self.costs[1] += self.realisation.move(
                    level - 1, target - 1, not_negative(share, "a share")
                )


def _run(process: Process, index: int, land: Landscape, stride: int, policy: Any) -> Arrays:
    realisation, tally = process.realisation(process.rng(index)), Tally(land, room=0)
    last, steering = process.steps // stride * stride, _Steering(realisation, policy)
    free = ((process, *piece) for piece in realisation.stream(stride, last))
    names = process.averaged()
    totals, count = np.zeros(len(names)), 0
    for now, times, rows in free if policy is None else steering.stream(stride, last):
        tally.add(times, rows)
        seen = now.quantities(times, rows)
        totals, count = totals + [seen[name].sum() for name in names], count + len(rows)
    own = {
        "names": np.array(names),
        "means": totals / count,
        "costs": steering.costs / (last * process.dt),
    }
    return tally.result() | own | realisation.ending(last)


def _effects(pairs: Sequence[tuple[Arrays, Arrays]], ids: list[str]) -> dict[str, Effect]:
    def measures(run: Arrays) -> dict[str, float]:
        up, down = np.triu(run["counts"]).sum(), np.tril(run["counts"]).sum()
        shares = run["time"] / (run["time"].sum() or 1.0)
        return (
            {"switches": up + down, "switches up": up, "switches down": down}
            | {f"share of time in {name}": share for name, share in zip(ids, shares, strict=True)}
            | dict(zip(run["names"].tolist(), run["means"], strict=True))
        )

    table, effects = [[measures(run) for run in pair] for pair in pairs], {}
    for name in table[0][0] if table else ():
        free, held = np.array([[run[name] for run in pair] for pair in table], float).T
        error = float((held - free).std() / math.sqrt(free.size - 1)) if free.size > 1 else None
        effects[name] = Effect(free=float(free.mean()), controlled=float(held.mean()), error=error)
    return effects


def _costs(runs: Sequence[Arrays], parameters: list[str]) -> dict[str, float]:
    names = ["acting", "moved", *(f"change of {name}" for name in parameters)]
    means = np.mean([run["costs"] for run in runs], axis=0).tolist() if runs else []
    return {name: x for i, (name, x) in enumerate(zip(names, means, strict=False)) if x or i < 2}
