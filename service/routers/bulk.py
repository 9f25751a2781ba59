"""Routes for many series: a batch, and a file."""

import pickle

from fastapi import APIRouter

from service.coding import Answer
from service.operations import table
from service.operations.batch import forecast_chunk, join_json
from service.operations.context import Job
from service.operations.planning import plan_batch
from service.routers.contract import Contract
from service.routers.exchange import Exchange, WorkRoute, works
from service.schemas.batch import BatchRequest, BatchResult
from service.schemas.query import accepted_format, parse_query
from service.schemas.table import FORMATS, ReadOptions, TableContents, TableQuery, TableResult
from service.workers.admission import INLINE_SECONDS, seconds_to_read

router = APIRouter(route_class=WorkRoute, tags=["bulk"])
# A file is never read on the event loop: the first one loads the table library.
FILE_SECONDS = 2 * INLINE_SECONDS


@router.post("/v1/batch", name="forecast_batch", summary="Forecast many series")
@works(Contract(BatchResult, body=BatchRequest))
async def _batch(exchange: Exchange) -> Answer:
    admission, body = exchange.admission, exchange.body
    plan = await admission.run(Job(plan_batch, body), seconds_to_read(body))
    done = await admission.run_all([Job(forecast_chunk, chunk, (plan.options,)) for chunk in plan.chunks], plan.seconds)
    return join_json(plan.options, done)


def _file_seconds(body: bytes) -> float:
    return FILE_SECONDS + seconds_to_read(body) * (20 if body.startswith((b"PK", b"PAR1")) else 1)


@router.post("/v1/table", name="forecast_table", summary="Forecast every series in a file")
@works(Contract(TableResult, file_query=TableQuery, other_answers=tuple(FORMATS.values())))
async def _table(exchange: Exchange) -> Answer:
    admission, body = exchange.admission, exchange.body
    query = parse_query(exchange.query)
    kind = query.format or accepted_format(exchange.header(b"accept"))
    job = Job(table.plan_table, body, (exchange.header(b"content-type"), query))
    plan, reading = await admission.run(job, _file_seconds(body))
    if kind == "json":
        done = await admission.run_all(
            [Job(forecast_chunk, chunk, (plan.options,)) for chunk in plan.chunks], plan.seconds
        )
        return join_json(plan.options, done, reading=reading)
    jobs = [Job(table.forecast_rows, chunk, (plan.options, reading.warnings)) for chunk in plan.chunks]
    done = await admission.run_all(jobs, FILE_SECONDS + plan.seconds)
    rows = pickle.dumps([chunk.content for chunk in done])
    return Answer(
        [await admission.run(Job(table.render_rows, rows, (kind, reading)), _file_seconds(rows))], FORMATS[kind]
    )


@router.post("/v1/table/read", name="read_table", summary="Read a file without forecasting")
@works(Contract(TableContents, file_query=ReadOptions))
async def _read_table(exchange: Exchange) -> Answer:
    admission, body = exchange.admission, exchange.body
    query = parse_query(exchange.query, read_only=True)
    return await admission.run(
        Job(table.show_table, body, (exchange.header(b"content-type"), query)), _file_seconds(body)
    )
