"""Clarke's model of fading: coefficients whose correlation after a time τ is J0(2π × doppler × τ).

A sum of sinusoids has that correlation, but it takes thousands for one path to show it at every
lag, and for its power to be Rayleigh's. So the sums are worked out once, as a few long *tracks*,
and each path plays every track from a starting point of its own. The tracks fade in and out in
turn, and while one is silent its starting points are drawn again, so that nothing repeats.
"""

import math

import numpy as np
from numpy.typing import NDArray

from netsim.model.arrays import Floats, Ints

_TRACKS = 4
_CYCLES = 4096  # the length of a track, in periods of the Doppler frequency
_SAMPLES_PER_CYCLE = 32
_SAMPLES = _CYCLES * _SAMPLES_PER_CYCLE
_NEIGHBOURS_CORRELATION = 0.990385  # J0(2π / 32)


class Clarke:
    """The scattered coefficients of an array of paths. Each has a mean power of 1."""

    def __init__(self, rng: np.random.Generator, shape: tuple[int, ...]) -> None:
        self._rng, self._shape = rng, shape
        self._tracks = [_track(rng) for _ in range(_TRACKS)]
        self._starts = [self._new_starts() for _ in range(_TRACKS)]
        self._laps = [0] * _TRACKS

    def at(self, cycles: float) -> Floats:
        """The real and imaginary parts at the time `cycles` / doppler. Ask in rising order."""
        sample, part = divmod(cycles % _CYCLES * _SAMPLES_PER_CYCLE, 1)
        # Between two samples, a straight line has a little less power than they have.
        power = 1 - 2 * part * (1 - part) * (1 - _NEIGHBOURS_CORRELATION)
        total = np.zeros(self._shape, complex)
        for number, track in enumerate(self._tracks):
            lap, played = divmod(cycles / _CYCLES + number / _TRACKS, 1)
            if lap != self._laps[number]:
                self._laps[number], self._starts[number] = int(lap), self._new_starts()
            # The squares of these sines add up to half the number of tracks.
            volume = math.sin(math.pi * played) / math.sqrt(power * _TRACKS / 2)
            places = self._starts[number] + int(sample)
            total += volume * (1 - part) * track.take(places, mode="wrap")
            total += volume * part * track.take(places + 1, mode="wrap")
        return np.array([total.real, total.imag])

    def _new_starts(self) -> Ints:
        """As far apart as they can be, so that no two paths fade together."""
        paths = math.prod(self._shape)
        starts = self._rng.permutation(paths) * _SAMPLES // max(paths, 1)
        return ((starts + self._rng.integers(_SAMPLES)) % _SAMPLES).reshape(self._shape)


def _track(rng: np.random.Generator) -> NDArray[np.complex128]:
    """Sinusoids of random phases, each with the share of all directions that gives its shift."""
    shifts = np.arange(-_CYCLES, _CYCLES + 1)
    least, most = (np.clip((shifts + half) / _CYCLES, -1, 1) for half in (-0.5, 0.5))
    shares = (np.arcsin(most) - np.arcsin(least)) / math.pi
    spectrum = np.zeros(_SAMPLES, complex)
    spectrum[shifts] = np.sqrt(shares) * np.exp(2j * math.pi * rng.random(len(shifts)))
    return np.fft.ifft(spectrum, norm="forward")
