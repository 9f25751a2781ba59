"""The creeping trend in time proportional to n, whatever the window.

Both stages slide running sums, and start them afresh once a window so that rounding cannot pile up.
"""

import numpy as np

from engine.core.arrays import Floats
from engine.kernels.compile import helper, kernel


@helper
def _window_lines(y: Floats, window: int) -> tuple[Floats, Floats]:
    """Each window's line, as its value at the window's start and its slope; NaN with under two values."""
    starts, slopes = np.full(y.size - window + 1, np.nan), np.zeros(y.size - window + 1)
    for anchor in range(0, starts.size, window):
        count = sum_t = sum_tt = sum_y = sum_ty = 0.0
        base = np.nan
        for t in range(anchor, min(anchor + 2 * window - 1, y.size)):
            for at, sign in ((t, 1.0), (t - window, -1.0)):
                if at >= anchor and not np.isnan(y[at]):
                    base = y[at] if np.isnan(base) else base
                    time, value = float(at - anchor), y[at] - base
                    count += sign
                    sum_t += sign * time
                    sum_tt += sign * time * time
                    sum_y += sign * value
                    sum_ty += sign * time * value
            first = t - window + 1
            if first >= anchor and count > 1:
                slopes[first] = (sum_ty - sum_t * sum_y / count) / (sum_tt - sum_t * sum_t / count)
                starts[first] = base + (sum_y / count + slopes[first] * (first - anchor - sum_t / count))
    return starts, slopes


@kernel
def creeping_trend(y: Floats, window: int) -> Floats:
    """The mean of the lines that cover each point; NaN where none does."""
    starts, slopes = _window_lines(y, window)
    smooth = np.empty(y.size)
    for anchor in range(0, y.size, window):
        count = height = rise = 0.0
        oldest = max(anchor - window + 1, 0)
        for t in range(oldest, min(anchor + window, y.size)):
            for line, sign in ((t, 1.0), (t - window, -1.0)):
                if oldest <= line < starts.size and not np.isnan(starts[line]):
                    count += sign
                    height += sign * (starts[line] + slopes[line] * (anchor - line))
                    rise += sign * slopes[line]
            if t >= anchor:
                smooth[t] = (height + rise * (t - anchor)) / count if count else np.nan
    return smooth
