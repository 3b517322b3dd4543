"""The elements of a CCSDS XML message, as a stream."""

from collections.abc import Iterator
from xml.parsers import expat

from fsw.formats.source import Source


def xml_elements(source: Source) -> Iterator[tuple[int, str, str]]:
    """The line, the name and the text of each element as it ends.

    Names are in upper case without a namespace. An element's `version` comes first, as
    CCSDS_<NAME>_VERS.
    """
    found: list[tuple[int, str, str]] = []
    text: list[str] = []
    # The text is already decoded, so an encoding that it declares is set aside.
    parser = expat.ParserCreate("utf-8")
    skipped_lines = 0

    def note(name: str, value: str) -> None:
        found.append((parser.CurrentLineNumber + skipped_lines, name, value))
        text.clear()

    def start(name: str, attributes: dict[str, str]) -> None:
        text.clear()
        if "version" in attributes:
            note(f"CCSDS_{name.rpartition(':')[2].upper()}_VERS", attributes["version"])

    def refuse_entities(*_: object) -> None:
        raise source.error(
            "declares entities, which CCSDS messages do not", parser.CurrentLineNumber
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: note(
        name.rpartition(":")[2].upper(), "".join(text).strip()
    )
    parser.CharacterDataHandler = text.append
    parser.EntityDeclHandler = refuse_entities
    try:
        for first, block in source.blocks(any_length=True):
            body = block.lstrip() if first == 1 else block
            skipped_lines += block[: len(block) - len(body)].count("\n")
            parser.Parse(body, False)
            yield from found
            found.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"not valid XML ({expat.ErrorString(error.code)})"
        raise source.error(cause, error.lineno + skipped_lines) from None
    yield from found
