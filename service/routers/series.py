"""Routes for one series: a forecast by each method, and the analyses."""

import functools

from fastapi import APIRouter

from service.coding import Answer
from service.operations.context import Job
from service.operations.single import ANALYSES, FORECASTS, perform
from service.routers.exchange import Exchange, post_route
from service.workers.admission import seconds_to_read


async def _work(name: str, exchange: Exchange) -> Answer:
    return await exchange.admission.run(Job(perform, exchange.body, (name,)), seconds_to_read(exchange.body))


router = APIRouter()
router.routes += [
    post_route(item.path, item.name, functools.partial(_work, item.name)) for item in (*FORECASTS, *ANALYSES)
]
