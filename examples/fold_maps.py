"""Map all folds in (beta, epsilon) and in (beta, tau): python fold_maps.py [M]"""

import sys

from foldline.continuation import export, trace_curves
from foldline.model import SavingsModel

levels = int(sys.argv[1]) if len(sys.argv) > 1 else 30
for second, span in (("epsilon", (0.01, 0.2)), ("tau", (100, 1000))):
    result = trace_curves(SavingsModel(levels), "beta", (0, 50), second, span)
    folds = sum(curve.kind == "fold" for curve in result.curves)
    export(result, folder := f"fold-map-{second}")
    print(
        f"(beta, {second}): {folds} fold curves, {len(result.points)} special points, in {folder}"
    )
