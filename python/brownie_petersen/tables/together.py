"""Files that belong together, such as a posterior and its summary, are replaced together."""

import os
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from brownie_petersen.tables.writing import cannot_replace


@contextmanager
def together(folder: str | os.PathLike[str], names: Sequence[str]) -> Iterator[Path]:
    """Yield a new folder. What is written there then takes the place of all of `names`.

    That is so even if the block stops early, since a fit may have taken hours. If an earlier file
    cannot be replaced, all of them stay, and so does the new folder.
    """
    target = Path(folder).expanduser()
    new = target / f"new-{time.strftime('%Y%m%d-%H%M')}-{uuid.uuid4().hex[:6]}"
    new.mkdir(parents=True)
    try:
        yield new
    finally:
        if any(new.iterdir()):
            _replace_all(target, new, names)
        new.rmdir()


def _replace_all(target: Path, new: Path, names: Sequence[str]) -> None:
    # Windows will not rename a file that is open, so setting the old ones aside finds any lock.
    aside = {target / name: new / f".old-{name}" for name in names if (target / name).exists()}
    moves = [*aside.items(), *((file, target / file.name) for file in new.iterdir())]
    undo = []
    try:
        for source, place in moves:
            try:
                if source.is_dir():
                    raise IsADirectoryError(0, "it is a folder")
                source.rename(place)
            except OSError as error:
                raise PermissionError(
                    f"{cannot_replace(source if source in aside else place, error)} The earlier "
                    f"files are unchanged, and the new ones are in {new}."
                ) from None
            undo.append((place, source))
    except BaseException:
        for place, source in reversed(undo):
            place.rename(source)
        raise
    for old in aside.values():
        old.unlink()
