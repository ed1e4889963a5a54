"""Every public name has a NumPy-style docstring that matches the code, and its examples run."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass

import pytest

import brownie_petersen as bp
from support import surface

PUBLIC = surface.public()


def sections(one):
    """By heading. A class must have its own docstring; a method may inherit one."""
    text = inspect.cleandoc(one.__doc__ or "") if inspect.isclass(one) else inspect.getdoc(one)
    summary, *parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text or "")
    return {"summary": summary} | dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names in a section that have an indented description below them."""
    heads = re.findall(r"(?m)^(\S.*?)(?: : .*)?\n    \S", section)
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_matches_the_code(name):
    one = PUBLIC[name]
    found, signature = sections(one), surface.signature(one)
    assert found["summary"].strip(), "It has no docstring."
    assert not found["summary"].startswith(f"{one.__name__}("), "Python made that docstring."
    arguments = found.get("Parameters", "") + "\n" + found.get("Other Parameters", "")
    if signature is not None:
        assert sorted(described(arguments)) == sorted(signature.parameters)
    if inspect.isclass(one):
        attributes = {n for n, member in inspect.getmembers(one) if isinstance(member, property)}
        attributes |= {f.name for f in fields(one)} if is_dataclass(one) else set()
        attributes |= set(getattr(one, "_fields", ()))
        listed = described(found.get("Attributes", "")) + described(arguments)
        assert {n for n in attributes if not n.startswith("_")} <= set(listed)
    else:
        gives_something = one.__annotations__["return"] not in (None, "None")
        assert bool(found.get("Returns", "").strip()) == gives_something


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * ("bp.fit(" in one.__doc__))
        for name, one in PUBLIC.items()
        if ">>>" in (one.__doc__ or "")
    ],
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"bp": bp}, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)
