"""An elastic beam of one stiffness on unyielding supports, by the equation of three moments."""

import numpy as np


class Beam:
    def __init__(self, supports):
        self.supports = np.array(supports, float)
        self.spans = spans = np.diff(self.supports)
        self._inverse = np.zeros((len(spans) + 1,) * 2)
        matrix = np.diag(2 * (spans[:-1] + spans[1:])) + np.diag(spans[1:-1], 1) + np.diag(spans[1:-1], -1)
        if len(spans) > 1:
            self._inverse[1:-1, 1:-1] = np.linalg.inv(matrix)

    def span_of(self, x):
        return np.clip(np.searchsorted(self.supports, x) - 1, 0, len(self.spans) - 1)

    def effects(self, section, x):
        """The sagging moment and the shear at a section, from unit loads at x. A load off the beam does nothing."""
        x, k = np.asarray(x, float), self.span_of(section)
        span, s = self.spans[k], section - self.supports[k]
        left, right = self._over(k, x), self._over(k + 1, x)
        a = x - self.supports[k]
        inside = (a >= 0) & (a <= span)
        moment = left + (right - left) * s / span + inside * np.minimum(a * (span - s), s * (span - a)) / span
        return moment, (right - left) / span + inside * ((a > s) - a / span)

    def reactions(self, x):
        """By support, from unit loads at x. A load beyond an outer support stands on a cantilever."""
        x, count = np.asarray(x, float), len(self.supports)
        ends = np.minimum(x - self.supports[0], 0), np.minimum(self.supports[-1] - x, 0)
        moments = [
            self._over(k, x)
            - self._inverse[k, 1] * self.spans[0] * ends[0]
            - self._inverse[k, -2] * self.spans[-1] * ends[1]
            for k in range(count)
        ]
        moments[0], moments[-1] = ends
        found = np.array([np.interp(x, self.supports, row) for row in np.eye(count)])
        for k, span in enumerate(self.spans):
            found[k] += (moments[k + 1] - moments[k]) / span
            found[k + 1] -= (moments[k + 1] - moments[k]) / span
        return found

    def _over(self, support, x):
        """The moment over a support."""
        k = self.span_of(x)
        span = self.spans[k]
        a = np.clip(x - self.supports[k], 0, span)
        b, row = span - a, self._inverse[support]
        return -a * b / span * (row[k] * (span + b) + row[k + 1] * (span + a))
