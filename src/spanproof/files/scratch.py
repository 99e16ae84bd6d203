"""The temporary folder, for libraries that write a file by way of others."""

import errno
import io
import os
import re
import shutil
import tempfile
import traceback
import zipfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO


def write_through_scratch(write: Callable[[Path], None], failure: type[Exception], file: IO[bytes]) -> None:
    """`write` makes a file in a folder of its own, which is then copied. So an error can say which disk is full.

    `failure` is the library's own kind of error for a full disk.
    """
    with ExitStack() as stack:
        folder = ""
        try:
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            write(made := Path(folder, "whole"))
        except (OSError, failure) as error:
            _close_abandoned(error, folder)
            place = f" {Path(folder).parent}" if folder else ""
            raise OSError(None, f"{_reason(error)}, in the temporary folder{place}; TMPDIR sets another") from None
        with made.open("rb") as source:
            shutil.copyfileobj(source, file)


def _reason(error: Exception) -> str:
    """The system's own words, which a library wraps in others."""
    code = re.search(r"(?:os error|Errno) (\d+)", str(error))
    if code and int(code[1]) in (errno.ENOSPC, errno.EFBIG):
        return os.strerror(int(code[1]))
    return "writing failed"


def _close_abandoned(error: BaseException | None, folder: str) -> None:
    """XlsxWriter leaves its files open when it fails. Each would fail again, and aloud, when Python collects it."""
    while error is not None:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            for value in list(frame.f_locals.values()):
                for file in (value, getattr(value, "fh", None), getattr(value, "row_data_fh", None)):
                    name = file.filename if isinstance(file, zipfile.ZipFile) else getattr(file, "name", "")
                    if isinstance(file, zipfile.ZipFile | io.IOBase) and folder and str(name).startswith(folder):
                        with suppress(OSError, ValueError):
                            file.close()
        error = error.__context__
