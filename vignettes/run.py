"""Run the code of some vignettes, and with --update rewrite their printed output and figures.

python vignettes/run.py [--update] vignettes/yellowfin.md ...
"""

import argparse
import io
import re
import shutil
import tempfile
import textwrap
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import brownie_petersen as bp

# A heading; or a block of code, then whatever it printed and drew when it was last run.
PART = re.compile(
    r"(?ms)^#+ (?P<heading>[^\n]*)$"
    r"|(?P<block>^```python\n(?P<code>.*?)^```\n)(?:\n```text\n.*?^```\n)?(?:\n!\[[^\n]*\n)*"
)


def run(page: Path, figures: Path) -> tuple[str, dict]:
    """The page with fresh output, and the names that its code defined."""
    names, drawn, headings = {}, [], []

    def refreshed(part):
        if part["heading"]:
            headings.append(part["heading"])
            return part[0]
        with (
            redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always", bp.FitWarning)
            exec(compile(part["code"], page.name, "exec"), names)
        told = [f"FitWarning: {one.message}" for one in caught if one.category is bp.FitWarning]
        lines = [textwrap.fill(line, 100) for line in told] + printed.getvalue().splitlines()
        output = "".join(f"{line.rstrip()}\n" for line in lines)
        text = part["block"] + f"\n```text\n{output}```\n" * bool(output)
        for number in plt.get_fignums():
            drawn.append(f"{page.stem}-{len(drawn) + 1}.png")
            plt.figure(number).savefig(figures / drawn[-1], dpi=80, metadata={"Software": None})
            text += f"\n![{headings[-1]}](figures/{drawn[-1]})\n"
        plt.close("all")
        return text

    source, clone = page.read_text(encoding="utf-8"), page.resolve().parents[1]
    with (
        tempfile.TemporaryDirectory() as scratch,
        chdir(scratch),
        pd.option_context("display.width", 100, "display.max_columns", 20),
    ):
        for folder in ("data", "vignettes"):
            shutil.copytree(clone / folder, folder)
        return PART.sub(refreshed, source), names


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--update", action="store_true")
    options = parser.parse_args()
    plt.switch_backend("agg")
    figures = Path(__file__).with_name("figures") if options.update else Path("results/figures")
    figures.mkdir(parents=True, exist_ok=True)
    for page in options.pages:
        text, _ = run(page, figures.resolve())
        if options.update:
            page.write_text(text, encoding="utf-8")
        else:
            print(text)
