"""Check the C includes and Python's private names against the rules in docs/architecture.md."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# From the top down. The empty name stands for the files directly in csrc.
_C_LAYERS = (
    *("", "host", "board", "executive", "services"),
    *("navigation", "magnetics", "link", "orbit", "numerics"),
)
# Internal headers, and the folders outside their product that may include each.
_SHARED_INTERNALS = {
    # Inline functions and attributes for the whole core, which cffi cannot parse.
    "numerics/bits_internal.h": ("",),
    "numerics/stack_internal.h": ("",),
    "link/fields_internal.h": ("",),
    "numerics/wide_internal.h": ("",),
    # The simulator and the replay take many ticks at once.
    "executive/stretch_internal.h": ("host",),
    # The simulated receivers share the parsers' checksums, and the log reader looks at dates.
    # The raw parser reads other messages of the same protocols.
    "link/receivers/receiver_internal.h": ("host", "link/raw"),
    "link/receivers/novatel_internal.h": ("link/raw",),
    # The desktop drives the spectrum's stages over whole arrays.
    "magnetics/spectrum/spectrum_internal.h": ("host/bindings",),
    # The ground's smoother models a signal as the flight filter does.
    "navigation/raw/signal_internal.h": ("host/determination",),
    # The parameters' descriptions are compiled for the desktop alone.
    "executive/wire/parameter_rows_internal.h": ("host/bindings",),
}
_CONFIGURATION = "lodestar_config.h"
_INCLUDE = re.compile(r'^\s*#\s*include\s*(["<])(.+?)[">]', re.MULTILINE)


def _layer(path: PurePosixPath) -> str:
    return path.parts[0] if len(path.parts) > 1 else ""


def _may_see_internals(source: PurePosixPath, header: PurePosixPath) -> bool:
    """A product is its subfolder, and the files in the folder above that are its public face."""
    shared_with = _SHARED_INTERNALS.get(str(header), ())
    return (
        source.is_relative_to(header.parent)
        or source.parent == header.parent.parent
        or any(map(source.is_relative_to, shared_with))
    )


def include_faults(csrc: Path) -> Iterator[str]:
    for path in sorted(csrc.rglob("*.[chS]")):
        source = PurePosixPath(path.relative_to(csrc))
        if _layer(source) not in _C_LAYERS:
            yield f"csrc/{source}: its folder has no place among the layers"
            continue
        allowed = _C_LAYERS[_C_LAYERS.index(_layer(source)) :]
        for opening, name in _INCLUDE.findall(path.read_text("utf-8")):
            if opening == "<" and not (csrc / name).is_file():
                continue  # a system header
            header = PurePosixPath(name)
            is_above = _layer(header) not in allowed and name != _CONFIGURATION
            # A board's program is a user of the library.
            if ".." in header.parts or (is_above and (name, allowed[0]) != ("lodestar.h", "board")):
                yield f"csrc/{source}: {name} is not a path from csrc into this layer or below"
            elif name.endswith("_internal.h") and not _may_see_internals(source, header):
                yield f"csrc/{source}: {name} is internal to another product"


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def private_name_faults(package: Path) -> Iterator[str]:
    for path in sorted(package.rglob("*.py")):
        module = path.relative_to(package.parent)
        if module.parts[:2] == ("fsw", "_native"):
            continue
        if any(map(_is_private, module.with_suffix("").parts)):
            yield f"{module}: of the source modules only fsw._native has an underscore in its path"
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        imported = {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        for node in nodes:
            if (
                isinstance(node, ast.Attribute)
                and _is_private(node.attr)
                and (owner := ast.unparse(node.value)) in imported
            ):
                yield f"{module}:{node.lineno}: {node.attr} is private to {owner}"
            if isinstance(node, ast.ImportFrom):
                for name in filter(_is_private, (alias.name for alias in node.names)):
                    yield f"{module}:{node.lineno}: {name} is private to {node.module}"


def main() -> None:
    root = Path(__file__).resolve().parent.parent
    faults = list(include_faults(root / "csrc"))
    for package in ("fsw", "hil"):
        faults += private_name_faults(root / package)
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
