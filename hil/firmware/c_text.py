"""As much reading of C as it takes to join the core's files into one."""

import re
from collections.abc import Iterator, Mapping

_COMMENT_OR_STRING = r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
_DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|[^\n])*", re.MULTILINE)
_NAME = r"\b[A-Za-z_]\w*"


def _code(text: str) -> str:
    return re.sub(_COMMENT_OR_STRING, " ", text, flags=re.DOTALL)


def names_used(text: str) -> set[str]:
    return set(re.findall(_NAME, _code(text)))


def macros_defined(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"^#\s*define (\w+)", text, re.MULTILINE)))


def _collapsed(code: str, opening: str, closing: str, mark: str) -> str:
    """Each outermost bracket, with all that is in it, becomes the mark."""
    innermost = re.compile(rf"\{opening}[^\{opening}\{closing}]*\{closing}")
    count = 1
    while count:
        code, count = innermost.subn(mark, code)
    return code


def _declared(text: str) -> Iterator[tuple[str, bool]]:
    """Each name declared outside the functions, and whether other files can link to it."""
    code = _DIRECTIVE.sub("", _code(text))
    code = re.sub(r"__attribute__\(\(.*?\)\)|\bextern +\{", "", code)
    code = re.sub(r"\(\*(\w+)\)(?=\()", r" \1", code)
    code = _collapsed(_collapsed(code, "(", ")", "`"), "[", "]", "`")
    # An enum at the left margin is outside every function.
    for body in re.findall(r"^(?:typedef )?enum\b[^{;`]*\{(.*?)\}", code, re.MULTILINE | re.DOTALL):
        yield from ((name, False) for name in re.findall(rf"(?:^|,)\s*({_NAME})(?!\w*`)", body))
    code = _collapsed(code, "{", "}", "$")
    yield from ((tag, False) for tag in re.findall(r"\b(?:struct|union|enum) (\w+) \$", code))
    for declaration in re.split(r";|(?<=`)\s*\$", code):
        shared = not re.search(r"\b(static|typedef)\b", declaration)
        # A table's macro may stand in front, with no semicolon after it.
        declaration = re.sub(r"^(\s*[A-Z_]+`(?=\s+\w))+", "", declaration)
        for declarator in declaration.split(","):
            name = re.search(rf"({_NAME})\s*(?:[`=]|$)", declarator)
            if name and not name[1].startswith("_"):
                yield name[1], shared


def private_names(text: str) -> set[str]:
    """A file's static functions and constants, its types and its enumerators."""
    return {name for name, shared in _declared(text) if not shared}


def shared_names(text: str) -> set[str]:
    return {name for name, shared in _declared(text) if shared}


def renamed(text: str, names: Mapping[str, str]) -> str:
    """Comments, strings and the members of structs keep their names."""
    if not names:
        return text
    pattern = rf"{_COMMENT_OR_STRING}|(?:\.|->)?{_NAME}"
    return re.sub(pattern, lambda found: names.get(found[0], found[0]), text, flags=re.DOTALL)


def _truth(condition: str, switches: Mapping[str, int]) -> bool | None:
    """Of switches joined by !, && and || without brackets. None for any other condition."""
    terms = [[part.strip() for part in term.split("&&")] for term in condition.split("||")]
    if any(part.lstrip("!") not in switches for term in terms for part in term):
        return None
    return any(all(bool(switches[p.lstrip("!")]) != p.startswith("!") for p in t) for t in terms)


def with_switches_applied(text: str, switches: Mapping[str, int]) -> str:
    """Drops the branches that the switches rule out. The compiler gets every other #if."""
    kept: list[str] = []
    branches: list[bool | None] = []
    for line in text.splitlines(keepends=True):
        word, _, condition = line.strip().partition(" ")
        if word in ("#if", "#ifdef", "#ifndef"):
            branches.append(_truth(condition, switches) if word == "#if" else None)
        is_settled = word in ("#if", "#elif", "#else", "#endif") and branches[-1] is not None
        if is_settled and word == "#elif":
            return text
        if not is_settled and False not in branches:
            kept.append(line)
        if word == "#endif":
            branches.pop()
        elif is_settled and word == "#else":
            branches[-1] = not branches[-1]
    return "".join(kept)
