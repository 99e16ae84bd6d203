"""Text files as people save them."""

import re
import unicodedata
from pathlib import Path

from spanproof.errors import InputError
from spanproof.files.encodings import stated_encoding, ungarbled, untold, untold_line, western, wide_encoding
from spanproof.files.inputs import open_input

MAX_BYTES = 2_000_000
_FILE_NAME = re.compile(r"""(["'][^"'\n]*\.[A-Za-z]\w{1,7}["'](?!\s*=))""")


def read_text(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """The text with \\n for line ends. It is refused if its encoding cannot be told."""
    text = read_loosely(path, max_bytes)
    if line := untold_line(text):
        raise untold(f"{path}:{line}", has_option=False)
    return text


def read_loosely(path: Path, max_bytes: int = MAX_BYTES) -> str:
    """As `read_text`, but letters of an unknown encoding are let through: enough to see what kind of file it is."""
    try:
        with open_input(path) as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if len(data) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes / 1e6:g} MB. Is it the right file?", source=str(path))
    encoding = stated_encoding(data) or wide_encoding(data)
    try:
        text = ungarbled(data.decode(encoding)) if encoding else "\0" if b"\0" in data else western(data)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        cause = "is not a text file, or its encoding cannot be told. Save it as plain text, in UTF-8."
        raise InputError(cause, source=str(path))
    return _composed(text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n"))


def _composed(text: str) -> str:
    """With one code for a letter and its accent. The name of a file keeps its own spelling."""
    if unicodedata.is_normalized("NFC", text):
        return text
    parts = _FILE_NAME.split(text)
    parts[::2] = [unicodedata.normalize("NFC", part) for part in parts[::2]]
    return "".join(parts)


def unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"cannot be read ({reason}). Check the name and the folder.", source=str(path))
