"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from spanproof.errors import InputError
from spanproof.files.inputs import require_no_input


@contextmanager
def written(path: Path, inputs: Iterable[str] = ()) -> Iterator[IO[bytes]]:
    """A link stays, and its file is written. An input of this run, or one of `inputs`, is refused."""
    require_no_input(path, inputs)
    try:
        is_device = path.exists() and not path.is_file()
        with path.open("wb") if is_device else _drafted(Path(os.path.realpath(path))) as file:
            yield file
    except OSError as error:
        raise unwritable(path, error) from None


@contextmanager
def _drafted(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.name == "posix":
            with suppress(OSError):
                shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def unwritable(name: Path | str, error: OSError) -> InputError:
    remedy = "Is its disk full, its folder missing or locked, or is it open in another program?"
    return InputError(f"cannot be written ({error.strerror or error}). {remedy}", source=str(name))
