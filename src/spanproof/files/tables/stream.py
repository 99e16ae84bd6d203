"""A file of any size, packed by gzip or not, as blocks of whole lines in UTF-8."""

import codecs
import gzip
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path

from spanproof.errors import InputError, shorten
from spanproof.files.encodings import doubt, stated_encoding, ungarbled, untold_line, western, wide_encoding
from spanproof.files.inputs import open_input
from spanproof.files.text import unreadable

BLOCK = 2**23
MAX_WHOLE = 200 * 10**6
_PIECE = 2**18


def pieces(path: Path) -> Iterator[bytes]:
    """The unpacked bytes. A damaged archive is refused, since nobody can tell how much of it is lost."""
    try:
        with open_input(path) as file:
            reader = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while piece := reader.read(_PIECE):
                yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError("is a gzip file that is damaged or cut short. Copy it again.", source=str(path)) from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None


def whole(path: Path) -> bytes:
    data = bytearray()
    for piece in pieces(path):
        data += piece
        if len(data) > MAX_WHOLE:
            raise InputError(
                f"is over {MAX_WHOLE // 10**6} MB. Save it as CSV, or as Parquet without gzip.", source=str(path)
            )
    return bytes(data)


def blocks(path: Path, encoding: str | None = None, size: int | None = None) -> Iterator[bytes]:
    """With \\n for line ends. Only the last block can end without one, and it is then the last line alone."""
    parts = pieces(path)
    head = next(parts, b"")
    encoding = _encoding(head, encoding, path)
    for block in _whole_lines(_utf8(itertools.chain([head], parts), encoding, path), size, path):
        if block.isascii() and b"\x1b" not in block:
            yield block
        elif encoding is None:
            if untold_line(text := western(block.replace(codecs.BOM_UTF8, b""))):
                doubt(str(path))
            yield text.encode()
        else:
            text = block.decode().replace("\ufeff", "")
            yield (ungarbled(text) if encoding == "utf-16" else text).encode()


def _whole_lines(parts: Iterator[bytes], size: int | None, path: Path) -> Iterator[bytes]:
    held: list[bytes] = []
    count = 0
    for piece in _line_feeds(parts):
        held.append(piece)
        count += len(piece)
        if count >= (size or BLOCK) and (end := piece.rfind(b"\n") + 1):
            held[-1] = piece[:end]
            yield b"".join(held)
            held, count = [piece[end:]], len(piece) - end
        elif count > (size or BLOCK) + 2**22:
            raise InputError("has a line of more than 4 MB. Is it the right file?", source=str(path))
    rest = b"".join(held).rstrip(b"\x1a\0")
    end = rest.rfind(b"\n") + 1
    yield from filter(None, (rest[:end], rest[end:]))


def _line_feeds(parts: Iterator[bytes]) -> Iterator[bytes]:
    held = b""
    for part in parts:
        piece, held = held + part, b""
        if b"\r" in piece:
            body = piece.rstrip(b"\r")
            held = piece[len(body) :][:2]
            piece = body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield piece
    yield b"\n" if held else b""


def _encoding(head: bytes, encoding: str | None, path: Path) -> str | None:
    """None if neither the file nor the user states one."""
    if encoding is not None:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"the encoding '{shorten(encoding)}' is unknown. Examples are utf-8 and cp1250.", source=str(path)
            ) from None
    encoding = stated_encoding(head) or encoding or wide_encoding(head)
    if encoding is None and b"\0" in head[:200].rstrip(b"\0"):
        cause = "is neither text, xlsx nor Parquet, or its encoding cannot be told. Save it as CSV, in UTF-8."
        raise InputError(cause, source=str(path))
    return encoding


def _utf8(parts: Iterator[bytes], encoding: str | None, path: Path) -> Iterator[bytes]:
    if encoding is None:
        yield from parts
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield from (decoder.decode(piece).encode() for piece in parts)
    except UnicodeError:
        raise InputError(f"is not {encoding} text. Name its encoding with --encoding.", source=str(path)) from None
