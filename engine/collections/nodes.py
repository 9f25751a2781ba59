"""A reconciled series or group, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.collections import attention
from engine.collections.members import Outcome
from engine.collections.options import CollectionOptions
from engine.collections.outlooks import Outlook, Shapes, chances_for
from engine.contract.distribution import Prediction
from engine.core.arrays import Floats, Matrix, quiet
from engine.core.budget import Budget
from engine.core.errors import ForecastError, Notice
from engine.data.series import Series
from engine.forecasting.describing import describe
from engine.forecasting.explaining import LEVEL, Part
from engine.forecasting.future import Forecast
from engine.forecasting.scenarios import Scenario


@dataclass(frozen=True, eq=False)
class Node:
    outcome: Outcome
    """Without its forecast."""
    outlooks: Sequence[Outlook]
    """The forecast, then each scenario."""
    low: float
    high: float
    tail: Series | None
    shapes: Shapes | None
    evidence: attention.Evidence | None
    paths: Sequence[Matrix] = ()

    def prediction(self, which: int, options: CollectionOptions) -> Prediction:
        return self.outlooks[which].prediction(chances_for(options), self.shapes, self.low, self.high)


def _explained(parts: list[Part], values: Floats) -> list[Part]:
    """The level takes up what reconciling has changed."""
    change = values - sum(part.future for part in parts)
    return [replace(part, future=part.future + change) if part.kind == LEVEL.kind else part for part in parts]


def _described(
    node: Node, tail: Series, options: CollectionOptions, pathless: CollectionOptions, budget: Budget
) -> Outcome:
    def forecast(which: int) -> tuple[Forecast, list[Notice]]:
        found, notices = describe(node.prediction(which, options), tail, pathless, budget)
        return replace(found, paths=node.paths[which]) if node.paths else found, notices

    outcome, (main, notices) = node.outcome, forecast(0)
    notices = [*outcome.warnings, *notices]
    if outcome.tally is not None and not outcome.tally.count:
        outcome = replace(outcome, tally=None)
        notices.append(Notice("backtest_skipped", "No window of the backtest has both a history and actual values."))
    others = [Scenario(item.name, forecast(which)[0]) for which, item in enumerate(options.scenarios or (), 1)]
    scenarios = None if options.scenarios is None else others
    parts = outcome.explanation and _explained(outcome.explanation, main.values)
    changes = {"forecast": main, "warnings": notices, "scenarios": scenarios, "explanation": parts}
    return replace(
        outcome,
        details=outcome.details and replace(outcome.details, **changes),  # type: ignore[arg-type]
        concern=attention.judge(node.evidence, main.values, outcome.tally) if node.evidence else None,
        **changes,  # type: ignore[arg-type]
    )


@quiet
def describe_nodes(nodes: Sequence[Node], options: CollectionOptions, budget: Budget) -> list[Outcome]:
    # Paths have been drawn already, for all the nodes together.
    outcomes, pathless = [], options.model_copy(update={"paths": None})
    for node in nodes:
        budget.check()
        outcome = node.outcome
        try:
            if outcome.error is None and node.tail is not None:
                outcome = _described(node, node.tail, options, pathless, budget)
        except ForecastError as error:
            concern = attention.failed(error.failure, node.tail, options.horizon)
            outcome = replace(outcome, details=None, explanation=None, error=error.failure, concern=concern)
        outcomes.append(outcome)
    return outcomes
