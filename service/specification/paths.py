"""The specification's operations."""

from typing import Any

from engine.forecasting.registry import METHODS
from service.coding import JSON_TYPE
from service.operations.single import ANALYSES, FORECASTS
from service.schemas.batch import BatchRequest, BatchResult
from service.schemas.catalogue import Catalogue, Health
from service.schemas.query import query_fields
from service.schemas.table import FORMATS, ReadOptions, TableContents, TableQuery, TableResult
from service.specification.components import Components, Schema, reference
from service.specification.examples import CSV, example

_FILE = {"type": "string", "format": "binary"}
_POST_REFUSALS = ("400", "401", "413", "422", "503", "504")


def _operation(
    name: str, tag: str, summary: str, answers: dict[str, Schema], refusals: tuple[str, ...], **more: Any
) -> Schema:
    responses: Schema = {
        "200": {"description": "The answer.", "content": {kind: {"schema": schema} for kind, schema in answers.items()}}
    }
    responses |= {status: {"$ref": f"#/components/responses/Problem{status}"} for status in refusals}
    return {"operationId": name, "tags": [tag], "summary": summary, **more, "responses": responses}


def _json_post(name: str, tag: str, summary: str, request: Schema, answer: Schema, method: str | None = None) -> Schema:
    body = {"required": True, "content": {JSON_TYPE: {"schema": request, "example": example(name, method)}}}
    about = {"description": f"Suits: {METHODS[method].suits} Needs: {METHODS[method].needs}"} if method else {}
    return {"post": _operation(name, tag, summary, {JSON_TYPE: answer}, _POST_REFUSALS, **about, requestBody=body)}


def _file_post(
    components: Components, name: str, summary: str, model: type[ReadOptions], answers: dict[str, Schema]
) -> Schema:
    parameters = []
    for field, (shape, text) in query_fields(model).items():
        # The name breaks generated Python clients, which can give the parameters inside `method`.
        if field == "params":
            continue
        schema = (
            {"type": "string"} if shape == "json" or field == "method" else components.query_parameter(model, field)
        )
        schema = {key: value for key, value in schema.items() if key not in ("description", "default")}
        required = {"required": True, "example": 4} if field == "horizon" else {}
        parameters.append({"name": field, "in": "query", "description": text, "schema": schema, **required})
    components.schemas["Upload"] = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
    content = {
        "multipart/form-data": {"schema": reference("Upload")},
        "application/octet-stream": {"schema": _FILE, "example": CSV},
    }
    body = {
        "required": True,
        "description": "A CSV, TSV, XLSX or Parquet file, uploaded or as the body.",
        "content": content,
    }
    return {"post": _operation(name, "bulk", summary, answers, _POST_REFUSALS, parameters=parameters, requestBody=body)}


def paths(components: Components) -> Schema:
    found: Schema = {}
    for item in (*FORECASTS, *ANALYSES):
        answer = components.forecast(METHODS[item.method]) if item.method else components.answer(item.response)
        tag = "forecast" if item.method else "analysis"
        found[item.path] = _json_post(
            item.name, tag, item.summary, components.request(item.request), answer, item.method
        )
    batch = components.request(BatchRequest), components.answer(BatchResult)
    found["/v1/batch"] = _json_post("forecast_batch", "bulk", "Forecast many series", *batch)
    tables = dict.fromkeys(FORMATS.values(), _FILE) | {JSON_TYPE: components.answer(TableResult)}
    found["/v1/table"] = _file_post(components, "forecast_table", "Forecast every series in a file", TableQuery, tables)
    contents = {JSON_TYPE: components.answer(TableContents)}
    found["/v1/table/read"] = _file_post(
        components, "read_table", "Read a file without forecasting", ReadOptions, contents
    )
    health = {JSON_TYPE: components.answer(Health)}
    for path, name, summary, answers, refusals in (
        ("/v1/methods", "list_methods", "List the methods", {JSON_TYPE: components.answer(Catalogue)}, ("401",)),
        ("/healthz", "health", "Whether the process is alive", health, ()),
        ("/readyz", "readiness", "Whether it can take work", health, ("503",)),
        ("/metrics", "metrics", "Prometheus metrics", {"text/plain": {"type": "string"}}, ("401",)),
    ):
        found[path] = {"get": _operation(name, "service", summary, answers, refusals)}
    return found
