"""What each Stan program costs. It fails unless the plain one's posteriors are the fast one's."""

import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path
from timeit import repeat

import numpy as np
import stanli

import brownie_petersen as bp
from brownie_petersen.layout.layout import lay_out

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import every_part
from support.engines import why_no_cmdstan
from support.plain_cases import assert_agrees_with_the_fast_program


def on_stanli(name, study, model, program="fast"):
    code, start = bp.stan_code(study, model, program=program), time.process_time()
    compiled = stanli.stan_to_mir(code)
    compiling = time.process_time() - start
    loaded = stanli.Model(mir=compiled, data=bp.stan_data(study, model, program=program))
    at = lay_out(study, model).start if program == "fast" else np.full(loaded.n_unconstrained, -1.0)
    gradient = min(repeat(lambda: loaded.log_prob_grad(at), number=20, repeat=50)) / 20
    print(
        f"{name}, {program}: {compiling:.1f} CPU s to compile, {1e6 * gradient:.0f} µs a gradient"
    )


def on_cmdstan(study, model):
    import cmdstanpy

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fast.stan").write_text(lay_out(study, model).source.for_cmdstan)
        cmdstanpy.compile_stan_file(Path(folder, "fast.stan"))
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    gigabytes = used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"CmdStan: {used.ru_utime + used.ru_stime:.0f} CPU s and {gigabytes:.1f} GB to compile")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bp.FitWarning)
    for name in ("yellowfin", "sbt-simulated"):
        for program in ("fast", "plain"):
            on_stanli(name, *bp.example(name), program)
    for make in every_part.STUDIES:
        on_stanli(make.__name__, *make())
    if not why_no_cmdstan():
        on_cmdstan(*bp.example("yellowfin"))
    for name in ("yellowfin", "sbt-simulated"):
        start = time.process_time()
        posterior = assert_agrees_with_the_fast_program(*bp.example(name))
        took = time.process_time() - start
        print(f"{name}: {took:.0f} CPU s for both fits", posterior.attrs["attempts"])
