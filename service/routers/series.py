"""Routes for one series: a forecast by each method, and the analyses."""

from fastapi import APIRouter, Request

from service.operations.coding import Answer
from service.operations.context import Job
from service.operations.single import ANALYSES, FORECASTS, perform
from service.routers.exchange import Work, endpoint
from service.workers.admission import Admission, seconds_to_read

router = APIRouter()


def _work(name: str) -> Work:
    async def work(admission: Admission, body: bytes, request: Request) -> Answer:
        return await admission.run(Job(perform, body, (name,)), seconds_to_read(body))

    return work


for operation in (*FORECASTS, *ANALYSES):
    router.add_api_route(operation.path, endpoint(_work(operation.name)), methods=["POST"], name=operation.name)
