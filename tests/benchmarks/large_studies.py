"""Time and memory for a whole ocean's programme, and how they grow with a study's size.

    python tests/benchmarks/large_studies.py [CASE ...]

Each case runs on one core in its own process, after imports and compilation. The skipjack cases
have dispersion as their only noise, except for the one that is named cautious.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from contextlib import contextmanager
from pathlib import Path
from timeit import repeat

import brownie_petersen as bp
from brownie_petersen.layout.layout import lay_out

sys.path.insert(0, str(Path(__file__).parents[1]))
from sampling import simulated

from support import ocean, reference

SKIPJACK = reference.FOLDER / "wcpo-skipjack"
PTTP = {"programmes": "PTTP", "years": (2006, 2013), "regions": [5, 6, 7, 8]}


def peak():
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return most / (1e6 if sys.platform == "darwin" else 1e3)


@contextmanager
def timed(step):
    start = time.process_time()
    yield
    print(f"  {step}: {time.process_time() - start:.1f} CPU s, peak {peak():.0f} MB", flush=True)


def maximum(study, model):
    with timed("mle"):
        result = bp.mle(study, model)
    print("  converged:", bool(result.attrs["converged"]))


def posterior(study, model):
    with timed("fit"):
        result = bp.fit(study, model, seed=1, engine="stanli", cores=1)
    print(*(f"  {attempt}" for attempt in json.loads(result.attrs["attempts"])), sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        with timed("save"):
            bp.save(result, file := Path(folder, "posterior.nc"))
        print(f"  file: {file.stat().st_size / 1e6:.0f} MB")
        with timed("check"):
            findings = bp.check(result)
        with timed("report"):
            bp.report(result, Path(folder, "report.html"), findings=findings)


def growth():
    """Simulated. The memory is the most that Python's arrays take during `mle`."""
    for periods, groups in ((40, 2), (400, 2), (40, 20)):
        study = ocean.programme(periods, groups)
        layout = lay_out(study, ocean.MODEL)
        density = layout.program().log_density
        gradient = min(repeat(lambda d=density, at=layout.start: d(at), number=10, repeat=30)) / 10
        print(f"  {periods} periods, {periods * groups} releases: gradient {1e3 * gradient:.3f} ms")
        maximum(study, ocean.MODEL)
        tracemalloc.start()
        bp.mle(study, ocean.MODEL)
        print(f"  arrays: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def skipjack(**options):
    study, model = bp.io.read_assessment(SKIPJACK, **options)
    return study, model.replace(release_cv=0, returns_cv=0, catch_bias=1)


CASES = {
    "skipjack-mle": lambda: maximum(*skipjack()),
    "skipjack-cautious-mle": lambda: maximum(*bp.io.read_assessment(SKIPJACK)),
    "skipjack": lambda: posterior(*skipjack()),
    "skipjack-pttp": lambda: posterior(*skipjack(**PTTP, by="age", ages=(0.25, 2.5))),
    "simulated-70": lambda: posterior(*simulated(70)),
    "growth": growth,
}

if __name__ == "__main__" and len(cases := sys.argv[1:] or list(CASES)) > 1:
    for case in cases:
        subprocess.run([sys.executable, __file__, case], check=True)
elif __name__ == "__main__":
    print(case := cases[0], flush=True)
    if case.startswith("skipjack") and not SKIPJACK.exists():
        print("  skipped: the reference data is absent")
        sys.exit()
    warnings.simplefilter("ignore", bp.FitWarning)
    bp.fit(*bp.example("yellowfin"), seed=0, engine="stanli")
    CASES[case]()
