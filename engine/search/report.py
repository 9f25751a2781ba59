"""The account of a search that goes into an answer."""

from typing import Any

from engine.core.records import Figure, SparseNumbers, record


@record
class Candidate:
    """One combination of the searched parameters."""

    params: dict[str, Any]
    score: Figure


@record
class SurfaceAxis:
    """One searched parameter."""

    name: str
    values: list[float]
    """Positions 0, 1, … where the values are words."""
    labels: list[str] | None


@record
class ErrorSurface:
    """The score of every grid cell."""

    axes: list[SurfaceAxis]
    scores: SparseNumbers
    """Flat, the last axis fastest; null where a candidate failed."""


@record
class Correlation:
    """How two kinds of error agree across candidates. Null where one of them does not vary."""

    between: list[str]
    pearson: Figure
    spearman: Figure


@record
class HoldoutCandidate:
    """A candidate's error before and on the holdout. Ranks count from 1 among the candidates compared."""

    params: dict[str, Any]
    fit_error: Figure
    holdout_error: Figure
    fit_rank: int
    holdout_rank: int
    fit_admissible: bool | None
    """By MAPE; null where that is undefined."""
    holdout_admissible: bool | None


@record
class HoldoutReport:
    """How the candidates forecast values that they had not seen."""

    points: int
    origins: list[int]
    """The index of the first held-out value of each window."""
    mape: Figure
    """Of the chosen parameters."""
    threshold: float
    candidates: list[HoldoutCandidate]
    """Best on the holdout first; at most 1,000."""
    correlation: Correlation


@record
class SearchReport:
    """The search that chose the parameters."""

    strategy: str
    criterion: str
    score: Figure
    """Of the chosen parameters; on the holdout where there is one."""
    evaluated: int
    """Grid cells scored. A continuous search descends from the best of them."""
    failed: int
    top: list[Candidate]
    alternatives: list[Candidate]
    """The best of each variant tried, such as an additive and a multiplicative season."""
    surface: ErrorSurface | None
    holdout: HoldoutReport | None
