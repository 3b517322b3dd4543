"""Dotted keys, and values as TOML writes them."""

import json
from collections.abc import Collection, Mapping
from typing import Any


def dotted(tables: Any, leaves: Collection[str] = ()) -> Any:
    """Nested tables as one table of dotted keys. A table that has a key in `leaves` stays whole."""
    if not isinstance(tables, Mapping):
        return tables
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        if isinstance(value, Mapping) and value and not any(leaf in value for leaf in leaves):
            flat |= {f"{key}.{inner}": item for inner, item in dotted(value, leaves).items()}
        else:
            flat[key] = value
    return flat


def toml_value(value: Any) -> str:
    """Numbers keep every digit, so that a run is repeated exactly."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)


def shown(value: Any) -> str:
    """A setting in a table or a legend."""
    return value if isinstance(value, str) else toml_value(value)
