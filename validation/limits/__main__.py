"""python -m validation.limits [NAME ...]: input at each limit must give a result, and past it a quick refusal.

A name may be a pattern, like 'beam-*'.
"""

import argparse
import subprocess
import sys
from contextlib import chdir
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory

from validation.capped import watch
from validation.limits import cases, files, workbooks

LIMITS = cases.LIMITS | files.LIMITS | workbooks.LIMITS
UNLIMITED = cases.UNLIMITED | files.UNLIMITED | workbooks.UNLIMITED
QUICK = 20
OUTCOMES = {0: "result", 2: "refused", 3: "untrusted"}


def attempt(make, size, seconds):
    """How the command that `make` prepares ends, what that costs, and its last words."""
    with TemporaryDirectory() as folder:
        with chdir(folder):
            command = [sys.executable, *make(size)]
        with (log := Path(folder, "stderr")).open("wb") as errors:
            child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        try:
            cost = watch(child.pid, lambda: child.poll() is not None, seconds)
        finally:
            child.kill()
            child.wait()
        said = log.read_text(encoding="utf-8", errors="replace").strip()
    outcome = "crashed" if "Traceback" in said or "panicked" in said else OUTCOMES.get(child.returncode, "crashed")
    return cost.stopped or outcome, cost, "" if outcome == "result" else said.rpartition("\n")[2]


def trials(name):
    """Each size to try, with the outcomes that are right for it."""
    if name in UNLIMITED:
        size, make = UNLIMITED[name]
        return [("large", make, size, OUTCOMES.values())]
    most, make, *far = LIMITS[name]
    past = [("past", make, size, ["refused"]) for size in (most + 1, *far)]
    return [("at", make, most, ["result"]), *past]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["*"], metavar="NAME")
    parser.add_argument("--seconds", type=float, default=120, help="the cap on processor time for one input (120)")
    options, known, faults = parser.parse_args(), [*LIMITS, *UNLIMITED], 0
    if unknown := [each for each in options.names if not any(fnmatch(name, each) for name in known)]:
        parser.error(f"no limit is named {unknown[0]}. Choose from {', '.join(known)}.")
    for name in dict.fromkeys(name for each in options.names for name in known if fnmatch(name, each)):
        for where, make, size, right in trials(name):
            outcome, cost, said = attempt(
                make, size, min(QUICK, options.seconds) if where == "past" else options.seconds
            )
            faults += outcome not in right
            print(
                f"{'ok' if outcome in right else 'FAULT':5} {name:22} {where:5} {size:>11} {outcome:13}"
                f" {cost.seconds:5.1f} s {cost.memory / 1e6:5.0f} MB  {said:.200}",
                flush=True,
            )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    raise SystemExit(main())
