"""Time and memory to read and bin simulated per-fish records, each size in its own process."""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import brownie_petersen as bp


def write(folder, count):
    random = np.random.default_rng(0)
    released = np.datetime64("2005-01-01") + random.integers(0, 1500, count)
    tags = np.char.add("EE", np.arange(count).astype(str))
    pd.DataFrame(
        {
            "tag": tags,
            "release_date": released,
            "length": random.uniform(30, 120, count).round(1),
            "tagger": random.choice(list("ABCDEF"), count),
        }
    ).to_csv(folder / "releases.csv", index=False)
    back = random.choice(count, count // 5, replace=False)
    pd.DataFrame(
        {
            "tag": tags[back],
            "recapture_date": released[back] + random.integers(0, 1500, len(back)),
            "gear": random.choice(["net", "line"], len(back)),
        }
    ).to_csv(folder / "recaptures.csv", index=False)


def measure(folder):
    warnings.simplefilter("error", bp.FitWarning)
    start = time.perf_counter()
    curve = bp.growth.VonBertalanffy(150, 0.4)
    records = bp.io.read_records(
        folder / "releases.csv", folder / "recaptures.csv", step=0.25, growth=curve
    )
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    released, returned = records.releases["released"].sum(), records.returns["returned"].sum()
    print(f"| {released:,.0f} | {returned:,.0f} | {seconds:.1f} | {megabytes:.0f} |")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        write(Path(sys.argv[1]), int(sys.argv[2]))
    elif len(sys.argv) == 2:
        measure(Path(sys.argv[1]))
    else:
        print("| Releases | Recaptures | Seconds | Peak MB |\n|---|---|---|---|", flush=True)
        for size in (250_000, 500_000, 1_000_000):
            with tempfile.TemporaryDirectory() as scratch:
                subprocess.run([sys.executable, __file__, scratch, str(size)], check=True)
                subprocess.run([sys.executable, __file__, scratch], check=True)
