"""Sample paths for errors that are part lasting and part passing."""

import numpy as np

from engine.core.arrays import AnyMatrix, Floats, Matrix
from engine.kernels.compile import kernel


@kernel
def lasting_scores(normals: AnyMatrix, lasting: Floats, fading: Floats) -> Matrix:
    """Standard normal scores, each `lasting` times a Markov chain plus noise.

    A Kalman filter turns the two sources into one innovation for each step, so that series drawn from
    correlated innovations stay correlated.
    """
    horizon = lasting.size
    scores, kept, surprise, gain = np.empty(normals.shape), np.empty(horizon), np.empty(horizon), np.empty(horizon)
    doubt = 1.0
    for h in range(horizon):
        kept[h] = (h / (h + 1)) ** fading[h]
        doubt = kept[h] ** 2 * doubt + 1 - kept[h] ** 2
        surprise[h] = np.sqrt(lasting[h] ** 2 * doubt + 1 - lasting[h] ** 2)
        gain[h] = doubt * lasting[h] / surprise[h]
        doubt -= gain[h] ** 2
    for path in range(len(normals)):
        chain = 0.0
        for h in range(horizon):
            chain *= kept[h]
            scores[path, h] = lasting[h] * chain + surprise[h] * normals[path, h]
            chain += gain[h] * normals[path, h]
    return scores
