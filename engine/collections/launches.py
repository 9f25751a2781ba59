"""A backtest window from before a series began. Its groups' histories are like for like, and so already hold it."""

from collections.abc import Sequence

import numpy as np

from engine.collections.bases import Base, Trial
from engine.collections.keys import Grouping
from engine.collections.outlooks import Outlook

LEAST_SIZE = 1e-100


def with_later_launches(grouping: Grouping, bases: Sequence[Base], trials: Sequence[Trial]) -> list[Outlook]:
    """Such a series is given what its narrowest group has to spare, which would otherwise be forced on the others.

    A group whose own history had not begun is the sum of its members."""
    count, outlooks = grouping.series, [trial.outlook for trial in trials]
    has_begun = np.array([trial.is_live for trial in trials])
    is_later = ~has_begun & np.array([base.tail is not None for base in bases])
    if not is_later.any():
        return outlooks
    means, deviations = np.array([item.mean for item in outlooks]), np.array([item.deviations for item in outlooks])
    sizes = np.array([np.abs(base.outlooks[0].mean).mean() + LEAST_SIZE for base in bases[:count]]) * is_later[:count]
    spare, claimed = means[count:] - grouping.sums @ means[:count], grouping.sums @ sizes
    parents, widths = grouping.sums.T.tocsr(), np.diff(grouping.sums.indptr)
    for k in np.flatnonzero(is_later[:count]).tolist():
        groups = parents.indices[parents.indptr[k] : parents.indptr[k + 1]]
        if (groups := groups[has_begun[count + groups]]).size:
            group = groups[widths[groups].argmin()]
            share = sizes[k] / claimed[group]
            means[k], deviations[k] = share * spare[group], share * deviations[count + group]
    means, deviations = grouping.with_groups(means[:count]), grouping.with_groups(deviations[:count])
    return [Outlook(means[k], deviations[k]) if is_later[k] else outlook for k, outlook in enumerate(outlooks)]
