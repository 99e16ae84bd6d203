"""Rows on disk, so that memory does not grow with their number: a scratch database, and the journal that lasts."""

import json
import os
import sqlite3
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from spanproof.assessment.sweep import CRITICAL, Row
from spanproof.errors import InputError
from spanproof.files.writing import unwritable


class Store:
    """Values of JSON by a number or a text, in a temporary file that the system removes even after a kill."""

    def __init__(self) -> None:
        self._base = sqlite3.connect("", check_same_thread=False)
        self._failure = ""
        weakref.finalize(self, self._base.close)
        self._execute("CREATE TABLE store (key PRIMARY KEY, value TEXT)")

    def __setitem__(self, key: int | str, value: object) -> None:
        self._execute("REPLACE INTO store VALUES (?, ?)", key, json.dumps(value))

    def get(self, key: int | str) -> Any:
        found = self._execute("SELECT value FROM store WHERE key = ?", key)
        return found and json.loads(found[0])

    def _execute(self, statement: str, *values: int | str) -> Any:
        """After a failure SQLite may have undone earlier statements, so all later ones fail too."""
        if not self._failure:
            try:
                return self._base.execute(statement, values).fetchone()
            except sqlite3.OperationalError as error:
                self._failure = str(error)
        cause = f"the sweep's temporary file of rows cannot be written here ({self._failure})."
        raise InputError(f"{cause} Is the disk full? Free some space, or set TMPDIR.", source=_sqlite_folder())


def _sqlite_folder() -> str:
    """Where SQLite keeps temporary files, which is not always where Python does."""
    if os.name == "nt":
        return tempfile.gettempdir()
    folders = (os.environ.get("SQLITE_TMPDIR"), os.environ.get("TMPDIR"), "/var/tmp", "/usr/tmp", "/tmp")
    return next((each for each in folders if each and os.path.isdir(each) and os.access(each, os.W_OK)), ".")


class Rows(Sequence[Row]):
    """Reads like a list."""

    def __init__(self, count: int, row: Callable[[int], Row]) -> None:
        self._positions, self._row = range(count), row

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, index: Any) -> Any:
        found = self._positions[index]
        return list(map(self._row, found)) if isinstance(found, range) else self._row(found)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(dict.__eq__, self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return f"<{len(self)} rows>"


def journal_of(out: Path) -> Path:
    return out.with_name(f"{out.name}.journal")


@contextmanager
def journal(
    out: Path | None, finished: Store, on_failure: Callable[[InputError], None]
) -> Iterator[Callable[[str, Row], None]]:
    """Puts the rows of earlier runs in `finished`, and gives the means to add one. A line has a checksum in front.

    After a failure, nothing more is added.
    """
    if out is None:
        yield lambda key, row: None
        return
    path, is_sound = journal_of(out), True

    def append(key: str, row: Row) -> None:
        nonlocal is_sound
        try:
            if is_sound:
                file.write(_line(json.dumps([key, row]).encode()))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            is_sound = False
            on_failure(unwritable(path, error))

    with ExitStack() as stack:
        try:
            file = path.open("a+b")
            stack.callback(_close, file, path)
            if path.is_file():
                _resume(file, finished)
        except OSError as error:
            is_sound = False
            on_failure(unwritable(path, error))
        yield append


def _resume(file: IO[bytes], finished: Store) -> None:
    file.seek(0)
    whole = 0
    for line in file:
        whole += len(line) * line.endswith(b"\n")
        if line == _line(entry := line[9:-1]):
            key, row = json.loads(entry)
            if CRITICAL in row or not row.get("warnings"):  # otherwise it does not tell how grave its warnings are
                finished[key] = row
    file.truncate(whole)


def _close(file: IO[bytes], path: Path) -> None:
    with suppress(OSError):  # only a line that has failed already can be left to write
        file.close()
    with suppress(OSError):
        if path.is_file() and not path.stat().st_size:
            path.unlink()


def _line(entry: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(entry), entry) if entry else b""
