"""The command line."""

from brownie_petersen.cli.commands import main

__all__ = ["main"]
