"""Print our figure beside each one in the source papers, and exit with 1 on a mismatch.

    python vignettes/reproduce_papers.py [--out FOLDER] [polacheck] [pollock] [red-drum]

Pollock's tables take about ten CPU minutes; the rest takes seconds.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from papers import polacheck, pollock, red_drum


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("papers", nargs="*", help="polacheck, pollock or red-drum; by default all")
    parser.add_argument("--out", type=Path, default=Path("results/papers"), help="for the figures")
    parser.add_argument("--replicates", type=int, default=1000)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    mismatches = 0
    with ProcessPoolExecutor() as pool:
        papers = {
            "polacheck": polacheck.comparisons(options.out),
            "red-drum": red_drum.comparisons(),
            "pollock": pollock.comparisons(options.replicates, pool.map),
        }
        if unknown := set(options.papers) - set(papers):
            parser.error(f"unknown paper: {', '.join(unknown)}")
        for name in options.papers or papers:
            print(f"\n{name:<70}{'ours':>10}  published")
            for one in papers[name]:
                verdict = "" if one.agrees else "MISMATCH"
                line = f"{one.what:<70}{one.ours:>10.4g}  {one.published:<8} {verdict} {one.note}"
                print(line.rstrip(), flush=True)
                mismatches += not one.agrees
    print(f"\nMismatches: {mismatches}")
    return int(mismatches > 0)


if __name__ == "__main__":
    sys.exit(main())
