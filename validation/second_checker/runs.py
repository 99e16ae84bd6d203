"""Runs of the checker over many bridges, and the spread of what they find."""

import statistics
import time
import warnings

import spanproof as sp
from validation.second_checker import beams, draw, invariants, slabs
from validation.second_checker.findings import Findings

KINDS = {
    "slabs": (draw.slab, slabs.compare),
    "beams": (draw.beam, beams.compare),
    "invariants": (invariants.bridge, invariants.compare),
}


def one(kind, seed, models=None):
    drawn, compare = KINDS[kind]
    case, start = drawn(seed), time.process_time()
    findings = Findings(f"{seed:3} {'beam' if case.has_girders else 'slab'} {case.passage}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sp.DuctilityWarning)
        try:
            compare(case, findings, models)
        except (sp.InputError, sp.UntrustedError) as error:
            findings.faults.append(f"refused: {error}")
    findings.seconds = time.process_time() - start
    return findings


def many(kind, first, count):
    """Yields a line for each bridge, and whether all holds on it."""
    print(f"\nRandom {kind}: ours over the second checker's")
    ratios = {}
    for seed in range(first, first + count):
        findings = one(kind, seed)
        for name, value in findings.ratios.items():
            ratios.setdefault(name, []).append(value)
        yield str(findings), not findings.faults
    print(f"\n{'':<26}{'bridges':>9}{'least':>9}{'median':>9}{'greatest':>9}")
    for name, values in sorted(ratios.items()):
        print(f"{name:<26}{len(values):>9}{min(values):>9.3f}{statistics.median(values):>9.3f}{max(values):>9.3f}")


def parts():
    return {
        "random_slabs": many("slabs", 0, 40),
        "random_beams": many("beams", 0, 100),
        "invariants": many("invariants", 0, 24),
    }
