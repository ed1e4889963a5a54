"""Every released call still works, and nothing becomes public by accident.

`signatures/` has a file for each release, named for its commit. Add one; never rewrite one.
"""

import inspect
import re
from pathlib import Path

import pytest

from support import surface
from support.reference import ROOT

FOLDER = Path(__file__).with_name("signatures")
CURRENT = FOLDER / "current.txt"
# None still means 10 refits, except in a study too large for that.
CHANGED_DEFAULTS = {"0fa4291": {"bp.check": ["max_refits has another default"]}}


def parsed(arguments):
    return inspect.signature(eval(f"lambda {arguments}: None"))


def breaks(old, new):
    """Each way in which a call that suited `old` could fail, or mean something else, in `new`."""
    was, now, found = old.parameters, new.parameters, []
    for at, (name, before) in enumerate(was.items()):
        if before.kind is before.VAR_KEYWORD:
            if not any(after.kind is before.kind for after in now.values()):
                found.append(f"**{name} is gone")
        elif name not in now:
            found.append(f"{name} is gone")
        elif before.kind is not before.KEYWORD_ONLY and (
            now[name].kind is not before.kind or list(now).index(name) != at
        ):
            found.append(f"{name} has moved")
        elif before.default is not before.empty and now[name].default != before.default:
            found.append(f"{name} has another default")
    for name, after in now.items():
        if name not in was and after.default is after.empty and after.kind is not after.VAR_KEYWORD:
            found.append(f"{name} is new and required")
    return found


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ("a, b=1, c=2, d=3, **others", []),
        ("a, *, c=2, **keys", ["b is gone"]),
        ("a, d=3, b=1, *, c=2, **keys", ["b has moved"]),
        ("a, *, b=1, c=2, **keys", ["b has moved"]),
        ("a, b, *, c=3, **keys", ["b has another default", "c has another default"]),
        ("a, b=1, *, c=2, d", ["**keys is gone", "d is new and required"]),
    ],
)
def test_each_kind_of_break_is_seen(new, expected):
    assert breaks(parsed("a, b=1, *, c=2, **keys"), parsed(new)) == expected


@pytest.mark.parametrize("file", sorted(set(FOLDER.iterdir()) - {CURRENT}), ids=lambda f: f.stem)
def test_every_released_signature_still_works(file):
    public, broken = surface.public(), {}
    for line in file.read_text(encoding="utf-8").splitlines():
        name, is_called, arguments = line.removesuffix(")").partition("(")
        if name not in public:
            broken[name] = ["it is gone"]
        elif is_called and (found := breaks(parsed(arguments), surface.signature(public[name]))):
            broken[name] = found
    assert broken == CHANGED_DEFAULTS.get(file.stem, {})


def test_the_public_surface_is_the_one_on_record():
    assert surface.listing() == CURRENT.read_text(encoding="utf-8").splitlines(), (
        f"If the change is meant, run: python tests/support/surface.py > {CURRENT}"
    )


def test_the_api_reference_lists_every_public_name_once():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = " ".join(re.findall(r"(?ms)^```api\n(.*?)^```", page)).split()
    assert sorted(listed) == sorted(surface.names())
