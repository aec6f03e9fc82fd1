"""How long does a noisy system rest in each state, and where does it go next?"""

from collections import Counter
from dataclasses import fields
from typing import Any, Unpack

import numpy as np

from ...continuation import State, States, System
from ...continuation.base import Counts, Vector
from ..estimators import (
    MOST_STAYS,
    Landscape,
    Stays,
    Tally,
    landscape,
    markov,
    rate_interval,
    reciprocal,
    spread_of,
)
from ..execution import Arrays, Batch, Settings
from ..processes import Process
from .plan import MOST_NUMBERS, Defaults, account, plan
from .transitions import Switching, Transition, Visited

FEW = 5  # Switches from which a rate is called an estimate.


def find_switching(
    system: System,
    *,
    states: States | None = None,
    dwell: float | None = None,
    core: float | None = None,
    **settings: Unpack[Settings],
) -> Switching:
    """The graph of switches between the stable states under noise, with rates and resting times.

        switching = find_switching(SavingsModel(beta=15), households=250_000, time=1e6)
        print([state.mean_resting_time for state in switching.states])

    Args:
        states: The states to tell apart. The default is the system's own, from `find_states`.
        dwell: How long a state must stay the nearest for a visit to be a rest and not a pass.
            The default is 2τ for the savings model, else the state's slowest relaxation time.
        core: The radius within which a state is entered, as a share of the distance to the
            nearest other. The default is 0.4 for the savings model, else 0.1.
        settings: See `Settings`. The default is two runs of a million steps.

    Statistics stream, so a run may be of any length. See docs/switching.md.
    """
    work = plan(system, settings, Defaults(runs=2, steps=1_000_000))
    states = states or work.states()
    land, room = (
        landscape(work.process, states, dwell, core),
        min(MOST_STAYS, MOST_NUMBERS // 50 // work.runs),
    )
    own: dict[str, Any] = {"dwell": land.dwells.tolist(), "core": core or work.process.CORE}
    batch = work.runner.gather(
        work.jobs(_watch, land, room, states=states.states, room=room, **own)
    )
    common = account(work.process, batch)
    found = _Counted(states.stable, batch)
    common["notes"] = (*found.notes(work.process), *common["notes"])
    return Switching(
        inputs=work.inputs(**own),
        states=found.visited(),
        edges=found.edges(),
        stays=found.stays,
        passage_times=found.passage_times(),
        markov=found.markov,
        **common,
    )


def _watch(process: Process, index: int, land: Landscape, room: int) -> Arrays:
    realisation, tally = process.realisation(process.rng(index)), Tally(land, room)
    last = process.steps // process.stride * process.stride
    for times, rows in realisation.stream(process.stride, last):
        tally.add(times, rows)
    return tally.result() | realisation.ending(last)


class _Counted:
    """The sums over all runs."""

    def __init__(self, states: tuple[State, ...], batch: Batch) -> None:
        self.states, self.ids, self.runs = states, [each.id for each in states], batch.finished
        self.time: Vector = self._sum("time")
        self.counts: Counts = self._sum("counts")
        self.exits = self.counts.sum(axis=1)
        listed = [(i, *stay) for i, run in enumerate(batch.results) if run for stay in run["stays"]]
        run, state, start, duration, first, last = np.array(listed).reshape(-1, 6).T.copy()
        flags = {"run": run, "state": state, "first": first, "last": last}
        whole: dict[str, Any] = {name: column.astype(np.int64) for name, column in flags.items()}
        self.stays = Stays(start=start, duration=duration, **whole)
        self.spreads = [spread_of(self.stays.whole(index)) for index in range(len(states))]
        self.markov = markov.check(self.stays, self.ids)

    def _sum(self, name: str) -> Any:
        return np.sum([run[name] for run in self.runs], axis=0)

    def visited(self) -> tuple[Visited, ...]:
        visits, passes = self._sum("visits"), self._sum("passes")
        shares = markov.occupancy_intervals(self.stays, self.time).tolist()
        return tuple(
            Visited(
                **{each.name: getattr(state, each.name) for each in fields(State)},
                visits=int(visits[i]),
                exits=(exits := int(self.exits[i])),
                passes=int(passes[i]),
                time=(time := float(self.time[i])),
                occupancy=time and time / float(self.time.sum()),
                occupancy_interval=(shares[i][0], shares[i][1]),
                mean_resting_time=time / exits if exits else None,
                resting_interval=(
                    reciprocal(rate_interval(exits, time, self.spreads[i])) if time else None
                ),
            )
            for i, state in enumerate(self.states)
        )

    def edges(self) -> tuple[Transition, ...]:
        through: Counter[tuple[int, int, int]] = Counter()
        for source, target, other, count in (row for run in self.runs for row in run["through"]):
            through[source, target, other] += int(count)
        return tuple(self._edge(i, j, through) for i, j in np.argwhere(self.counts).tolist())

    def _edge(self, i: int, j: int, through: Counter[tuple[int, int, int]]) -> Transition:
        count, time = int(self.counts[i, j]), float(self.time[i])
        probability = count / int(self.exits[i])
        spread = 1 + probability * (self.spreads[i] - 1)  # Of a thinned renewal process.
        return Transition(
            source=self.ids[i],
            target=self.ids[j],
            count=count,
            rate=count / time,
            interval=rate_interval(count, time, spread),
            reliable=count >= FEW,
            probability=probability,
            through={name: n for k, name in enumerate(self.ids) if (n := through[i, j, k])},
        )

    def passage_times(self) -> dict[str, dict[str, float]]:
        table = markov.passage_times(self.counts, self.time).tolist()
        return {
            source: {name: x for name, x in zip(self.ids, row, strict=True) if np.isfinite(x)}
            for source, row in zip(self.ids, table, strict=True)
        }

    def notes(self, process: Process) -> list[str]:
        if len(self.states) == 1:
            return ["There is only one stable state, so there is nothing to switch to."]
        notes = [
            f"State {name} was left {n} time{'s' * (n != 1)}: too few switches to estimate a rate. "
            f"With 95 % confidence it is below {rate_interval(n, time)[1]:.3g}."
            for name, n, time in zip(self.ids, self.exits.tolist(), self.time, strict=True)
            if time and n < FEW
        ]
        if rough := int(((self.counts > 0) & (self.counts < FEW)).sum()):
            notes.append(
                f"{rough} of the edges have too few switches for a rate; read their intervals."
            )
        if unseen := [name for name, time in zip(self.ids, self.time, strict=True) if not time]:
            notes.append(f"No run rested in state {', '.join(unseen)}; a run can start there.")
        if self.time.sum() < 0.5 * self._sum("length"):
            notes.append(
                "For most of the time the runs had not come to rest in any state; try a wider core."
            )
        if self.markov.reasons:
            notes.append(
                f"A Markov chain does not describe the record: {'; '.join(self.markov.reasons)}."
            )
        elif self.markov.holds is None:
            notes.append(
                "There are too few switches to tell whether a Markov chain describes them."
            )
        if self.stays.state.size < self._sum("visits").sum():
            notes.append("Only the first stays of each run are listed; means and rates use all.")
        if process.ramps or process.growth:
            notes.append(
                "Conditions change with time: rates are means over it, and the states fixed."
            )
        return notes
