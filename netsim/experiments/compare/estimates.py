"""Means with confidence intervals, in constant memory."""

import math

CONFIDENCE = 0.95


class Estimate:
    """A running mean. `half_width` is that of its 95% Student-t interval. None is unknown."""

    def __init__(self) -> None:
        self.count = 0
        self._mean = self._squares = 0.0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.count += 1
            step = value - self._mean
            self._mean += step / self.count
            self._squares += step * (value - self._mean)

    @property
    def mean(self) -> float | None:
        return self._mean if self.count else None

    @property
    def half_width(self) -> float | None:
        from scipy.special import stdtrit  # slow to import

        if self.count < 2:
            return None
        error = math.sqrt(self._squares / (self.count - 1) / self.count)
        return float(stdtrit(self.count - 1, (1 + CONFIDENCE) / 2)) * error

    def __repr__(self) -> str:
        return f"<Estimate {self.mean} ± {self.half_width}, from {self.count}>"
