"""Time the main job as a whole process, with all its files: python whole_job.py [RUNS]"""

import os
import sys
import tempfile

from timing import process, report, show


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FOLDLINE_CACHE"] = scratch
        job = ("-m", "foldline.cli", "tipping", "--out", f"{scratch}/results", "--levels")
        report(
            "import numba, as a yardstick", [process("-c", "import numba") for _ in range(count)]
        )
        report("--help", [process("-m", "foldline.cli", "--help") for _ in range(count)])
        report("first run, M=30", [process(*job, "30")])
        for levels in ("5", "30"):
            report(f"M={levels}", [process(*job, levels) for _ in range(count)])
        pairs = [
            (process(*job, "30", "--set", "tau=200"), process(*job, "30")) for _ in range(count)
        ]
        show("M=30, tau=200 over tau=300", [heavy[0] / usual[0] for heavy, usual in pairs], "times")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
