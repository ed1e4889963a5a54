"""The user's cache of compiled programs. It can be deleted at any time."""

import hashlib
import os
from pathlib import Path

import platformdirs

CACHE_VARIABLE = "BROWNIE_PETERSEN_CACHE"


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def cache_file(program: str, inputs: object, suffix: str) -> Path:
    """A path whose name changes with anything that goes into the file."""
    folder = os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("brownie-petersen")
    return Path(folder).resolve() / f"{program}-{digest(repr(inputs))}{suffix}"
