"""The `forecast` command's options, which are those of `/v1/table`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.core.errors import ForecastError, OverBudget
from service.cli import fail, load_settings
from service.problems import Refusal
from service.schemas.query import parse_query, query_fields


def _option(name: str, kind: Any, text: str, *short: str) -> inspect.Parameter:
    flag = name.replace("_", "-")
    option = typer.Option(
        f"--{flag}/--no-{flag}" if kind == bool | None else f"--{flag}", *short, help=text, show_default=False
    )
    default = inspect.Parameter.empty if name == "horizon" else False if kind is bool else None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def forecast_command() -> Callable[..., None]:
    shapes = query_fields()

    def forecast(file: Path, output: Path | None, plot: Path | None, scheduler: str | None, **options: Any) -> None:
        """Forecast every series in a CSV, TSV, XLSX or Parquet file. CSV goes to standard output by default."""
        from service.cli.forecast import forecast_file

        given = {
            name: value if isinstance(value, list) else [value]
            for name, value in options.items()
            if value is not None and (value is not False or shapes[name][0] == "switch")
        }
        try:
            query = parse_query((name, str(value)) for name, values in given.items() for value in values)
            forecast_file(file, query, output, plot, scheduler, load_settings())
        except (Refusal, ForecastError) as error:
            raise fail(error.detail) from None
        except OverBudget as error:
            raise fail(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise fail(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None

    kinds = {"flag": bool, "switch": bool | None, "list": list[str] | None, "items": list[str] | None}
    fields = [
        _option(name, str if name == "horizon" else kinds.get(shape, str | None), text)
        for name, (shape, text) in shapes.items()
    ]
    parameters = [
        inspect.Parameter(
            "file",
            inspect.Parameter.KEYWORD_ONLY,
            annotation=Annotated[Path, typer.Argument(help="A path, or - for standard input.")],
        ),
        *fields[:3],
        _option(
            "output", Path | None, "A .csv, .xlsx, .parquet, .json or .ndjson file, written whole or not at all.", "-o"
        ),
        _option("plot", Path | None, "A .png, .svg or .pdf picture of the first twelve series."),
        _option("scheduler", str | None, "The address of a Dask scheduler to run on."),
        *fields[3:],
    ]
    forecast.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    forecast.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return forecast
