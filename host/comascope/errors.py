"""The one exception that users meet."""

from importlib import import_module
from typing import Any


class ComascopeError(Exception):
    """Something the user can put right. The message names the cause and the remedy."""


def import_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ComascopeError(
            f"This needs the '{extra}' extra. In Comascope's folder, run: pip install '.[{extra}]'"
        ) from None
