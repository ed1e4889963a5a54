"""Choose an engine."""

from brownie_petersen.basics.errors import DataError, require_choice, warn_of
from brownie_petersen.engines.cmdstan import INSTALL, CmdStan, NotInstalledError, UnusableError
from brownie_petersen.engines.embedded import Embedded
from brownie_petersen.engines.interface import Engine
from brownie_petersen.engines.programs import Source

ENGINES = ("auto", "cmdstan", "stanli")
_WITHOUT = "Or use engine='stanli', which needs nothing."


def choose_engine(name: str, source: Source, aloud: bool = True) -> Engine:
    """The named engine; for "auto", CmdStan where it can run the program, and else stanli."""
    require_choice("engine", name, ENGINES)
    if name == "stanli":
        return Embedded()
    try:
        engine = CmdStan()
        engine.require_usable(source, retry=name == "cmdstan")
    except NotInstalledError:
        if name == "cmdstan":
            raise DataError(
                f"CmdStan was not found. Install it with '{INSTALL}', which needs a C++ compiler, "
                f"or set CMDSTAN to an existing installation. {_WITHOUT}"
            ) from None
    except UnusableError as error:
        found = f"CmdStan was found but cannot be used: {error}."
        if name == "cmdstan":
            raise DataError(f"{found} {_WITHOUT}") from None
        warn_of([f"{found} Sampling with stanli instead; engine='stanli' silences this."], aloud)
    else:
        return engine
    return Embedded()
