"""Where does a system tip to?"""

from .base import computing
from .engine import Options
from .reports import TippingReport
from .results import Tipping
from .search import BranchSearch
from .systems import Progress, Sweep, System


def find_tipping(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Tipping:
    """The tipping graph: the stable stretches of all branches, and where each leads when it ends.

        tipping = find_tipping(SavingsModel(levels=30), "beta", (0, 50))
        print([tip.target for tip in tipping.cascade("14", "down")])

    The arguments are those of `trace_diagram`. From each point at which a stretch loses stability
    the system is integrated, with the parameter 0.1 % past that point, until it is clear where it
    goes. The offset is smaller if another stretch ends within it.
    """
    sweep = Sweep.checked(system, vary, span, options, progress)
    with computing():
        return TippingReport(BranchSearch(sweep, cycles).explore(saddles=True)).tipping()
