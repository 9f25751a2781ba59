"""The exponential smoothing recursion: simple, Brown, Holt, Winters and ETS.

    base = level + φ·trend   (level·trend for an exponential trend)
    p    = base + season     (base·season when multiplicative)

A point is [α, β, γ, φ, level, trend, season of each phase], with β and γ as Winters defines them.
The state-space weights are α·β and (1 − α)·γ, so its usual region is the same unit box.
"""

import numpy as np

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.compile import inline, kernel, lean
from engine.kernels.lanes import Lanes, least, load, quotient, spread, store

ALPHA, BETA, GAMMA, PHI, LEVEL, TREND, SEASON = range(7)
NO_TREND, LINEAR, EXPONENTIAL, BROWN, INCREMENT = range(5)
NO_SEASON, ADDITIVE, WINTERS, STATE_SPACE = range(4)

# Trend kind, season kind, period, whether errors are relative, index of the first value to smooth, and
# whether the value before that one updates its season (Winters's textbook start).
Form = tuple[int, int, int, int, int, int]
Weights = tuple[Lanes, Lanes, Lanes]


@inline
def effective_weights(kind: int, alpha: Lanes, beta: Lanes, gamma: Lanes) -> Weights:
    """Brown's double smoothing is Holt's with both weights tied to one."""
    if kind == BROWN:
        return alpha * (2.0 - alpha), alpha / (2.0 - alpha), gamma
    return alpha, beta, gamma


