"""The calls that should feel instant: the median of five runs, after a first that is not timed."""

import statistics
import subprocess
import sys
import time
import timeit
import warnings
from pathlib import Path

import numpy as np

import brownie_petersen as bp

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import battery, reference

warnings.simplefilter("ignore", bp.FitWarning)
PLAN = bp.design.Plan(reporting=0.75, observer_coverage=0.1)
AXES = {"released": np.linspace(100, 2000, 10), "observer_coverage": np.linspace(0.05, 0.9, 10)}
calls = {
    "brownie-petersen --help": lambda: subprocess.run(
        [sys.executable, "-m", "brownie_petersen", "--help"], check=True, capture_output=True
    ),
    "bp.design.precision": lambda: bp.design.precision(PLAN),
    "bp.design.grid, 10 × 10": lambda: bp.design.grid(PLAN, **AXES),
}
if (reference.FOLDER / "jiang").exists():
    JIANG = (
        bp.load(reference.FOLDER / "jiang")[0],
        bp.Model(reporting=0.43, M=bp.Estimate(by="time", breaks=[1991, 2000])),
    )
    calls["bp.mle, Jiang's 28 parameters"] = lambda: bp.mle(*JIANG)
BY_LENGTH = battery.inputs_by_length("By length, dome", seed=0)[:2]
calls["bp.mle, by length (simulated)"] = lambda: bp.mle(*BY_LENGTH)
for name, call in calls.items():
    print(f"{name}: {statistics.median(timeit.repeat(call, number=1, repeat=6)[1:]):.3f} s")
start = time.process_time()
attempts = bp.fit(*BY_LENGTH, seed=1, cores=1, engine="stanli").attrs["attempts"]
print(f"bp.fit, by length (simulated), once: {time.process_time() - start:.0f} CPU s", attempts)
