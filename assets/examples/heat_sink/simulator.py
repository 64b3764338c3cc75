"""A heat sink, evaluated by an external program through files. Copy this file to wrap a program of your own.

agemoepp run simulator.py --budget 100 --workers 2 --outputs --out designs.csv
"""

import subprocess
import sys
import tempfile
from pathlib import Path

name = "Heat sink"
bounds = {
    "fins": range(6, 31),
    "thickness": {"min": 0.4, "max": 2.5, "step": 0.1, "unit": "mm"},
    "height": {"min": 10, "max": 60, "unit": "mm"},
    "air_speed": {"min": 0.5, "max": 12, "scale": "log", "unit": "m/s"},
    "metal": ["aluminium", "copper"],
}
objectives = {"temperature": "minimize", "mass": "minimize", "fan_power": "minimize"}
constraints = {"temperature": "<= 95", "gap": ">= 1.5"}

# Here the program is a small stand-in. Yours might be ["ccx", "model"].
COMMAND = [sys.executable, str(Path(__file__).with_name("solver.py")), "model.in", "model.out"]


def evaluate(**design: float | str) -> dict[str, float | str]:
    # With a folder for each evaluation, those that run side by side cannot read each other's files.
    with tempfile.TemporaryDirectory(prefix="heat-sink-") as folder:
        Path(folder, "model.in").write_text("".join(f"{key} {value}\n" for key, value in design.items()))
        program = subprocess.run(COMMAND, cwd=folder, capture_output=True, text=True, check=False)
        if program.returncode:
            # Raising marks this design as failed, with the program's own words. The run goes on.
            raise RuntimeError(program.stderr.strip()[-200:] or f"exit status {program.returncode}")
        results = dict(line.split() for line in Path(folder, "model.out").read_text().splitlines())
    # What is neither a goal nor a constraint is kept as an output.
    return {key: text if key == "flow" else float(text) for key, text in results.items()}
