"""Small immutable values that print as they were typed and convert to plain data."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, Self

from brownie_petersen.basics.errors import DataError, require_choice, require_known


@dataclass(frozen=True, repr=False)
class Value:
    """The base of priors, settings, growth curves and `Model`."""

    kinds: ClassVar[dict[str, type[Value]]] = {}
    kind: ClassVar[str] = ""

    def __init_subclass__(cls, kind: str = "") -> None:
        cls.kind = kind
        if kind:
            Value.kinds[kind] = cls

    def __new__(cls, *_: Any, **given: Any) -> Self:
        require_known(cls.__name__, given, (field.name for field in fields(cls)))
        return super().__new__(cls)

    def _set(self, **normalised: Any) -> None:
        """For `__post_init__` only."""
        self.__dict__.update(normalised)

    def _stated(self) -> dict[str, Any]:
        """The fields that differ from their defaults."""
        values = {field: getattr(self, field.name) for field in fields(self)}
        return {f.name: value for f, value in values.items() if value != f.default}

    def __repr__(self) -> str:
        stated = ", ".join(f"{name}={_typed(value)}" for name, value in self._stated().items())
        return f"{type(self).__name__}({stated})"


def _typed(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple) and not isinstance(value, Pairs):
        return _typed(value[0]) if _is_one_word(value) else f"[{', '.join(map(_typed, value))}]"
    if isinstance(value, Pairs):
        return "{" + ", ".join(f"{key!r}: {_typed(item)}" for key, item in value) + "}"
    return repr(value)


def _is_one_word(value: tuple[Any, ...]) -> bool:
    return len(value) == 1 and isinstance(value[0], str)


class Pairs(tuple[tuple[str, Any], ...]):
    """An immutable mapping."""

    __slots__ = ()

    def keys(self) -> list[str]:
        return [key for key, _ in self]

    def __getitem__(self, key: Any) -> Any:
        return dict(iter(self))[key]


def to_plain(value: object) -> Any:
    """Numbers, text, lists and dicts, as TOML and JSON hold them."""
    if hasattr(value, "plain"):
        return value.plain()
    if isinstance(value, Value):
        stated = {name: to_plain(item) for name, item in value._stated().items()}
        return {"kind": value.kind} | stated if value.kind else stated
    if isinstance(value, Pairs):
        return {key: to_plain(item) for key, item in value}
    if isinstance(value, tuple):
        return value[0] if _is_one_word(value) else [to_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value


def from_plain(plain: Any) -> Any:
    """Turn each dict that has a `kind` into its value."""
    if not isinstance(plain, Mapping) or "kind" not in plain:
        return plain
    given = {name: from_plain(item) for name, item in plain.items() if name != "kind"}
    kind = re.sub(r"[ _]", "-", str(plain["kind"]).lower())
    require_choice("kind", kind, Value.kinds)
    made = Value.kinds[kind]
    require_known(kind, given, (field.name for field in fields(made)))
    for field in fields(made):
        if field.default is MISSING and field.name not in given:
            raise DataError(f"{kind} needs the setting '{field.name}'. Add it.")
    return made(**given)
