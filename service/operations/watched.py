"""A series of a batch that is searched for anomalies."""

from dataclasses import replace

from engine.core.budget import Budget
from engine.core.errors import Failure, ForecastError
from engine.data.inputs import SeriesOptions, build_series
from engine.data.series import Series
from engine.tasks.anomalies import AnomalyOptions
from service.coding import validate
from service.operations.items import JsonItem
from service.problems import Refusal
from service.schemas.anomaly_batch import WatchedSeries


class WatchedItem(JsonItem):
    @property
    def keys(self) -> dict[str, str] | None:
        """Bad ones are left to fail with the series."""
        try:
            return dict(super().keys or {})
        except Refusal:
            return None

    def series(self, options: SeriesOptions, horizon: int, budget: Budget) -> Series:
        try:
            request = validate(WatchedSeries, self.inheriting(options))
        except Refusal as refusal:
            raise ForecastError(refusal.code, refusal.detail, refusal.errors[0].pointer) from None
        if request.regressors:
            raise ForecastError("regressors_not_supported", "This analysis cannot use regressors.", "/regressors")
        return build_series(request, horizon, budget)

    def locate(self, failure: Failure) -> Failure:
        field = (failure.pointer or "/").split("/")[1]
        is_shared = field in AnomalyOptions.model_fields and self.field(field) is None
        return failure if is_shared else replace(failure, pointer=f"/series/{self.position}{failure.pointer or ''}")
