"""The household savings model of Nagel, Heitzig and Schöll (2025). See docs/model.md."""

from . import numerics, resilience  # noqa: F401  It tells the engine how to compute with the model.
from .plots import plot_shares
from .savings import SavingsModel

__all__ = ["SavingsModel", "plot_shares"]