@inline
def project(form: Form, phi: Lanes, level: Lanes, trend: Lanes, season: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """One step on without correction: the level, the trend and the forecast."""
    if form[0] == EXPONENTIAL:
        base = level * trend
    else:
        base = level + phi * trend
        trend = phi * trend
    if form[1] == NO_SEASON:
        return base, trend, base
    return base, trend, base * season if form[1] >= WINTERS else base + season


@inline
def correct(
    form: Form,
    weights: Weights,
    y: Lanes,
    forecast: Lanes,
    old: Lanes,
    base: Lanes,
    trend: Lanes,
    season: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:
    """The level, trend and season after seeing y. `old` is the level before the projection."""
    alpha, beta, gamma = weights
    if form[1] == WINTERS:
        surprise = quotient(y, season) - base
        season += gamma * (quotient(y, base + alpha * surprise) - season)
    elif form[1] == STATE_SPACE:
        relative = (y - forecast) / forecast
        surprise = relative * base
        season += gamma * (1.0 - alpha) * season * relative
    elif form[1] == NO_SEASON:
        surprise = y - base
    else:
        surprise = (y - season) - base
        season += gamma * (1.0 - alpha) * surprise
    if form[0] == EXPONENTIAL:
        trend += alpha * beta * surprise / old
    elif form[0] == INCREMENT:
        trend = alpha * (y - old)
        return old + trend, trend, season
    else:
        trend += alpha * beta * surprise
    return base + alpha * surprise, trend, season


@inline
def prime(form: Form, y: float, gamma: Lanes, level: Lanes, season: Lanes) -> Lanes:
    return season + gamma * ((y / level if form[1] == WINTERS else y - level) - season)


@inline
def _prime_block(form: Form, y: Floats, block: Matrix) -> None:
    if form[5]:
        last = form[4] - 1
        row = SEASON + last % form[2]
        store(block, row, prime(form, y[last], load(block, GAMMA), load(block, LEVEL), load(block, row)))


@inline
def _run(form: Form, y: Floats, target: Floats, span: tuple[int, int, int], block: Matrix, errors: Matrix) -> None:
    start, stop, origin = span
    period = form[2]
    weights = effective_weights(form[0], load(block, ALPHA), load(block, BETA), load(block, GAMMA))
    phi, level, trend = load(block, PHI), load(block, LEVEL), load(block, TREND)
    lowest = load(block, SEASON + period)
    row = SEASON + start % period
    for t in range(start, stop):
        season, value = load(block, row), y[np.uint64(t)]
        base, trend, forecast = project(form, phi, level, trend, season)
        error = target[np.uint64(t)] - forecast
        if t >= origin or np.isnan(value):
            level = base
        else:
            level, trend, season = correct(form, weights, value, forecast, level, base, trend, season)
            if form[1] != NO_SEASON:
                store(block, row, season)
            if form[3]:
                # Relative errors are only scored against y itself, which lets this share a division.
                error = (value - forecast) / forecast
                lowest = least(forecast, lowest)
            if form[1] >= WINTERS or form[0] == EXPONENTIAL:
                lowest = least(level, lowest)
        store(errors, t - start, error)
        row = row + 1 if row + 1 < SEASON + period else SEASON
    store(block, LEVEL, level)
    store(block, TREND, trend)
    store(block, SEASON + period, lowest)


@lean
def advance(form: Form, y: Floats, target: Floats, span: tuple[int, int, int], block: Matrix, errors: Matrix) -> None:
    """Run a block of candidates over span = (start, stop, origin); values from the origin on are unseen.

    The row after the seasons keeps the lowest value of whatever the form divides by.
    """
    trend, season, period, relative, begin, _ = form
    if span[0] == begin:
        _prime_block(form, y, block)
    # Constant forms let the compiler drop the branches from the common loops.
    if trend <= LINEAR and season == NO_SEASON and relative:
        _run((LINEAR, NO_SEASON, 1, 1, begin, 0), y, target, span, block, errors)
    elif trend <= LINEAR and season == NO_SEASON:
        _run((LINEAR, NO_SEASON, 1, 0, begin, 0), y, target, span, block, errors)
    elif trend <= LINEAR and season == ADDITIVE and not relative:
        _run((LINEAR, ADDITIVE, period, 0, begin, 0), y, target, span, block, errors)
    elif trend <= LINEAR and season == WINTERS and not relative:
        _run((LINEAR, WINTERS, period, 0, begin, 0), y, target, span, block, errors)
    elif trend <= LINEAR and season == STATE_SPACE and relative:
        _run((LINEAR, STATE_SPACE, period, 1, begin, 0), y, target, span, block, errors)
    else:
        _run(form, y, target, span, block, errors)


@lean
def is_plain(form: Form, point: Floats, varied: Ints) -> bool:
    """Holt's or Winters's own model, undamped."""
    for row in varied:
        if row == PHI:
            return False
    return form[0] <= LINEAR and form[1] <= WINTERS and not form[3] and point[PHI] == 1


@inline
def _run_plain(form: Form, y: Floats, first: int, stop: int, block: Matrix) -> Lanes:
    period, total = form[2], spread(0.0)
    weights = load(block, ALPHA), load(block, BETA), load(block, GAMMA)
    level, trend, lowest = load(block, LEVEL), load(block, TREND), load(block, SEASON + period)
    row = SEASON + form[4] % period
    for t in range(form[4], stop):
        season, value = load(block, row), y[np.uint64(t)]
        base, trend, forecast = project(form, 1.0, level, trend, season)
        if t >= first:
            error = value - forecast if form[1] == WINTERS else (value - season) - base
            total += error * error
        level, trend, season = correct(form, weights, value, forecast, level, base, trend, season)
        store(block, row, season)
        if form[1] == WINTERS:
            lowest = least(level, lowest)
        row = row + 1 if row + 1 < SEASON + period else SEASON
    store(block, SEASON + period, lowest)
    return total


@lean
def plain_squares(form: Form, y: Floats, first: int, stop: int, block: Matrix) -> Lanes:
    """Σe² from `first` on, for a plain form and no gaps. It keeps no errors, which saves a third of a grid's time."""
    _prime_block(form, y, block)
    if form[1] == WINTERS:
        return _run_plain((LINEAR, WINTERS, form[2], 0, form[4], 0), y, first, stop, block)
    if form[1] == NO_SEASON:
        return _run_plain((LINEAR, NO_SEASON, 1, 0, form[4], 0), y, first, stop, block)
    return _run_plain((LINEAR, ADDITIVE, form[2], 0, form[4], 0), y, first, stop, block)


@kernel
def trace(form: Form, y: Floats, point: Floats) -> tuple[Matrix, Floats]:
    """Rows of fitted values, levels, trends and seasons, and the point at the end of the series."""
    period, begin = form[2], form[4]
    table, end = np.full((4, y.size), np.nan), point.copy()
    weights = effective_weights(form[0], point[ALPHA], point[BETA], point[GAMMA])
    level, trend = point[LEVEL], point[TREND]
    if begin > 0:
        table[1, begin - 1], table[2, begin - 1] = level, trend
        for t in range(min(begin, period)):
            table[3, t] = end[SEASON + t]
    if form[5]:
        row = SEASON + (begin - 1) % period
        end[row] = table[3, begin - 1] = prime(form, y[begin - 1], point[GAMMA], level, end[row])
    for t in range(begin, y.size):
        row = SEASON + t % period
        base, trend, forecast = project(form, point[PHI], level, trend, end[row])
        if np.isnan(y[t]):
            level = base
        else:
            level, trend, end[row] = correct(form, weights, y[t], forecast, level, base, trend, end[row])
        table[0, t], table[1, t], table[2, t], table[3, t] = forecast, level, trend, end[row]
    end[LEVEL], end[TREND] = level, trend
    return table, end


@kernel
def extrapolate(form: Form, end: Floats, length: int, horizon: int) -> Floats:
    forecast, level, trend = np.empty(horizon), end[LEVEL], end[TREND]
    for h in range(horizon):
        level, trend, forecast[h] = project(form, end[PHI], level, trend, end[SEASON + (length + h) % form[2]])
    return forecast


@kernel
def forecast_deviation(form: Form, end: Floats, length: int, forecast: Floats, sigma: float) -> Floats:
    """Standard errors for a linear or damped trend.

    An error j steps back moves the forecast by c_j = α + αβ(φ + … + φ^j) + (1 − α)γ·[j is whole cycles].
    Exact without a multiplicative season; with one, exact to first order in the errors.
    """
    period, horizon = form[2], forecast.size
    alpha, beta, gamma = effective_weights(form[0], end[ALPHA], end[BETA], end[GAMMA])
    beta = 1.0 if form[0] == INCREMENT else beta
    carry, seasons, reach, power = np.empty(horizon), np.ones(horizon), 0.0, 1.0
    unit = 1e-300
    for h in range(horizon):
        carry[h] = alpha * (1.0 + beta * reach)
        power *= end[PHI]
        reach += power
        unit = max(unit, abs(forecast[h]))
        if form[1] >= WINTERS:
            seasons[h] = end[SEASON + (length + h) % period]
    unit = unit if form[3] else 1.0
    deviation, shock = np.empty(horizon), np.empty(horizon)
    for h in range(horizon):
        inherited = 0.0
        for j in range(h):
            inherited += carry[h - j] ** 2 * shock[j]
        for j in range(h - period, -1, -period):
            effect = (1.0 - alpha) * gamma
            if form[1] >= WINTERS and forecast[j] != 0:
                effect *= forecast[h] / forecast[j]
            inherited += effect * (effect + 2.0 * carry[h - j]) * shock[j]
        inherited *= seasons[h] ** 2
        own = (forecast[h] / unit) ** 2 + sigma**2 * inherited if form[3] else 1.0
        shock[h] = own / seasons[h] ** 2
        deviation[h] = unit * sigma * np.sqrt(max(inherited + own, 0.0))
    return deviation


@kernel
def simulate(form: Form, end: Floats, length: int, shocks: Matrix) -> Matrix:
    """Future paths, one column for each column of shocks."""
    horizon, count = shocks.shape
    paths = np.empty((horizon, count))
    weights = effective_weights(form[0], end[ALPHA], end[BETA], end[GAMMA])
    for path in range(count):
        state, level, trend = end.copy(), end[LEVEL], end[TREND]
        for h in range(horizon):
            row = SEASON + (length + h) % form[2]
            base, trend, forecast = project(form, end[PHI], level, trend, state[row])
            y = forecast + shocks[h, path] * (forecast if form[3] else 1.0)
            level, trend, state[row] = correct(form, weights, y, forecast, level, base, trend, state[row])
            if form[0] == EXPONENTIAL and not (level > 0 and trend > 0):
                # A growth ratio has no meaning across zero: the path stays where it fell.
                level, trend = 1e-9 * abs(end[LEVEL]), 1.0
            paths[h, path] = y
    return paths
