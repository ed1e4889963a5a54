"""Sizes beyond which input is refused at once. docs/data.md lists them for users."""

from brownie_petersen.basics.errors import DataError

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 1_000_000_000
TABLE_CELLS = 50_000_000
OLDEST_AGE = 500
PERIODS = 5_000
MODEL_CELLS = 1_000_000
PARAMETERS = 10_000


def require_within(what: str, size: float, limit: int, cure: str) -> None:
    if size > limit:
        raise DataError(f"{what}: {size:,.0f} is above the limit of {limit:,}. {cure}")
