"""How much of a series each candidate season length explains."""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.compile import kernel

SMOOTH_HARMONICS = 3


@kernel
def explained_by_phase(z: Floats, periods: Ints) -> Matrix:
    """For each period, the sum of squares of z explained by one harmonic, by three, and by every phase."""
    explained = np.zeros((periods.size, 3))
    for which in range(periods.size):
        period, phase, count = periods[which], 0, 0.0
        totals, counts = np.zeros(period), np.zeros(period)
        for t in range(z.size):
            if not np.isnan(z[t]):
                totals[phase] += z[t]
                counts[phase] += 1
                count += 1
            phase = phase + 1 if phase + 1 < period else 0
        for phase in range(period):
            if counts[phase]:
                explained[which, 2] += totals[phase] ** 2 / counts[phase]
        for harmonic in range(1, min(SMOOTH_HARMONICS, (period - 1) // 2) + 1):
            turn, wave, total = np.exp(2j * np.pi * harmonic / period), 1 + 0j, 0j
            for phase in range(period):
                total += totals[phase] * wave
                wave *= turn
            explained[which, 1] += 2 * (total.real**2 + total.imag**2) / count
            if harmonic == 1:
                explained[which, 0] = explained[which, 1]
        for column in range(2):
            explained[which, column] = min(explained[which, column], explained[which, 2])
    return explained
