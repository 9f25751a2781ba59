"""Routes for many series: a batch, and a file."""

import pickle

from fastapi import APIRouter, Request

from service.operations import table
from service.operations.batch import forecast_chunk, join_json, plan_batch
from service.operations.coding import Answer
from service.operations.context import Job
from service.routers.exchange import endpoint
from service.schemas.table import FORMATS, accepted_format, parse_query
from service.workers.admission import INLINE_SECONDS, Admission, seconds_to_read

router = APIRouter()
# A file is never read on the event loop: the first one loads the table library.
FILE_SECONDS = 2 * INLINE_SECONDS


async def _batch(admission: Admission, body: bytes, request: Request) -> Answer:
    plan = await admission.run(Job(plan_batch, body), seconds_to_read(body))
    done = await admission.run_all([Job(forecast_chunk, chunk, (plan.options,)) for chunk in plan.chunks], plan.seconds)
    return join_json(plan.options, done)


def _file_seconds(body: bytes) -> float:
    return FILE_SECONDS + seconds_to_read(body) * (20 if body.startswith((b"PK", b"PAR1")) else 1)


async def _table(admission: Admission, body: bytes, request: Request) -> Answer:
    query = parse_query(request.query_params.multi_items())
    kind = query.format or accepted_format(request.headers.get("accept", ""))
    job = Job(table.plan_table, body, (request.headers.get("content-type", ""), query))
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


async def _read_table(admission: Admission, body: bytes, request: Request) -> Answer:
    query = parse_query(request.query_params.multi_items(), read_only=True)
    return await admission.run(
        Job(table.show_table, body, (request.headers.get("content-type", ""), query)), _file_seconds(body)
    )


router.add_api_route("/v1/batch", endpoint(_batch), methods=["POST"], name="forecast_batch")
router.add_api_route("/v1/table", endpoint(_table), methods=["POST"], name="forecast_table")
router.add_api_route("/v1/table/read", endpoint(_read_table), methods=["POST"], name="read_table")
