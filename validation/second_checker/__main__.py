"""python -m validation.second_checker slabs|beams|invariants FIRST COUNT. Without COUNT, it prints that case file."""

import sys

from validation.second_checker import cases, runs


def main(arguments):
    if len(arguments) not in (2, 3) or arguments[0] not in runs.KINDS or not all(map(str.isdigit, arguments[1:])):
        raise SystemExit(__doc__)
    kind, first, *count = arguments[0], *map(int, arguments[1:])
    if not count:
        print(cases.text(runs.KINDS[kind][0](first).document), end="")
        return 0
    failed = 0
    for line, holds in runs.many(kind, first, *count):
        print(line + ("" if holds else "  MISSED"), flush=True)
        failed += not holds
    return 1 if failed else 0


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    raise SystemExit(main(sys.argv[1:]))
