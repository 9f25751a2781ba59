"""Routes for one series: a forecast by each method, and the analyses."""

from fastapi import APIRouter

from engine.forecasting.registry import METHODS
from service.coding import Answer
from service.operations.context import Job
from service.operations.single import ANALYSES, FORECASTS, Operation, perform
from service.routers.contract import Contract
from service.routers.exchange import Exchange, WorkRoute, works
from service.workers.admission import seconds_to_read

router = APIRouter(route_class=WorkRoute)


def _declare(operation: Operation, tag: str) -> None:
    method = METHODS.get(operation.method or "")
    worker = method.worker if method else None

    @router.post(operation.path, name=operation.name, summary=operation.summary, tags=[tag])
    @works(Contract(operation.response, body=operation.request, method=operation.method))
    async def work(exchange: Exchange) -> Answer:
        job = Job(perform, exchange.body, (operation.name,), worker)
        return await exchange.admission.run(job, seconds_to_read(exchange.body))


for _operation in FORECASTS:
    _declare(_operation, "forecast")
for _operation in ANALYSES:
    _declare(_operation, "analysis")
