"""Seasonal ARMA models in lanes: their polynomials, autocovariances and exact one-step errors.

Every polynomial is held as the c_i of 1 − c_1·B − c_2·B² − …, with c_i in row i. A point is
[AR, MA, seasonal AR, seasonal MA, regression slopes]. Unless marked raw, a polynomial is given by its
partial autocorrelations, so that any point in the box (−1, 1) is stationary and invertible.
"""

from typing import NamedTuple

from engine.core.arrays import Floats, Ints, Matrix
from engine.kernels.compile import helper, inline, lean
from engine.kernels.lanes import Lanes, across, load, new_block, root, spread, store
from engine.kernels.smoothing_scores import add_logs

CHECK_EVERY = 16
# The polynomials, in the order of `Orders`.
AR, MA, SEASONAL_AR, SEASONAL_MA = range(4)


class Orders(NamedTuple):
    p: int
    q: int
    seasonal_p: int
    seasonal_q: int


class Model(NamedTuple):
    orders: Orders
    raw: Ints
    """1 for each polynomial that is given by its coefficients."""
    period: int


class Process(NamedTuple):
    """The whole polynomials, with the seasonal ones multiplied in."""

    ar: Matrix
    ma: Matrix
    covariances: Matrix
    work: Matrix


@inline
def degrees(model: Model) -> tuple[int, int]:
    orders, _, period = model
    return orders.p + period * orders.seasonal_p, orders.q + period * orders.seasonal_q


@helper
def new_process(model: Model, lags: int) -> Process:
    """With room for autocovariances up to `lags`, which is at least the state's length."""
    ar, ma = degrees(model)
    return Process(new_block(ar + 1), new_block(ma + 1), new_block(lags + 1), new_block(4 * (lags + ma + 2)))


@inline
def _step_up(rows: Matrix, order: int, partial: Lanes) -> None:
    """The Durbin-Levinson step to a polynomial of this order."""
    for j in range(1, order // 2 + 1):
        near, far = load(rows, j), load(rows, order - j)
        store(rows, j, near - partial * far)
        store(rows, order - j, far - partial * near)
    store(rows, order, partial)


@lean
def coefficients(model: Model, block: Matrix, which: int, rows: Matrix) -> None:
    first = 0
    for earlier in range(which):
        first += model.orders[earlier]
    for order in range(1, model.orders[which] + 1):
        if model.raw[which]:
            store(rows, order, load(block, first + order - 1))
        else:
            _step_up(rows, order, load(block, first + order - 1))


@lean
def _multiply(model: Model, block: Matrix, which: int, product: Matrix, work: Matrix) -> None:
    near, far = work, work[model.orders[which] + 1 :]
    coefficients(model, block, which, near)
    coefficients(model, block, which + SEASONAL_AR, far)
    store(near, 0, -1.0)
    store(far, 0, -1.0)
    for row in range(product.shape[0]):
        store(product, row, 0.0)
    for j in range(model.orders[which + SEASONAL_AR] + 1):
        for i in range(model.orders[which] + 1):
            row = i + model.period * j
            store(product, row, load(product, row) - load(near, i) * load(far, j))


@inline
def _recur(model: Model, ar: Matrix, rows: Matrix, at: int) -> Lanes:
    """Σ c_i·rows[at − i], skipping the lags that a seasonal model leaves empty."""
    total, last = spread(0.0), 0
    for j in range(model.orders.seasonal_p + 1):
        for lag in range(max(model.period * j, last + 1), model.period * j + model.orders.p + 1):
            total += load(ar, lag) * load(rows, at - lag)
            last = lag
    return total


@lean
def describe(model: Model, block: Matrix, process: Process) -> None:
    """Fill in the polynomials, and the autocovariances for shocks of variance 1."""
    ar, ma, covariances, work = process
    (p, q), room = degrees(model), work.shape[0] // 4
    _multiply(model, block, AR, ar, work)
    _multiply(model, block, MA, ma, work)
    partials, rows, pure = work, work[room:], work[2 * room :]
    for lag in range(1, p + 1):
        store(partials, lag, load(ar, lag))
    variance = spread(1.0)
    for order in range(p, 0, -1):
        partial = load(partials, order)
        gain = 1.0 / (1.0 - partial * partial)
        variance *= gain
        for j in range(1, order // 2 + 1):
            near, far = load(partials, j), load(partials, order - j)
            store(partials, j, (near + partial * far) * gain)
            store(partials, order - j, (far + partial * near) * gain)
    store(pure, 0, variance)
    for order in range(1, p + 1):
        partial = load(partials, order)
        total = partial * variance
        for j in range(1, order):
            total += load(rows, j) * load(pure, order - j)
        store(pure, order, total)
        _step_up(rows, order, partial)
        variance *= 1.0 - partial * partial
    for lag in range(p + 1, covariances.shape[0] + q):
        store(pure, lag, _recur(model, ar, pure, lag))
    for lag in range(covariances.shape[0]):
        store(covariances, lag, 0.0)
    for apart in range(q + 1):
        overlap = spread(0.0)
        for i in range(q + 1 - apart):
            overlap += load(ma, i) * load(ma, i + apart)
        if across(abs(overlap)) != 0:
            overlap *= 1.0 if apart else 0.5
            for lag in range(covariances.shape[0]):
                pair = load(pure, lag + apart) + load(pure, abs(lag - apart))
                store(covariances, lag, load(covariances, lag) + overlap * pair)


@lean
def innovations(
    model: Model, block: Matrix, process: Process, y: Floats, columns: Matrix, errors: Matrix, logs: Floats
) -> None:
    """Standardised one-step errors of a complete, stationary series; adds Σ log variance to `logs`.

    These are the Chandrasekhar recursions (Morf, Sidhu and Kailath, 1974): the Kalman filter's result, at a
    cost that grows with the state's length and not with its square. The state ends in the first rows of `work`.
    """
    ar, covariances, work = process.ar, process.covariances, process.work
    size, room, slopes = covariances.shape[0] - 1, work.shape[0] // 4, block.shape[0] - columns.shape[0]
    state, gain, change = work, work[room:], work[2 * room :]
    for i in range(size):
        store(state, i, 0.0)
        store(gain, i, load(covariances, i + 1))
        store(change, i, load(covariances, i + 1))
    variance, product, steady = load(covariances, 0), spread(1.0), False
    scale = 1.0 / root(variance)
    for t in range(y.size):
        error = y[t] - load(state, 0)
        for k in range(columns.shape[0]):
            error -= load(block, slopes + k) * columns[k, t]
        store(errors, t, error * scale)
        error *= scale * scale
        product *= variance
        store(state, size, _recur(model, ar, state, size))
        for i in range(size):
            store(state, i, load(state, i + 1) + load(gain, i) * error)
        if not steady:
            store(change, size, _recur(model, ar, change, size))
            ratio = load(change, 0) * scale * scale
            variance -= ratio * load(change, 0)
            scale = 1.0 / root(variance)
            for i in range(size):
                shifted, old = load(change, i + 1), load(gain, i)
                store(gain, i, old - shifted * ratio)
                store(change, i, shifted - old * ratio)
        if t % CHECK_EVERY == CHECK_EVERY - 1:
            left = spread(0.0)
            for i in range(0 if steady else size):
                left += abs(load(change, i))
            steady = across(left) < 1e-12
            if across(product) > 1e100:
                add_logs(logs, 0, product)
                product = spread(1.0)
    add_logs(logs, 0, product)
