"""A trial of a call in a child process, for readers in machine code that end the process on some damaged files.

One child serves any number of calls. It is replaced when it has failed, and ended when it has been idle for a while.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

_BEGUN, _DONE = b"(", b")"
_IDLE_SECONDS = 5.0


def fails(function: Callable[..., object], *arguments: object, size: int) -> bool:
    """Whether the call raises an exception, hangs or ends its process. False if no child can be started.

    `size` is that of the file in bytes, and sets the time allowed.
    """
    return _child.fails(pickle.dumps((function, arguments)), seconds=600 + size / 1e6)


def serve() -> None:
    """The child's work. Any exception ends it, and so does the end of its input."""
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        os.write(1, _BEGUN)
        function(*arguments)
        os.write(1, _DONE)


class _Child:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[bytes] | None = None
        self._idle: threading.Timer | None = None

    def fails(self, call: bytes, seconds: float) -> bool:
        with self._lock:
            if self._process is not None and self._answer(call, seconds) == _BEGUN + _DONE:
                return False
            # Only the failure of a new child is surely due to this call.
            return bool(sys.executable) and self._answer(call, seconds) == _BEGUN

    def stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is not None:
                with suppress(OSError), process:
                    process.kill()

    def _answer(self, call: bytes, seconds: float) -> bytes:
        """As much of it as the child lives to give."""
        answer, deadline = b"", None
        if self._idle is not None:
            self._idle.cancel()
        try:
            with suppress(OSError):
                process = self._process = self._process or _start()
                assert process.stdin
                assert process.stdout
                deadline = _after(seconds, process.kill)
                process.stdin.write(call)
                process.stdin.flush()
                answer = process.stdout.read(2)
        finally:
            if deadline is not None:
                deadline.cancel()
            if answer == _BEGUN + _DONE:
                self._idle = _after(_IDLE_SECONDS, self.stop)
            else:
                self.stop()
        return answer


def _start() -> subprocess.Popen[bytes]:
    """The child finds the modules that this process finds. It keeps out of the user's folder, which Windows locks."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as trial; trial.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=sys.prefix,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(os.path.isabs, sys.path)), "RUST_BACKTRACE": "0"},
    )


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


_child = _Child()
atexit.register(_child.stop)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_child.forget)
