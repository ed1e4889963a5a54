"""The time to fit five regions and twenty release years of sablefish, and their movement."""

import resource
import sys
import time
from pathlib import Path

import brownie_petersen as bp

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.reference import sablefish

study, model = sablefish()
wall, cpu = time.perf_counter(), time.process_time()
posterior = bp.fit(study, model, seed=1, engine="stanli")
print(f"{time.perf_counter() - wall:.0f} s, {time.process_time() - cpu:.0f} CPU s")
print(
    f"Peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB",
    posterior.attrs["attempts"],
)
table = bp.summary(posterior)
moves = table.query("parameter == 'movement'")
print(moves.pivot(index="region", columns="to_region", values="estimate").round(3))
print(table.query("parameter in ('M', 'dispersion')").dropna(axis="columns"))
