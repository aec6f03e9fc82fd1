"""List the folds for a chosen number of levels: python folds.py [M]"""

import sys

from foldline.continuation import trace_diagram
from foldline.model import SavingsModel

levels = int(sys.argv[1]) if len(sys.argv) > 1 else 10
for fold in trace_diagram(SavingsModel(levels), "beta", (0, 50)).folds:
    print(f"branch {fold.branch} folds at beta = {fold.parameters['beta']:.10f}")
