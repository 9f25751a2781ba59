"""The ways of reconciling. A new one is a function, a line of `WAYS` and its name in `options.NamedWay`."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.collections.covariance import Covariance, mean_squares, shrunk
from engine.collections.keys import Grouping
from engine.collections.options import NamedWay
from engine.collections.projection import Reconciler, projection
from engine.core.arrays import Floats, Ints, Mask, Matrix, zeroed

# Of a group's spread: the share that its members with no error at a time may hold.
MOST_UNSEEN = 0.05


@dataclass(frozen=True, eq=False)
class Facts:
    """What is known of the errors of the base forecasts. Arrays have a row for each node."""

    grouping: Grouping
    residuals: Matrix
    """One-step errors, the latest last."""
    deviations: Matrix
    """Standard errors, by step."""
    is_live: Mask
    """False for a node that has no history, and so stays at zero."""

    @property
    def first_variances(self) -> Floats:
        return np.asarray(self.deviations[:, 0] ** 2)

    def comparable(self, residuals: Matrix) -> Matrix:
        """Where a group's error cannot be set against its members', it is their sum.

        Otherwise the difference, which is just the missing member's error, would pass for a way to foresee errors."""
        count, sums = self.grouping.series, self.grouping.sums
        missing = np.isnan(residuals) & self.is_live[:, None]
        if not missing.any():
            return residuals
        sizes = self.deviations[:count, 0]
        weights = ((sizes + np.median(sizes)) * self.is_live[:count])[:, None]
        is_apart = missing[count:] | (sums @ (weights * missing[:count]) > MOST_UNSEEN * (sums @ weights))
        summed = sums @ zeroed(residuals[:count])
        summed[sums @ (1.0 * ~np.isnan(residuals[:count])) == 0] = np.nan
        return np.vstack([residuals[:count], np.where(is_apart, summed, residuals[count:])])

    def weighted(self, variances: Floats) -> Reconciler:
        return projection(self.grouping.sums, Covariance(variances * self.is_live))


def bottom_up(facts: Facts) -> Reconciler:
    return lambda values: values[: facts.grouping.series]


def _descent(grouping: Grouping) -> list[Ints]:
    """Each series' node at every level of one nested path, from the total to the series themselves."""
    parents = grouping.sums.T.tocsr().sorted_indices().indices.reshape(grouping.series, -1) + grouping.series
    path, kept = [], set[str]()
    for index, level in enumerate(grouping.levels[:-1]):
        if kept <= set(level):
            path.append(parents[:, index])
            kept = set(level)
    return [*path, np.arange(grouping.series)]


def top_down(facts: Facts) -> Reconciler:
    """The total is shared out, level by level, in the proportions of the forecasts (Athanasopoulos et al., 2009)."""
    path = _descent(facts.grouping)

    def reconcile(values: Matrix) -> Matrix:
        values = values.copy()
        for upper, lower in itertools.pairwise(path):
            children, examples = np.unique(lower, return_index=True)
            parents, which = np.unique(upper[examples], return_inverse=True)
            # By sizes, so that forecasts of both signs are not blown up; evenly where all are zero.
            sizes = (np.abs(values[children]) + 1e-100) * facts.is_live[children, None]
            summed, whole = np.zeros((2, parents.size, values.shape[1]))
            np.add.at(summed, which, values[children])
            np.add.at(whole, which, sizes)
            values[children] += (values[parents] - summed)[which] * (sizes / np.maximum(whole[which], 1e-200))
        return values[: facts.grouping.series]

    return reconcile


def ols(facts: Facts) -> Reconciler:
    return facts.weighted(np.ones(facts.is_live.size))


def wls_struct(facts: Facts) -> Reconciler:
    each = 1.0 * facts.is_live[: facts.grouping.series]
    return facts.weighted(np.concatenate([each, facts.grouping.sums @ each]))


def wls_var(facts: Facts) -> Reconciler:
    return facts.weighted(mean_squares(facts.residuals, facts.first_variances))


def mint_shrink(facts: Facts) -> Reconciler:
    return projection(facts.grouping.sums, shrunk(facts.comparable(facts.residuals), facts.first_variances))


def wls_spread(facts: Facts) -> Reconciler:
    """Each forecast gives way in proportion to its standard error over the horizon.

    Variances would be right for independent errors. These are not, and so groups deserve more trust."""
    return facts.weighted(np.sqrt((facts.deviations**2).mean(axis=1)))


class Way(NamedTuple):
    make: Callable[[Facts], Reconciler]
    reads_residuals: bool = False


WAYS: Mapping[NamedWay, Way] = {
    "bottom_up": Way(bottom_up),
    "top_down": Way(top_down),
    "ols": Way(ols),
    "wls_struct": Way(wls_struct),
    "wls_var": Way(wls_var, reads_residuals=True),
    "mint_shrink": Way(mint_shrink, reads_residuals=True),
    "wls_spread": Way(wls_spread),
}
