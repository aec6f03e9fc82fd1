"""The household savings model of Nagel, Heitzig and Schöll. See docs/model.md."""

from .plots import plot_shares
from .savings import SavingsModel

__all__ = ["SavingsModel", "plot_shares"]
