"""What must hold whatever the numbers. Each ratio is above 1 by as much as an invariant is broken."""

from validation.second_checker import draw, hand, variants
from validation.second_checker.findings import FLOOR

# β is sampled roughly here, and the margins kept for it stand for all within 1 %.
BETA_TOLERANCE = 0.2


def bridge(seed):
    """Every fourth is a slab. The best lane may change with the bridge, so its passage is left out."""
    case = draw.slab(seed // 4) if seed % 4 == 3 else draw.beam(seed)
    if case.passage == "conditional-3":
        return case.changed(assess=case.bridge["assess"] | {"passage": "conditional-2"})
    return case


def compare(case, findings, models=None):
    models = models or (["beam", "beam-shear"] if case.has_girders else ["strip", "yield-lines", "shear"])
    checks, bound = case.classify(models), hand.factor(case)
    for check in checks:
        if "shear" not in check.model:
            findings.ratio("hand", _factor(check) / max(bound, FLOOR), f"{check.model} is above {bound:.3f}")
    for change in (*variants.ALIKE, *variants.NO_WORSE):
        if (other := change(case)) == case:
            continue
        for before, after in zip(checks, other.classify(models), strict=True):
            ratio, name = _factor(before) / _factor(after), change.__name__.replace("_", " ")
            is_alike = change in variants.ALIKE
            detail = f"{before.model} goes from {before.capacity_factor:.3f} to {after.capacity_factor:.3f}"
            findings.ratio(name, max(ratio, 1 / ratio) if is_alike else ratio, detail)
            if before.beta is not None and after.beta is not None and 0 < before.beta < 8:
                fall = abs(before.beta - after.beta) if is_alike else before.beta - after.beta
                detail = f"{name}: β of {before.model} goes from {before.beta:.2f} to {after.beta:.2f}"
                findings.require(fall <= BETA_TOLERANCE, detail)


def _factor(check):
    return max(check.capacity_factor, FLOOR)
