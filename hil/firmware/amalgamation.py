"""The core as one lodestar.c and one lodestar.h, for a project that has its own build."""

import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from hil.firmware import c_text
from hil.firmware.features import FEATURES, PROTOCOLS, Features
from hil.firmware.sources import core_sources, csrc_folder

_INCLUDE = re.compile(r'^#include "(.+)".*\n', re.MULTILINE)
# How the paths of a feature's files begin. Without the feature, such a file stays only if one of
# the others calls it.
_FILES_OF = {
    "gps": (
        *("link/receiver", "navigation/filter", "navigation/gps", "navigation/monitor"),
        *("navigation/power", "orbit/shooting"),
    ),
    "tle": ("navigation/tle_keeper", "orbit/sgp4", "orbit/tle"),
    "magnetics": ("magnetics", "numerics/fft", "numerics/cholesky"),
    # formation.c also writes the packet of mean elements.
    "elements": ("orbit/elements", "orbit/mean_elements", "orbit/relative", "navigation/formation"),
    "formation": ("navigation/formation/",),
    "services": ("services",),
    "raw": ("navigation/raw", "link/raw"),
} | {name: (f"link/receivers/{name}",) for name in PROTOCOLS}

_BANNER = """\
/* Lodestar, with {features}.
 * SPDX-License-Identifier: Apache-2.0
 *
 * Written by `fsw firmware export`. To change the features, export it again. */
"""
_PRELUDE = """
/* A multiply fused with an add rounds differently. An IDE's flags seldom forbid that. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#pragma GCC optimize("no-tree-vectorize") /* it fuses complex products all the same */
#elif defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

/* Joined into one, a file's local names may hide another file's private ones. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wshadow"
#endif

#include "lodestar.h"
"""


class _Tree:
    """The files of csrc as the switches leave them."""

    def __init__(self, features: Features) -> None:
        self._switches = features.switches()
        self._texts: dict[str, str] = {}

    def text(self, name: str) -> str:
        if name not in self._texts:
            text = (csrc_folder() / name).read_text("utf-8")
            text = c_text.with_switches_applied(text, self._switches)
            self._texts[name] = _INCLUDE.sub(self._rows_in_place, text)
        return self._texts[name]

    def _rows_in_place(self, include: re.Match[str]) -> str:
        """A header without a guard holds rows of a table, and belongs where it is included."""
        text = self.text(include[1])
        return include[0] if re.search(r"^#ifndef \w+_H$", text, re.MULTILINE) else text

    def with_headers(self, names: Iterable[str]) -> list[str]:
        """The files and all that they include, each after those that it needs."""
        ordered: dict[str, None] = {}

        def visit(name: str) -> None:
            if name not in ordered:
                for header in _INCLUDE.findall(self.text(name)):
                    visit(header)
                ordered[name] = None

        for name in names:
            visit(name)
        return list(ordered)


def _needed_sources(tree: _Tree, features: Features) -> list[str]:
    absent = {*FEATURES, *PROTOCOLS} - {*features.names, *features.protocols}
    starts = tuple(start for name in absent for start in _FILES_OF.get(name, ()))
    sources = [path.as_posix() for path in core_sources()]
    spare = {
        name: c_text.shared_names(tree.text(name)) for name in sources if name.startswith(starts)
    }
    needed = [name for name in sources if name not in spare]
    for name in needed:
        used = c_text.names_used(tree.text(name))
        for other in [other for other, offered in spare.items() if offered & used]:
            del spare[other]
            needed.append(other)
    return sorted(needed)


def _section(name: str, text: str) -> str:
    text = re.sub(r"\n{3,}", "\n\n", _INCLUDE.sub("", text))
    return f"\n/* ---- {name} ---- */\n\n{text}"


def _fixed_switches(features: Features) -> str:
    return "\n" + "".join(
        f"#if defined({macro}) && {macro} != {value}\n"
        f'#error "this Lodestar was exported with {macro} at {value}: export it again"\n'
        f"#endif\n#undef {macro}\n#define {macro} {value}\n"
        for macro, value in features.switches().items()
    )


def _private_sections(tree: _Tree, public: list[str], files: list[str]) -> list[str]:
    """A private name that an earlier file has taken gets its own file's name in front."""
    taken: set[str] = set()
    for name in public:
        taken |= c_text.private_names(tree.text(name)) | {*c_text.macros_defined(tree.text(name))}
    new_names: dict[str, dict[str, str]] = {name: {} for name in public}
    sections = []
    for name in files:
        text = tree.text(name)
        macros, own = c_text.macros_defined(text), c_text.private_names(text)
        prefix = re.sub(r"\W", "_", name.rpartition(".")[0])
        new_names[name] = {old: f"{prefix}_{old}" for old in (own | {*macros}) & taken}
        in_force = {
            old: new for seen in tree.with_headers([name]) for old, new in new_names[seen].items()
        }
        if name.endswith(".c"):
            text += "\n" + "".join(f"#undef {macro}\n" for macro in macros)
            taken |= own
        else:
            taken |= own | {*macros}
        sections.append(_section(name, c_text.renamed(text, in_force)))
    return sections


def amalgamate(features: Features) -> dict[str, str]:
    """The text of lodestar.h and of lodestar.c."""
    tree = _Tree(features)
    public = tree.with_headers(["lodestar_config.h", "lodestar.h"])
    rest = [n for n in tree.with_headers(_needed_sources(tree, features)) if n not in public]
    # Headers first. The executive then comes before the other code and so keeps its names, which
    # matters because its tables paste names together.
    rest.sort(key=lambda name: name.endswith(".c"))
    banner = _BANNER.format(features=features)
    header = [
        banner,
        "#ifndef FSW_EXPORTED_H\n#define FSW_EXPORTED_H\n",
        _fixed_switches(features),
        *(_section(name, tree.text(name)) for name in public),
        "\n#endif\n",
    ]
    source = [banner, _PRELUDE, *_private_sections(tree, public, rest)]
    return {"lodestar.h": "".join(header), "lodestar.c": "".join(source)}


def export_library(folder: str | PathLike[str], features: Features | None = None) -> list[Path]:
    """Write lodestar.h and lodestar.c, by default with every feature. Returns their paths."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for lodestar.c and lodestar.h")
    if folder.resolve() == csrc_folder().resolve():
        raise InputError(f"{folder}: holds the sources, whose lodestar.h would be overwritten")
    files = {folder / name: text for name, text in amalgamate(features or Features()).items()}
    for path, text in files.items():
        write_whole(path, text)
    return list(files)
