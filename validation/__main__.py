"""python -m validation [PART ...]: all parts, or the named tables, `problems`, `coverage` or the second checker's."""

import sys

import numpy as np

from validation import classes, factors, mechanisms, published, samples, slabs, sweeps, trials
from validation.problems import HARD, PUBLIC
from validation.second_checker import runs


def tables(name, jobs):
    print(f"\n{name:<66}{'published':>12}{'reference':>12}{'ours':>12}")
    for job in jobs:
        for row in job():
            cells = "".join(f"{'' if v is None else f'{v:.6g}':>12}" for v in (row.published, row.reference, row.ours))
            yield f"{row.label:<66}{cells}", row.holds


def problems():
    print(
        f"\n{'auto over the reference, ten seeds':<36}{'published':>12}{'reference':>12}{'expression':>18}"
        f"{'function':>18}"
    )
    for problem in PUBLIC + HARD:
        both = [trials.ratios(problem, opaque, range(10)) for opaque in (False, True)]
        cells = "".join(f"{found.min():>9.3f} to {found.max():.3f}" for found in both)
        stated = f"{problem.published:.4e}" if problem.published else ""
        yield (
            f"{problem.name:<36}{stated:>12}{problem.reference:>12.4e}{cells}",
            np.all(np.abs(np.array(both) - 1) <= 0.1),
        )


def coverage():
    print(f"\n{'95 % intervals, 200 seeds':<40}{'covered':>10}{'scatter / stated':>18}")
    runs = [(method, name) for method, (names, _) in trials.COVERAGE.items() for name in names]
    for method, name in [*runs, ("importance", "service life")]:
        covered, ratio = (
            trials.service_coverage(range(200)) if name == "service life" else trials.coverage(method, name, range(200))
        )
        yield f"{method:<20}{name:<20}{covered:>10.1%}{ratio:>18.2f}", covered >= 0.9


def main(wanted):
    modules = (published, factors, classes, samples, mechanisms, slabs, sweeps)
    parts = {name: tables(name, jobs) for module in modules for name, jobs in module.jobs().items()}
    parts |= {"problems": problems(), "coverage": coverage()} | runs.parts()
    if unknown := set(wanted) - set(parts):
        raise SystemExit(f"No part {', '.join(unknown)}. There are: {', '.join(parts)}.")
    passed = failed = 0
    for name in wanted or parts:
        for line, holds in parts[name]:
            print(line + ("" if holds else "  MISSED"), flush=True)
            passed, failed = passed + bool(holds), failed + (not holds)
    print(f"\n{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    raise SystemExit(main(sys.argv[1:]))
