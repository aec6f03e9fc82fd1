"""Time a small system file and the sparse Bratu problem: python any_system.py

The peer for Bratu is foldline's own dense path, at a size that it can still manage.
"""

import sys
from pathlib import Path

from timing import process, report

CASE = Path(__file__).parent.parent / "tests" / "data" / "cases" / "gene-switch.toml"


def bratu(n: int, dense: bool) -> None:
    import numpy as np
    from scipy import sparse

    from foldline.continuation import from_function, trace_diagram

    second = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) * (n + 1) ** 2

    def jacobian(u, p):
        matrix = second + sparse.diags_array(p["p"] * np.exp(u))
        return matrix.toarray() if dense else matrix

    def field(u, p):
        return second @ u + p["p"] * np.exp(u)

    system = from_function(field, np.zeros(n), {"p": 1.0}, jacobian=jacobian)
    (fold,) = trace_diagram(system, "p", (0, 4)).folds
    assert abs(fold.parameters["p"] - 3.513830719) < 2 / n**2


def main() -> None:
    job = ("-m", "foldline.cli", "diagram", str(CASE), "--range", "0.1:20")
    report("gene-switch.toml, diagram", [process(*job) for _ in range(3)])
    report("Bratu, 10,000 unknowns", [process(__file__, "10000", "sparse")])
    dense, sparse = (process(__file__, "400", kind)[0] for kind in ("dense", "sparse"))
    print(f"At 400 unknowns the dense path takes {dense / sparse:.1f} times as long")


if __name__ == "__main__":
    bratu(int(sys.argv[1]), sys.argv[2] == "dense") if sys.argv[1:] else main()
