import time

import pytest

import brownie_petersen as bp
from brownie_petersen.cli.running import open_study
from brownie_petersen.tables.text import parse_toml

DEEP = {
    "arrays": lambda n: "M = " + "[" * n + "]" * n,
    "unclosed arrays": lambda n: "M = " + "[" * 20 * n,
    "inline tables": lambda n: "M = " + '{ kind = "estimate", prior = ' * n + "1" + "}" * n,
    "dotted keys": lambda n: "M" + ".a" * n + " = 1",
    "quoted keys": lambda n: "[M" + ' . "a\\"".\'b\'' * n + "]",
}


@pytest.mark.parametrize("depth", [100, 100_000])
@pytest.mark.parametrize("write", DEEP.values(), ids=DEEP)
def test_deep_nesting_is_refused_quickly(tmp_path, write, depth):
    (tmp_path / "study.toml").write_text(write(depth))
    start = time.process_time()
    for read in (lambda: bp.load(tmp_path), lambda: bp.Model.from_toml(write(depth))):
        with pytest.raises(bp.DataError, match="nested more than 32 levels"):
            read()
    assert time.process_time() - start < 1


@pytest.mark.parametrize("depth", [100, 100_000])
@pytest.mark.parametrize("kind", ["arrays", "unclosed arrays", "inline tables"])
def test_deep_nesting_on_the_command_line(kind, depth):
    with pytest.raises(bp.DataError, match="--set M is nested more than 32 levels"):
        open_study("yellowfin", [DEEP[kind](depth)])


def test_brackets_and_dots_in_text_and_long_lists_are_not_nesting():
    text = f'title = "{"[." * 99}"  # {"." * 99}\nM = [{"0.5," * 99}]'
    assert parse_toml(text, "file") == {"title": "[." * 99, "M": [0.5] * 99}


def test_a_number_of_thousands_of_digits():
    with pytest.raises(bp.DataError, match="not valid TOML"):
        bp.Model.from_toml("M = " + "9" * 5000)
