"""The stages of a file's forecast that a batch lacks.

The table library is imported inside each: it is large, and its threads must not exist before workers fork.
"""

import pickle
from collections.abc import Sequence
from dataclasses import replace

from engine.core.arrays import gaps
from engine.core.errors import ForecastError, Notice
from engine.measures.pooled_accuracy import Tally
from service.coding import Answer, encode
from service.operations.batch import Done, forecast_items
from service.operations.context import Context
from service.operations.planning import Plan, check_options, make_plan
from service.problems import too_large
from service.schemas.batch import BatchOptions, SeriesResult
from service.schemas.table import Format, Reading, ReadOptions, TableContents, TableQuery, TableSeries
from service.tables.contents import FileSeries

SECONDS_PER_CELL = 1e-6


def _read(context: Context, body: bytes, content_type: str, options: ReadOptions) -> tuple[list[FileSeries], Reading]:
    from service.tables.reader import read_table
    from service.tables.sources import read_cells, uploaded

    cells = read_cells(uploaded(body, content_type, context.settings), options, context.settings)
    context.budget.require(SECONDS_PER_CELL * cells.frame.height * cells.frame.width)
    return read_table(cells, options)


def plan_table(context: Context, body: bytes, content_type: str, query: TableQuery) -> tuple[Plan, Reading]:
    check_options(context, query)
    items, reading = _read(context, body, content_type, query)
    if len(items) == 1:
        # With one series, a fault in it is a fault in the file.
        try:
            items[0].build(query, context.budget)
        except ForecastError as error:
            failure = items[0].locate(error.failure)
            raise ForecastError(failure.code, failure.detail, failure.pointer) from None
    return make_plan(context, query, items), reading


def _shown(item: FileSeries, options: ReadOptions, context: Context) -> TableSeries:
    try:
        series = replace(item, regressors={}).series(options, 0, context.budget)
    except ForecastError as error:
        return TableSeries(item.id, gaps(0), None, None, [], item.locate(error.failure).detail)
    frequency = str(series.calendar.frequency) if series.calendar else None
    return TableSeries(item.id, series.values, series.timestamps(0, series.size), frequency, list(series.notices), None)


def show_table(context: Context, body: bytes, content_type: str, options: ReadOptions) -> Answer:
    items, reading = _read(context, body, content_type, options)
    settings, shown, numbers = context.settings, [], 0
    if len(items) > settings.max_series:
        raise too_large("The number of series", "max_series", settings.max_series)
    context.budget.require(2e-4 * len(items))
    for item in items:
        shown.append(_shown(item, options, context))
        if (numbers := numbers + 4 * shown[-1].values.size) > settings.max_answer_numbers:
            raise too_large("The count of numbers in the answer", "max_answer_numbers", settings.max_answer_numbers)
    return Answer([encode(TableContents(shown, reading))])


def encoded_rows(
    results: Sequence[SeriesResult], tally: Tally, options: BatchOptions, file_warnings: Sequence[Notice]
) -> Done:
    from service.tables.output import result_rows

    return Done.of(result_rows(results, options, file_warnings).write_ipc(None).getvalue(), results, tally)


def forecast_rows(context: Context, chunk: bytes, options: BatchOptions, file_warnings: Sequence[Notice]) -> Done:
    return encoded_rows(*forecast_items(context, pickle.loads(chunk), options), options, file_warnings)


def render_rows(context: Context, chunks: bytes, kind: Format, reading: Reading) -> bytes:
    import polars as pl

    from service.tables.output import render

    rows = pl.concat(pl.read_ipc(chunk) for chunk in pickle.loads(chunks))
    context.budget.require(rows.height * rows.width * (1e-5 if kind == "xlsx" else 1e-7))
    return render(rows, kind, reading)
