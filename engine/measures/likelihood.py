"""The Gaussian log-likelihood at its maximum, and the criteria that follow from it."""

import math

from engine.core.records import Figure, record


@record
class Likelihood:
    """The variance counts as a parameter. Null where the fit is exact."""

    log_likelihood: Figure
    aic: Figure
    aicc: Figure
    bic: Figure


def likelihood(mean_log_deviation: float, count: int, parameters: int) -> Likelihood:
    deviance = float(count * (math.log(2 * math.pi) + 1 + 2 * mean_log_deviation))
    room = count - parameters - 1
    aicc = deviance + 2 * parameters * count / room if room > 0 else math.nan
    return Likelihood(-deviance / 2, deviance + 2 * parameters, aicc, deviance + parameters * math.log(max(count, 1)))
