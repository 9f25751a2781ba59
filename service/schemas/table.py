"""The options of a file, and the account of how it was read."""

from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import from_json

from engine.errors import ForecastError, Notice
from engine.inputs import SeriesOptions
from engine.records import Items, SparseNumbers, record
from engine.registry import find_method
from service.operations.coding import validate
from service.problems import FieldError, Refusal, invalid
from service.schemas.batch import BatchOptions, BatchSummary, SeriesResult
from service.schemas.methods import key_of

Format = Literal["json", "csv", "xlsx", "parquet"]
FORMATS: dict[Format, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}
_COLUMNS = "Names, or numbers from 1."


class ReadOptions(SeriesOptions):
    sheet: str | None = Field(None, description="A workbook's sheet, by name or number from 1.")
    encoding: str | None = Field(None, description="Such as utf-8 or windows-1250.")
    delimiter: str | None = Field(None, description="One character, or comma, semicolon, tab, space or none.")
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark.")
    date_order: Literal["day_first", "month_first"] | None = Field(None, description="For dates such as 01/02/2024.")
    header_row: int | None = Field(None, ge=0, description="The header's row, from 1; 0 if there is none.")
    date_column: str | None = Field(None, description="A name, a number from 1, or none to forecast in row order.")
    id_columns: Items[str] | None = Field(None, description=f"The columns that name a series, or none. {_COLUMNS}")
    value_columns: Items[str] | None = Field(None, description=f"The columns to forecast. {_COLUMNS}")
    regressor_columns: Items[str] | None = Field(
        None, description=f"Known drivers; last rows with no value give their future. {_COLUMNS}"
    )
    keep_totals: bool = Field(False, description="Forecast rows and columns named Total like any others.")
    common_origin: bool = Field(False, description="Forecast every series from the file's last date.")


class TableQuery(BatchOptions, ReadOptions):
    format: Format | None = Field(None, description="Of the answer, in place of the Accept header.")


@record
class SkippedRow:
    """A row that gave no values."""

    row: int
    """From 1, as a spreadsheet shows it."""
    reason: str


@record
class IgnoredColumn:
    """A column that was not used."""

    name: str
    reason: str


@record
class Reading:
    """How the file was read."""

    format: str
    encoding: str | None
    delimiter: str | None
    sheet: str | None
    sheets: list[str]
    layout: str
    """single, wide (series side by side), long (ids in a column) or across (periods across the columns)."""
    header_row: int | None
    date_columns: list[str]
    id_columns: list[str]
    value_columns: list[str]
    regressor_columns: list[str]
    ignored_columns: list[IgnoredColumn]
    decimal: str
    date_order: str | None
    frequency: str | None
    rows: int
    """The number that gave values."""
    series: int
    skipped_rows: list[SkippedRow]
    """The first 100."""
    skipped_row_count: int
    warnings: list[Notice]


@record
class TableResult:
    """A batch's answer, and how the file was read."""

    results: list[SeriesResult]
    summary: BatchSummary
    reading: Reading


@record
class TableSeries:
    """A series from a file, sorted and on a regular calendar."""

    id: str
    values: SparseNumbers
    timestamps: list[str] | None
    frequency: str | None
    warnings: list[Notice]
    error: str | None


@record
class TableContents:
    """The series in a file."""

    series: list[TableSeries]
    reading: Reading


def accepted_format(accept: str) -> Format:
    """The known type with the highest quality; JSON where none is named."""
    offers = []
    for offer in accept.lower().split(","):
        media_type, _, quality = (part.strip() for part in offer.partition(";"))
        weight = quality.partition("q=")[2].partition(";")[0] or "1"
        offers += [
            (weight.rstrip("0").rstrip(".") or "0", kind) for kind, known in FORMATS.items() if known == media_type
        ]
    return max(offers, key=lambda offer: offer[0])[1] if offers else "json"


def shape_of(model: type[BaseModel], name: str) -> str:
    """How a field is written as text: a flag, a list, JSON, or plainly."""
    if name not in model.model_fields:
        return "json"
    annotation = model.model_fields[name].annotation
    inner = next((item for item in get_args(annotation) if item is not type(None)), annotation)
    if annotation is bool:
        return "flag"
    if get_origin(inner) is list or any(get_origin(item) is list for item in get_args(inner)):
        return "list"
    return "json" if isinstance(inner, type) and issubclass(inner, BaseModel) and name != "method" else "plain"


def query_fields(model: type[ReadOptions] = TableQuery) -> dict[str, tuple[str, str]]:
    """Each option's shape and description, the most used first."""
    texts = {name: field.description or "" for name, field in model.model_fields.items()}
    if model is TableQuery:
        texts |= {
            "method": 'A name, or JSON with parameters such as {"holt": {"alpha": 0.5}}; auto by default.',
            "params": 'The method\'s parameters as JSON, such as {"alpha": 0.5}.',
            "search": 'The search as JSON, such as {"strategy": "grid"}.',
            "include": 'With details, the parts to switch off as JSON, such as {"fitted": false}.',
        }
    first = [name for name in ("horizon", "method", "params") if name in texts]
    return {name: (shape_of(model, name), texts[name]) for name in (*first, *texts)}


def _refusal(name: str, detail: str) -> Refusal:
    return Refusal(422, "invalid_request", f"{name[:60]}: {detail}", [FieldError(f"/{name[:60]}", detail)])


def _json(name: str, text: str) -> Any:
    try:
        return from_json(text)
    except ValueError:
        raise _refusal(name, 'It must be a JSON object, such as {"alpha": 0.5}.') from None


def _method(given: str, params: Any) -> Any:
    if given.lstrip().startswith("{") and params is None:
        return _json("method", given)
    try:
        return {key_of(find_method(given).name): {} if params is None else params}
    except ForecastError as error:
        raise Refusal.of(error) from None


def parse_query(pairs: Iterable[tuple[str, str]], read_only: bool = False) -> Any:
    """A `TableQuery`, or just `ReadOptions`, from text: a query string or a command line."""
    model, data = ReadOptions if read_only else TableQuery, dict[str, Any]()
    for name, text in pairs:
        shape = shape_of(model, name)
        if shape == "list":
            data.setdefault(name, []).extend([text] if name.endswith("_columns") else filter(None, text.split(",")))
        elif name in data:
            raise _refusal(name, "It is given twice.")
        elif name in model.model_fields or name == "params":
            data[name] = _json(name, text) if shape == "json" else text or "true" if shape == "flag" else text
        else:
            data[name] = text
    if not read_only and ("method" in data or "params" in data):
        data["method"] = _method(data.get("method", "auto"), data.pop("params", None))
    try:
        # Text must be converted, but JSON inside it is held to the usual strictness.
        return validate(
            model,
            data
            | model.model_validate(data, strict=False).model_dump(
                include={name for name in data if isinstance(data[name], str | list)}
            ),
        )
    except ValidationError as error:
        raise invalid(error, model) from None
