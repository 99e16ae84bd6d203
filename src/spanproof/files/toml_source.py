"""A TOML document that knows on which line each of its keys stands."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from spanproof.errors import InputError, Place, shorten
from spanproof.files.named import TRAFFIC_FILES

MAX_NESTING = 20

# A string that never closes is one token too, or each quote in it would start another search to its end.
_STRING = r'"""(?:\\(?:.|\Z)|[^\\])*?(?:"{3,5}|\Z)|' r"'''.*?(?:'{3,5}|\Z)|" r'"(?:\\.|[^"\\\n])*"?|' r"'[^'\n]*'?"
_TOKEN = re.compile(rf"{_STRING}|#[^\n]*|[^\s\[\]{{}}=,.#\"']+|[^\S\n]+|.", re.DOTALL)
_MEANT_ESCAPE = re.compile(r'\\(?:\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|")')
_HINTS = (
    ("^```", "Remove the lines of backticks that came along when the text was copied."),
    (r"\d,\d", "Is there a decimal comma? Write a point, as in 0.5, and no thousands separator."),
    ("[“”„‘’]", 'Use straight quotes ("), not typographic ones.'),
    ("[−–]", "Use the hyphen (-) as the minus sign."),
    (r"(?<![\d.])\.\d|\d\.(?!\d)", "A number needs a digit on both sides of its point, as in 0.5."),
    (r"\d\s*%", "Write a share as a number: 0.1 for 10 %."),
    (r"^[^{]*\{[^}]*$", "Keep an entry in { } on one line."),
    (
        r"=\s*[-+\d.eE]+\s*[^\d\s,}\]#.eE]|=\s*[^\W\d]",
        'Text, formulas and values with a unit go in quotes, like "3 m".',
    ),
)


class TomlSource:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._lines: dict[Place, int] = {}
        prepared = self._scan(text)
        try:
            self.document: dict[str, Any] = tomllib.loads(prepared)
        except ValueError as error:
            raise self._syntax_error(str(error), text) from None

    def locate(self, error: InputError) -> InputError:
        places = (error.place[:length] for length in range(len(error.place), 0, -1))
        line = next((self._lines[place] for place in places if place in self._lines), None)
        return InputError(error.cause, error.place, f"{self.name}:{line}" if line else self.name)

    def _syntax_error(self, message: str, text: str) -> InputError:
        lines = text.split("\n")
        found = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)", message)
        number = int(found[1]) if found and found[1] else len(text.rstrip().split("\n"))
        line = lines[min(number, len(lines)) - 1][:2000]
        code = re.sub(r'"[^"]*"', '""', line).split("#")[0]
        hint = next(
            (hint for pattern, hint in _HINTS if re.search(pattern, code)), "Check its quotes, commas and brackets."
        )
        if re.search("overwrite|twice|Duplicate", message):
            hint = "This name is given twice. Remove one."
        elif re.search(r"Unescaped|hex value|Escaped character", message) and "\\" in line:
            hint = "Write a backslash twice, or put the text in single quotes."
        cause = shorten(message[: found.start()] if found else message)
        return InputError(
            f"not valid TOML ({cause}) in '{shorten(line.strip())}'. {hint}", source=f"{self.name}:{number}"
        )

    def _scan(self, text: str) -> str:
        """Note the keys' lines and limit the nesting. Gives the text with keys like θ_R quoted, as TOML demands."""
        tokens = _TOKEN.findall(text)
        table: Place = ()
        key: Place = ()
        open_values: list[list[Any]] = []  # for each [ or {: its place, and the index of the item for a list
        counts: dict[Place, int] = {}
        line, header, wants_key, value = 1, 0, True, table
        for position, token in enumerate(tokens):
            if token == "\n" and not open_values:
                key, header, wants_key = (), 0, True
            elif token.isspace() or token.startswith("#"):
                tokens[position] = token if token == "\n" or token.startswith("#") else " "
            elif wants_key and token == "[":
                header += 1
            elif header and token == "]" and key:
                counts[key] = counts.get(key, -1) + 1
                table, key = (*key, counts[key]) if header == 2 else key, ()
                self._lines.setdefault(table[:1], line)
                self._lines.setdefault(table, line)
            elif wants_key and token == "=":
                value, key, wants_key = (*(open_values[-1][0] if open_values else table), *key), (), False
                self._lines.setdefault(value, line)
            elif token in ("{", "["):
                if open_values and open_values[-1][1] is not None:
                    value = (*open_values[-1][0], open_values[-1][1])
                    self._lines.setdefault(value, line)
                open_values.append([value, 0 if token == "[" else None])
                wants_key = token == "{"
            elif token in ("}", "]") and open_values:
                open_values.pop()
                wants_key = False
            elif token == "," and open_values:
                wants_key = open_values[-1][1] is None
                open_values[-1][1] = None if wants_key else open_values[-1][1] + 1
            elif wants_key and token not in ".]":
                key = (*key, token.strip("\"'"))
                if token.isidentifier() and not token.isascii():
                    tokens[position] = f'"{token}"'
            elif "\\" in token and _names_a_file(value):
                tokens[position] = _with_plain_backslashes(token)
            if len(open_values) + len(key) > MAX_NESTING:
                raise InputError(f"nested over {MAX_NESTING} deep, which no case needs.", source=f"{self.name}:{line}")
            line += token.count("\n")
        return "".join(tokens)


def values_in(text: str) -> Iterator[tuple[str, str]]:
    """Each text with the key before it, be the TOML valid or not, and be the text in quotes or not."""
    key = bare = ""
    for token in [*_TOKEN.findall(text), "\n"]:
        if token[0] in "\"'":
            bare = token.strip("\"'")
            if "\\" in token:
                with suppress(ValueError):
                    bare = tomllib.loads(f"text = {_with_plain_backslashes(token)}")["text"]
        elif token == "=":
            key, bare = bare.strip(), ""
        elif token[0] not in "[]{},#\n":
            bare += token
        elif bare := bare.strip(" \t“”„‘’"):
            yield key, bare
            bare = ""


def _names_a_file(place: Place) -> bool:
    keys = [part for part in place if isinstance(part, str)]
    is_traffic = len(keys) == 3 and keys[0] == "variables" and keys[2] in TRAFFIC_FILES
    is_compared = keys[:2] == ["compare", "rules"] and keys[3:] in ([], ["base"])
    return is_traffic or is_compared or keys == ["bridge", "rules"]


def _with_plain_backslashes(token: str) -> str:
    r"""A path as Windows shows it, such as "data\traffic.csv", holds no escapes."""
    if token.startswith('"') and not token.startswith('"' * 3) and "\\" in _MEANT_ESCAPE.sub("", token):
        return token.replace("\\", "\\\\")
    return token
