"""Between typed values and the dictionaries and lists of JSON and CSV, at the program's edge."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

Row = dict[str, Any]  # of a table, or one JSON object
_Typed = TypeVar("_Typed")

# As a field's metadata:
IF_ANY = {"is_written": lambda value: value is not None}
UNLISTED = {"is_written": lambda value: False}


def plain(value: object) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name))
            for field in fields(value)
            if not field.metadata or field.metadata["is_written"](getattr(value, field.name))
        }
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def from_plain(kind: type[_Typed], stored: Mapping[str, Any]) -> _Typed:
    """A dataclass from the keys that it knows: another release may have stored more, or fewer."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: stored[name] for name in names if name in stored})


def named_rows(column: str, by_name: Mapping[str, object]) -> list[Row]:
    """A table whose first column holds the names."""
    return [{column: name} | plain(row) for name, row in by_name.items()]
