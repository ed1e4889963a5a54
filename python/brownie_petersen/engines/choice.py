"""Choose an engine."""

from brownie_petersen.basics.errors import DataError, require_choice, warn
from brownie_petersen.engines.cmdstan import CmdStan, NotInstalledError, UnusableError
from brownie_petersen.engines.embedded import Embedded
from brownie_petersen.engines.interface import Engine

ENGINES = ("auto", "cmdstan", "stanli")
_INSTALL = (
    "Install it with 'python -m cmdstanpy.install_cmdstan', which needs a C++ compiler, or set "
    "CMDSTAN to an existing installation. Or use engine='stanli', which needs nothing."
)


def choose_engine(name: str, program: str) -> Engine:
    """The named engine; for "auto", CmdStan where it works and stanli elsewhere."""
    require_choice("engine", name, ENGINES)
    if name == "stanli":
        return Embedded()
    try:
        engine = CmdStan()
        engine.require_usable(program)
    except NotInstalledError:
        if name == "cmdstan":
            raise DataError(f"CmdStan was not found. {_INSTALL}") from None
    except UnusableError as error:
        found = f"CmdStan was found but cannot be used: {str(error).rstrip('.')}."
        if name == "cmdstan":
            raise DataError(f"{found} {_INSTALL}") from None
        warn(f"{found} Sampling with stanli instead; engine='stanli' silences this.")
    else:
        return engine
    return Embedded()
