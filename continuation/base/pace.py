"""How long the rest of some work will take, judging by the part that is done."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
Progress = Callable[[str], None]
FIRST_GUESS = 1.0  # Seconds. An earlier one would be wild.


class Pace:
    """`done` is the share of the work that was finished before the clock started."""

    def __init__(self, done: float = 0.0) -> None:
        self._begun, self._before = time.monotonic(), done

    def left(self, done: float) -> str:
        """Such as ", about 3 min left", to end a line of progress; empty while that is unknown."""
        spent = time.monotonic() - self._begun
        if spent < FIRST_GUESS or not self._before < done < 1:
            return ""
        return f", about {duration(spent * (1 - done) / (done - self._before))} left"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def counted(items: Sequence[T], progress: Progress, doing: str) -> Iterator[T]:
    """The items, each announced as in "Following saddle 3 of 14, about 20 s left"."""
    pace = Pace()
    for done, item in enumerate(items):
        progress(f"{doing} {done + 1} of {len(items)}{pace.left(done / len(items))}")
        yield item
