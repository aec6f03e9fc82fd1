"""AUTO-07p as a peer: its equations file is generated from SymPy, compiled once, and run.

It is found in AUTO_DIR, or where Debian's `auto-07p` puts it, and needs gfortran.
"""

import os
import shutil
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sympy as sp

from foldline.model import SavingsModel
from foldline.model import equations as eq

OBJECTS = sorted(Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"), "lib").glob("*.o"))
INSTALLED = bool(OBJECTS and shutil.which("gfortran"))

FILE = """\
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, k-z)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{body}
end subroutine
subroutine stpnt(ndim, u, par, t)
  integer :: ndim
  double precision :: u(ndim), par(*), t
  open(20, file='start')
  read(20, *) par(1), u
  close(20)
end subroutine
subroutine pvls(ndim, u, par)
  integer :: ndim
  double precision :: u(ndim), par(*)
  par(2) = maxval(abs(u))
end subroutine
""" + "".join(f"subroutine {name}\nend subroutine\n" for name in ("bcnd", "icnd", "fopt"))

CONSTANTS = """\
NDIM={size}, IPS=1, IRS=0, ILP=1, ICP=[1], NTST=1, NCOL=4, IAD=3, ISP=1, ISW=1, IPLT=0, NBC=0
NINT=0, NMX={most}, NPR={most}, MXBF=0, IID=0, ITMX=20, ITNW=7, NWTN=3, JAC=0
EPSL=1e-9, EPSU=1e-9, EPSS=1e-7, DS={first}, DSMIN=1e-9, DSMAX={step}, IADS=1, NPAR=2
UZSTOP={{1: [{low}, {high}], 2: {far}}}
"""

EQUILIBRIA = "ISP=2, EPSL=1e-8, EPSU=1e-8, EPSS=1e-6\n"
CYCLES = EQUILIBRIA + "IPS=2, ICP=[1, 11], NPAR=11, NTST={}, dat='orbit'\n"
PLANE = """\
NDIM={size}, IPS=2, IRS=0, ILP=0, NTST={intervals}, NCOL=4, IAD=3, ISP=0, ISW=1, IPLT=0, NBC=0
NINT=0, NMX=2000, NPR=2000, MXBF=0, IID=0, ITMX=20, ITNW=7, NWTN=3, JAC=0, NPAR=14, THL={{11: 0.0}}
EPSL=1e-8, EPSU=1e-8, EPSS=1e-7, DSMIN=1e-8, DSMAX=0.5, IADS=1, UZSTOP={{1: {first}, 3: {second}}}
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    points: int
    folds: list[float]
    table: np.ndarray  # For each step: the parameter, and the period of a cycle.


class Auto:
    def __init__(self, body: list[str], folder: Path) -> None:
        self.folder = folder
        (folder / "system.f90").write_text(FILE.format(body="\n".join(body)))
        command = ["gfortran", "-O2", "-fopenmp", "-ffree-line-length-none", "system.f90"]
        subprocess.run([*command, *OBJECTS, "-o", "system"], cwd=folder, check=True)

    def branch(
        self, u: np.ndarray, p: float, span: tuple[float, float], step: float, far: float = 1e9
    ) -> Run:
        """From (u, p), the way of the step's sign, until the range ends or |u| is `far`."""
        (self.folder / "start").write_text(" ".join(f"{x:.17e}" for x in (p, *u)))
        low, high = span[0] - 1e-9, span[1] + 1e-9
        sizes = {
            "size": u.size,
            "most": round(400 / abs(step)),
            "first": step / 5,
            "step": abs(step),
        }
        (self.folder / "fort.2").write_text(CONSTANTS.format(low=low, high=high, far=far, **sizes))
        return self._run()

    def any_branch(
        self, start: np.ndarray, p: float, span: tuple, step: float, intervals: int, most: int
    ) -> Run:
        """With all special points located. A cycle's `start` has rows of the time and the state."""
        u, kind = (start[0, 1:], CYCLES.format(intervals)) if intervals else (start, EQUILIBRIA)
        (self.folder / "start").write_text(" ".join(f"{x:.17e}" for x in (p, *u)))
        np.savetxt(self.folder / "orbit.dat", start)
        sizes = {"size": u.size, "most": most, "first": step / 20, "step": abs(step)}
        usual = CONSTANTS.format(low=span[0] - 1e-9, high=span[1] + 1e-9, far=1e9, **sizes)
        (self.folder / "fort.2").write_text(usual + kind)
        return self._run(patience=10)

    def orbit_curve(
        self,
        cycle: np.ndarray,
        place: tuple,
        spans: tuple,
        intervals: int,
        stop: str | None,
        way: float,
    ) -> np.ndarray:
        """Both ends of the curve of the next special point that way, or else of this period."""
        np.savetxt(self.folder / "orbit.dat", cycle)
        (self.folder / "start").write_text(" ".join(f"{x:.17e}" for x in (place[0], *cycle[0, 1:])))
        sizes = {"size": cycle.shape[1] - 1, "intervals": intervals}
        usual = PLANE.format(first=list(spans[0]), second=list(spans[1]), **sizes)

        def run(more: str, restart: bool = False) -> Run:
            if restart:
                shutil.copy(self.folder / "fort.8", self.folder / "fort.3")
            (self.folder / "fort.2").write_text(f"{usual}{more}\n")
            return self._run(patience=60)

        begin, free = f"dat='orbit', PAR={{3: {place[1]}}}", "ICP=[1, 3]"
        if stop:
            run(f"{begin}, ICP=[1, 11], DS={way * 1e-3}, DSMAX=0.05, ILP=1, ISP=2, STOP=['{stop}']")
            free = "ICP=[1, 3, 11], ISW=2"
            run(f"IRS='{stop}', {free}, NMX=5, DS=0.01", restart=True)
            shutil.copy(self.folder / "fort.8", self.folder / "fort.3")
            begin = "IRS='EP1'"
        ends = []
        for step in (0.01, -0.01):
            run(f"{begin}, {free}, DS={step}")
            last = (self.folder / "fort.7").read_text().splitlines()[-1].split()
            ends.append([float(last[4]), float(last[6 + sizes["size"]])])
        return np.array(ends)

    def _run(self, patience: float | None = None) -> Run:
        start = time.perf_counter()
        with suppress(subprocess.TimeoutExpired):
            subprocess.run("./system", cwd=self.folder, capture_output=True, timeout=patience)
        seconds = time.perf_counter() - start
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        rows = [row for row in rows if row and row[0] != "0" and len(row) >= len(rows[-2])]
        table = np.array([[row[4], row[-1]] for row in rows], float)
        return Run(seconds, len(rows), [float(row[4]) for row in rows if row[2] == "2"], table)


def fortran(target: object, expression: sp.Expr) -> str:
    return sp.fcode(sp.N(expression, 17), str(target), source_format="free", standard=2003)


def small_system(field: list[sp.Expr], variables: list[sp.Symbol], *free: sp.Symbol) -> list[str]:
    names = {x: sp.Symbol(f"u({i})") for i, x in enumerate(variables, 1)}
    names |= {p: sp.Symbol(f"par({2 * i + 1})") for i, p in enumerate(free)}
    return [fortran(f"f({i})", rate.xreplace(names)) for i, rate in enumerate(field, 1)]


def savings_model(model: SavingsModel) -> list[str]:
    """In logarithms, as foldline has it, with the largest exponent taken out of the weights."""
    statement, count = eq.statement(model.variant), model.levels
    known = {symbol: model.parameters[symbol.name] for symbol in eq.PARAMETERS}
    known |= {eq.beta: sp.Symbol("par(1)"), eq.M: count, eq.s: sp.Symbol("s(i)")}
    known |= {x: sp.Symbol(f"x(4*i-{3 - j})") for j, x in enumerate(eq.LEVEL)}
    (exponential,) = statement.helpers[eq.E].atoms(sp.exp)
    weight, top = sp.Symbol("weight(i)"), sp.Symbol("top")

    def loop(*pairs: tuple[object, sp.Expr]) -> list[str]:
        lines = (fortran(name, statement.inline(value).xreplace(known)) for name, value in pairs)
        return [f"do i = 1, {count}", *lines, "end do"]

    statement.helpers[eq.E] = weight
    moments = [(total, total + term) for total, term in statement.sums.items() if total != eq.Z]
    rates = zip(statement.field, eq.LEVEL, strict=True)
    return [
        f"double precision :: x(ndim), s({count}), weight({count})",
        "s = [" + ", ".join(f"{rate!r}d0" for rate in model.rates) + "]",
        "x = exp(u); top = -1d300",
        *(f"{total} = 0" for total in statement.sums),
        *loop(*moments),
        *loop((top, sp.Max(top, exponential.exp))),
        *loop((weight, sp.exp(exponential.exp - top) * eq.F), (eq.Z, eq.Z + statement.sums[eq.Z])),
        *loop(*((f"f(4*i-{3 - j})", rate / x) for j, (rate, x) in enumerate(rates))),
    ]
