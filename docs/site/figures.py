"""Draw the manual's figures again, by its own commands. Arguments select folders, such as `lake`.

The two figures outside those folders are from the README's main job and examples/fragility.py.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from manual import DOCS, PAGES, commands, write_tutorial_file
from PIL import Image

COLOURS = 128  # Enough for line drawings, and a third of the size.

with tempfile.TemporaryDirectory() as folder:
    write_tutorial_file(Path(folder))
    for command in (each for page in PAGES for each in commands(page) if each.figures):
        if command.arguments[-1] in (sys.argv[1:] or command.arguments):
            program = [sys.executable, "-m", "foldline.cli", *command.arguments]
            subprocess.run(program, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            for name in command.figures:
                (target := DOCS / "figures" / name).parent.mkdir(exist_ok=True)
                picture = Image.open(Path(folder, name)).convert("RGB")
                picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)
