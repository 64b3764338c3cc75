"""How long `agemoepp pick` takes on 10 rows, as a ratio to importing pandas and to another checkout."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import table


def seconds(arguments: list[str], checkout: Path, folder: str) -> float:
    began = time.perf_counter()
    environment = {**os.environ, "PYTHONPATH": str(checkout.resolve())}
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="the folder of another checkout")
    other = parser.parse_args().against
    here = Path(__file__).parents[1]
    pick = ["-m", "agemoepp", "pick", "rows.csv", "--min", "cost,mass"]
    cases = {"`agemoepp pick`": (pick, here), "`import pandas`": (["-c", "import pandas"], here)}
    if other:
        cases["`agemoepp pick` of the other checkout"] = (pick, other)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rows.csv").write_text("cost,mass\n" + "".join(f"{i},{10 / i}\n" for i in range(1, 11)))
        rounds = [[seconds(*case, folder) for case in cases.values()] for _ in range(5)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    own, *_ = best
    rows = [[name, f"{taken:.2f}", f"{own / taken:.2f}"] for name, taken in zip(cases, best, strict=True)]
    table(["Command", "Seconds, best of 5", "`pick` as a share of it"], rows)


if __name__ == "__main__":
    main()
