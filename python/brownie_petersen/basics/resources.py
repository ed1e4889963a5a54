"""Where the Stan programs and example studies are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def _folder(name: str) -> Path:
    """A wheel holds the folder inside the package; a checkout holds it at the top level."""
    packed = _PACKAGE / f"_{name}"
    return packed if packed.is_dir() else _PACKAGE.parents[1] / name


STAN_FOLDER = _folder("stan")
DATA_FOLDER = _folder("data")
