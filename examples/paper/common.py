"""The options, progress and figures that the scripts share."""

import argparse
import sys
from pathlib import Path

from matplotlib import cycler, rcParams
from matplotlib.figure import Figure

parser = argparse.ArgumentParser(description="Remake results of Nagel, Heitzig and Schöll.")
parser.add_argument("--quick", action="store_true", help="shorter runs and fewer levels")
parser.add_argument("--out", type=Path, default=Path("paper"), help="the folder for the figures")
QUICK, OUT = vars(parser.parse_args()).values()

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
rcParams.update({"axes.prop_cycle": cycler(color=COLOURS), "legend.fontsize": 9})


def progress(text):
    if sys.stderr.isatty():
        print(f"      {text:70}", end="\r", file=sys.stderr)


def say(text):
    progress("")
    print(f"      {text}", flush=True)


def panels(rows, columns):
    figure = Figure(figsize=(7 * columns, 4.8 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def label(ax, x, y, **more):
    ax.set(xlabel=x, ylabel=y, **more)
    ax.legend()


def save(figure, name):
    OUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUT / f"{name}.png", dpi=130)
