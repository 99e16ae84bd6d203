"""Standard output and standard error, whose failure must neither stop a command nor go unnoticed."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class Stream:
    """Drops what follows a failure, and keeps the `failure`. A reader that has left, as head does, is none."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self._is_open = True
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows would otherwise refuse β in a pipe

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._is_open:
            with self._watched():
                # Unbuffered, Python ignores a write that a full disk cuts short. Only the next write fails.
                self._stream.write(text[:-1])
                self._stream.write(text[-1:])
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        if self._is_open:
            with self._watched():
                self._stream.flush()

    def descriptors(self) -> list[int]:
        """Its own, if it has one."""
        with suppress(OSError, ValueError, AttributeError):
            return [self._stream.fileno()]
        return []

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._is_open = False
            self.failure = None if self._has_lost_its_reader(error) else error
            for descriptor in self.descriptors():  # or Python would fail on the rest of the buffer when it exits
                with open(os.devnull, "wb") as nowhere:
                    os.dup2(nowhere.fileno(), descriptor)

    def _has_lost_its_reader(self, error: OSError) -> bool:
        """Windows reports a closed pipe as an invalid argument."""
        is_pipe = any(stat.S_ISFIFO(os.fstat(descriptor).st_mode) for descriptor in self.descriptors())
        return isinstance(error, BrokenPipeError) or (is_pipe and error.errno == errno.EINVAL)


@contextmanager
def standard_streams() -> Iterator[tuple[Stream, Stream]]:
    output, messages = Stream(sys.stdout), Stream(sys.stderr)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        yield output, messages
