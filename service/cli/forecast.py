"""Forecasts a file."""

import contextlib
import functools
import pickle
import signal
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from engine.core.budget import Budget
from engine.core.errors import ForecastError
from service.cli import printable
from service.cli.executors import Runner, on_cluster, on_this_machine
from service.cli.partitions import PARTITIONED_FROM_ROWS, Loader, partition, row_count
from service.cli.writers import staged, write_parts
from service.operations.batch import Done, encoded_results, forecast_items, summarise
from service.operations.context import Context, Job
from service.operations.planning import check_options
from service.operations.table import encoded_rows, plan_table
from service.problems import Refusal
from service.schemas.table import FORMATS, Format, Reading, TableQuery
from service.settings import Settings

PLOTTED_SERIES, PARALLEL_FROM_SECONDS = 12, 3.0
# These protect a shared server. A caller's own machine needs them only to catch a runaway file.
_LIFTED = {"max_series": 10**9, "max_items": 2 * 10**8, "max_answer_numbers": 10**12, "max_expanded_bytes": 2**33}


def _context(settings: Settings) -> Context:
    return Context(settings, Budget(settings.max_work_seconds, settings.limits))


def forecast_part(load: Loader, query: TableQuery, reading: Reading, kind: Format, settings: Settings) -> Done:
    results, tally = forecast_items(_context(settings), load(), query)
    return encoded_results(results, tally) if kind == "json" else encoded_rows(results, tally, query, reading.warnings)


def _format(query: TableQuery, output: Path | None, plot: Path | None) -> Format:
    if plot is not None and plot.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise Refusal(422, "invalid_option", "The picture's name must end in .png, .svg, .pdf or .jpg.")
    suffix = output.suffix.lower()[1:] if output else ""
    for kind in FORMATS:
        if kind == (query.format or suffix or "csv"):
            return kind
    raise Refusal(
        422, "invalid_option", "The output's name must end in .csv, .xlsx, .json or .parquet. Or give --format."
    )


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _describe(reading: Reading) -> str:
    roles = {"dates": reading.date_columns, "ids": reading.id_columns, "values": reading.value_columns}
    parts = [f"{role} in {', '.join(names[:4])}{' …' * (len(names) > 4)}" for role, names in roles.items() if names]
    step = [f"frequency {reading.frequency}"] if reading.frequency else []
    return f"Read {reading.series:,} series from {reading.rows:,} rows: {'; '.join(parts + step)}."


def _tracked(parts: Iterable[Done], total: int, seen: list[Done]) -> Iterator[Done]:
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as progress:
        task = progress.add_task("Forecasting", total=total)
        for part in parts:
            seen.append(replace(part, content=b""))
            progress.advance(task, part.count)
            yield part
    if all(part.failed == part.count for part in seen):
        raise Refusal(422, "search_failed", f"No series could be forecast. {seen[0].first_error}")


def _report(query: TableQuery, seen: list[Done]) -> None:
    for message in {code: message for part in reversed(seen) for code, message in part.warnings.items()}.values():
        _say(f"warning: {message}")
    summary = summarise(query, seen)
    if summary.failed:
        first = next(part.first_error for part in seen if part.first_error)
        _say(f"warning: {summary.failed} of {summary.series} series failed, and have a row with the error. {first}")
    if (pooled := summary.accuracy) and pooled.n:
        _say(
            f"Backtest: WAPE {pooled.wape:.1f}%, bias {pooled.bias:+.1f}%, skill over the seasonal naive "
            f"{pooled.skill:.2f}."
        )


def _plot(path: Path, loaders: list[Loader], query: TableQuery, context: Context) -> None:
    from service.cli.plot import draw

    pairs = []
    for item in (item for load in loaders for item in load()):
        if (result := forecast_items(context, [item], query)[0][0]).forecast is not None:
            pairs.append((item.build(query, context.budget), result))
        if len(pairs) == PLOTTED_SERIES:
            break
    draw(path, pairs)


def forecast_file(
    file: Path, query: TableQuery, output: Path | None, plot: Path | None, scheduler: str | None, settings: Settings
) -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    settings = settings.model_copy(
        update={name: most for name, most in _LIFTED.items() if name not in settings.model_fields_set}
    )
    kind, context = _format(query, output, plot), _context(settings)
    check_options(context, query)
    if output and output.exists() and file.exists() and output.samefile(file):
        raise ForecastError("conflicting_options", "The output would replace the input. Give it another name.")
    with contextlib.ExitStack() as stack:
        draft, picture = stack.enter_context(staged(output)), plot and stack.enter_context(staged(plot))
        runner, rows, parted = Runner(None), row_count(file), None
        if scheduler or rows >= PARTITIONED_FROM_ROWS:
            runner = stack.enter_context(on_cluster(scheduler) if scheduler else on_this_machine(settings.cpus))
            parted = partition(file.resolve(), rows, query, runner) if rows else None
        if parted:
            loaders, reading = parted.loaders, parted.reading
        else:
            data = sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
            plan, reading = Job(plan_table, data, ("", query)).run(Context(settings, Budget(limits=settings.limits)))
            loaders = [functools.partial(pickle.loads, chunk) for chunk in plan.chunks]
            if runner.submit is None and plan.seconds > PARALLEL_FROM_SECONDS:
                runner = stack.enter_context(on_this_machine(settings.cpus))
        for line in (_describe(reading), *(f"warning: {notice.message}" for notice in reading.warnings)):
            _say(line)
        seen: list[Done] = []
        parts = runner.map(functools.partial(forecast_part, load, query, reading, kind, settings) for load in loaders)
        write_parts(draft, kind, _tracked(parts, reading.series, seen), query, reading)
        _report(query, seen)
        if picture:
            _plot(picture, loaders, query, context)
