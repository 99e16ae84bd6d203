"""Whether the figures printed with a check agree with each other, and whether its axles keep clear of the supports."""

import math

import numpy as np


def usable(findings, case, checks):
    """The checks that have a capacity factor, after their records are looked over."""
    for check in checks:
        findings.require(check.capacity_factor is not None, f"{check.model} has no capacity factor: {check.error}")
        if check.capacity_factor is not None:
            _calculation(findings, check)
            _deck_loads(findings, case, check)
            yield check


def clearance(findings, check, supports, slope, depth):
    u = _wheels(check.axles, slope).ravel()
    nearest = abs(u[:, None] - np.array(supports)).min(initial=math.inf)
    findings.require(nearest >= 2 * depth - 0.01, f"a wheel of the test for shear is {nearest:.2f} m from a support")


def _wheels(axles, slope):
    """The u of each axle's two wheels."""
    rows = [[a.x + s * a.stagger / 2 - slope * (a.y + s * a.track / 2) for s in (-1, 1)] for a in axles]
    return np.reshape(rows, (-1, 2))


def _calculation(findings, check):
    found = check.calculation
    if found is None:
        findings.require(False, f"{check.model} has no calculation")
        return
    factor = max(0, (found.resistance - found.dead) / found.traffic) if found.traffic else 0
    holds = math.isclose(factor, check.capacity_factor, rel_tol=1e-3, abs_tol=1e-4)
    findings.require(holds, f"the calculation of {check.model} gives {factor:.4f}, not {check.capacity_factor:.4f}")


def _deck_loads(findings, case, check):
    if not check.proof_load_t:
        return
    shares = np.array([axle.share for axle in check.axles]) * check.proof_load_t
    u = _wheels(check.axles, math.tan(math.radians(case.bridge.get("skew", 0))))
    inside = np.minimum(u, sum(case.spans) - u)
    # A wheel on the line of an end support may be counted or not.
    least, most = (
        np.bincount([axle.position - 1 for axle in check.axles], shares * (inside > edge).mean(axis=1))
        for edge in (0.01, -0.01)
    )
    stated = np.array(check.deck_loads_t)
    adds_up = len(stated) == len(least) and np.all((0.999 * least <= stated) & (stated <= 1.001 * most))
    findings.require(adds_up, f"the deck loads of {check.model} are not the sums of its wheels on the deck")
    findings.require(np.allclose(shares, [a.load_t for a in check.axles], rtol=1e-3), "an axle's load is not its share")
