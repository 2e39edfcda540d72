"""A mean over runs, with its confidence interval."""

import math

_CONFIDENCE = 0.95


class RunningMean:
    """In constant memory. `half_width` is that of its Student-t interval. None is unknown."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = self._squares = 0.0

    def add(self, value: float | None) -> None:
        if value is not None:
            self._count += 1
            step = value - self._mean
            self._mean += step / self._count
            self._squares += step * (value - self._mean)

    @property
    def mean(self) -> float | None:
        return self._mean if self._count else None

    @property
    def half_width(self) -> float | None:
        if self._count < 2:
            return None
        from scipy.special import stdtrit  # slow to import

        error = math.sqrt(self._squares / (self._count - 1) / self._count)
        return float(stdtrit(self._count - 1, (1 + _CONFIDENCE) / 2)) * error
