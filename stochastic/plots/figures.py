"""Which figures each noisy result has."""

from functools import partial

from ...continuation.files import Drawing, drawings
from ..analyses.barriers import Barriers
from ..analyses.coherence import Coherence
from ..analyses.rare import RareRates
from ..analyses.simulation import Simulation
from ..analyses.transitions import Switching
from .barriers import plot_barriers
from .flows import plot_budget, plot_flows
from .series import plot_levels, plot_simulation
from .sweeps import plot_coherence, plot_rates, plot_spectra
from .switching import plot_resting, plot_switching


@drawings.register
def _simulation_figures(
    result: Simulation, observable: str | None, scale: str
) -> dict[str, Drawing]:
    figures: dict[str, Drawing] = {"simulate": partial(plot_simulation, result, observable)}
    if "rates" not in result.inputs.settings or (flows := result.flows()).times.size < 2:
        return figures
    figures["simulate-levels"] = partial(plot_levels, result)
    span, tau = None, result.inputs.parameters["tau"]
    for takeover in flows.takeovers()[:1]:
        margin = max(3 * tau, 10 * (flows.times[1] - flows.times[0]))
        span = takeover.time - margin, takeover.time + margin
        figures["simulate-budget"] = partial(plot_budget, result, takeover.level, takeover.spike)
    return figures | {"simulate-flows": partial(plot_flows, result, span)}


@drawings.register
def _switching_figures(result: Switching, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {
        "switching-graph": partial(plot_switching, result, observable),
        "switching-resting": partial(plot_resting, result),
    }


@drawings.register
def _coherence_figures(result: Coherence, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {
        "coherence": partial(plot_coherence, result),
        "coherence-spectra": partial(plot_spectra, result),
    }


@drawings.register
def _rare_figures(result: RareRates, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {"rare": partial(plot_rates, result)} if any(p.rate for p in result.points) else {}


@drawings.register
def _barrier_figures(result: Barriers, observable: str | None, scale: str) -> dict[str, Drawing]:
    return {"barriers": partial(plot_barriers, result, y=observable)} if result.barriers else {}
