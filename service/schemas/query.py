"""A file's options from text: a query string, an Accept header or a command line."""

from collections.abc import Iterable
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from engine.core.errors import ForecastError
from engine.forecasting.registry import find_method
from service.coding import validate
from service.problems import FieldError, Refusal, invalid
from service.schemas.methods import key_of
from service.schemas.table import FORMATS, Format, ReadOptions, TableQuery


def _quality(parameters: list[str]) -> float:
    given = next((text.partition("=")[2] for text in parameters if text.partition("=")[0].strip() == "q"), "1")
    try:
        return float(given)
    except ValueError:
        return 0.0


def accepted_format(accept: str) -> Format:
    """The known type with the highest quality, where zero means never; JSON where none is named."""
    offers = []
    for offer in accept.lower().split(","):
        media_type, *parameters = (part.strip() for part in offer.split(";"))
        if (quality := _quality(parameters)) > 0:
            offers += [(quality, kind) for kind, known in FORMATS.items() if known == media_type]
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
