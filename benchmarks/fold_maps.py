"""Time the maps of all folds for 30 levels as whole processes: python fold_maps.py [RUNS]

Each run writes its data and its figure. The model is compiled first. Needs Linux or macOS.
"""

import sys
import tempfile

from timing import process, report

RANGES = {"epsilon": "0.01:0.2", "tau": "100:1000"}


def main(count: int) -> None:
    process("-m", "foldline.cli", "states")
    with tempfile.TemporaryDirectory() as scratch:
        job = ("-m", "foldline.cli", "curves", "--levels", "30", "--out", scratch)
        for name, span in RANGES.items():
            runs = [process(*job, "--second", name, "--second-range", span) for _ in range(count)]
            report(f"M=30, (beta, {name})", runs)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
