"""Names, numbers and users' text, as C will take them."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable

import numpy as np

WIDTH = 100
FLOAT = np.finfo(np.float32)
# The keywords of C and C++, and the lower-case macros of the headers that we include.
RESERVED = re.compile(
    "alignas|alignof|and|asm|auto|bitand|bitor|bool|break|case|catch|char|class|compl|concept|const"
    "|continue|default|delete|do|double|else|enum|errno|explicit|export|extern|false|float|for"
    "|friend|goto|if|inline|int|linux|long|mutable|namespace|new|not|operator|or|private|protected"
    "|public|register|requires|restrict|return|short|signed|sizeof|static|stderr|stdin|stdout"
    "|struct|switch|template|this|throw|true|try|typedef|typename|typeof|union|unix|unsigned|using"
    "|virtual|void|volatile|while|xor"
)
SPELLED_OUT = str.maketrans({"°": " deg", "±": "+/-", "×": "x", "−": "-", "·": " ", "²": "^2"})


def identifier(name: str) -> str:
    """`FilmObserver` becomes `film_observer`."""
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", _ascii(name)).lower()
    plain = re.sub(r"\W+", "_", words).strip("_")
    plain = plain if plain[:1].isalpha() else f"n{plain}"
    return f"{plain}_" if RESERVED.fullmatch(plain) else plain


def member_path(path: str) -> str:
    """`modes.0.share` becomes `modes_0.share`."""
    return ".".join(map(identifier, re.sub(r"\.(?=\d)", "_", path).split(".")))


def comment(text: str) -> str:
    """One line of ASCII that can neither end a comment, nor open one, nor hold a trigraph."""
    line = " ".join(re.sub(r"[^ -~]|\\", " ", _ascii(text)).split())
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", line)


def string(text: str) -> str:
    """A literal of the text's UTF-8."""
    named = {ord("\n"): r"\n", ord('"'): r"\"", ord("\\"): r"\\", ord("?"): r"\?"}
    characters = (
        named.get(byte) or (chr(byte) if 32 <= byte < 127 else f"\\{byte:03o}")
        for byte in text.encode(errors="replace")
    )
    return f'"{"".join(characters)}"'


def literal(number: float, single: bool) -> str:
    """A number that is finite, or not zero, stays so in single precision."""
    if math.isnan(number):
        return "NAN" if single else "(double)NAN"
    if math.isinf(number):
        return "-" * (number < 0) + ("HUGE_VALF" if single else "HUGE_VAL")
    if not single:
        return repr(float(number))
    size = number and min(max(abs(number), float(FLOAT.tiny)), float(FLOAT.max))
    return f"{np.float32(math.copysign(size, number))!s}f"


def wrapped(line: str) -> list[str]:
    """For a comment, or code with no strings in it. An assignment breaks at its sign if it can."""
    margin = line[: len(line) - len(line.lstrip())]
    indent = margin + (" * " if line.lstrip().startswith("/*") else "    ")
    target, _, value = line.partition(" = ")
    if len(line) > WIDTH and value and len(indent + value) <= WIDTH:
        return [f"{target} =", indent + value]
    return textwrap.wrap(
        line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else "" for line in lines]


def braced(items: Iterable[object]) -> str:
    return f"{{{', '.join(map(str, items))}}}"


def _ascii(text: str) -> str:
    def plain(character: str) -> str:
        if character.isascii():
            return character
        letter = re.match(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, ""))
        return letter[1].lower() if letter else "" if unicodedata.combining(character) else " "

    return "".join(map(plain, unicodedata.normalize("NFKD", text.translate(SPELLED_OUT))))
