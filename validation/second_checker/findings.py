"""What is found on one bridge: ratios that must not pass a limit, and faults in words."""

from dataclasses import dataclass, field

LIMIT = 1.02
# Capacity factors below this are compared as if they were this, since a ratio of two remainders means nothing.
FLOOR = 0.05


@dataclass
class Findings:
    label: str
    ratios: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)
    seconds: float = 0.0

    def ratio(self, name, value, detail="", limit=LIMIT):
        """Only the greatest under each name is kept."""
        self.ratios[name] = max(value, self.ratios.get(name, value))
        self.require(value <= limit, f"{name} is {value:.3f}: {detail}")

    def factor(self, check, reference, place):
        ours = check.capacity_factor
        detail = f"{ours:.3f} against {reference:.3f} at {place}"
        self.ratio(check.model, max(ours, FLOOR) / max(reference, FLOOR), detail)

    def require(self, holds, fault):
        if not holds and fault not in self.faults:
            self.faults.append(fault)

    def __str__(self):
        ratios = "  ".join(f"{name} {value:.3f}" for name, value in self.ratios.items())
        return "\n    ".join([f"{self.label:<26}{self.seconds:4.0f} s  {ratios}", *self.faults[:6]])
