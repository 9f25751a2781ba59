"""Seeded requests for every route, drawn from the OpenAPI schemas, so that a new option is covered unasked."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

Schema = dict[str, Any]
MOST_POINTS, MOST_HORIZON, MOST_SERIES, MOST_CELLS = 20_000, 10_000, 300, 50_000
# How often each optional field is given. Options that clash are refused, so most requests have few.
USUAL_CHANCE, PARAMETER_CHANCE = 0.06, 0.25
CHANCES = {"params": 0.7, "search": 0.2, "method": 0.7, "methods": 0.7, "strategy": 0.7, "order": 0.5, "window": 0.5}
FREQUENCIES = {"hour": ("h", 24), "day": ("D", 7), "month": ("M", 12)}
FILE_OPTIONS = {"/v1/table/backtest": "BacktestRequest", "/v1/table/anomalies": "AnomalyRequest"}
# These must agree with the series, and so are drawn with it.
WITH_THE_SERIES = {"values", "timestamps", "start", "frequency", "period", "series", "actual", "forecast", "history"}


@dataclass
class Request:
    path: str
    body: bytes
    query: list[tuple[str, str]]
    summary: dict[str, Any]


class Draw:
    """One request's choices."""

    def __init__(self, specification: Schema, seed: int) -> None:
        self.schemas, self.random = specification["components"]["schemas"], np.random.default_rng(seed)
        self.size, self.horizon = self.between(8, MOST_POINTS), self.between(1, self.pick([50, MOST_HORIZON]))
        self.frequency = self.pick([None, "hour", "day", "month" if self.size + self.horizon < 2000 else "day"])
        self.period = FREQUENCIES[self.frequency][1] if self.frequency else self.between(1, max(self.size // 3, 1))

    def pick(self, options: list[Any]) -> Any:
        return options[self.random.integers(len(options))]

    def between(self, low: float, high: float) -> int:
        """Evenly over the orders of magnitude."""
        return int(np.clip(np.exp(self.random.uniform(np.log(low + 1), np.log(high + 2))) - 1, low, high))

    def numbers(self, count: int) -> list[float]:
        return self.random.normal(0, 1, count).round(2).tolist()

    def values(self) -> list[float | None]:
        times = np.arange(self.size)
        values = 100 + 20 * np.sin(2 * np.pi * times / self.period) + self.random.normal(0, 3, self.size)
        values += np.abs(np.cumsum(self.random.normal(0, self.pick([0, 1]), self.size)))
        values *= self.random.random(self.size) >= self.pick([0, 0, 0, 0, 0, 0.7])
        gaps = self.random.random(self.size) < self.pick([0, 0, 0, 0.1])
        return [None if gap else value for gap, value in zip(gaps, values.round(1).tolist(), strict=True)]

    def dates(self) -> list[str]:
        unit = FREQUENCIES[self.frequency or "day"][0]
        return (np.datetime64("1990-01-01", unit) + np.arange(self.size)).astype("M8[s]").astype(str).tolist()

    def series(self) -> dict[str, Any]:
        timing = {"start": "1990-01-01", "frequency": self.frequency} if self.frequency else {"period": self.period}
        return {"values": self.values()} | self.pick([timing, timing, {"timestamps": self.dates()}, {}])

    def _several(self, most: int) -> range:
        return range(self.between(1, most))

    def _fitting(self, name: str) -> Any:
        """For the fields whose schema does not say what a sensible value is."""
        makers = {
            "horizon": lambda: self.horizon,
            "holidays": lambda: self.pick(["PL", "US,DE-BY", "CN"]),
            "timezone": lambda: "UTC",
            "events": lambda: [{"name": f"e{k}", "rule": f"03-{k + 1:02}", "after": 2} for k in self._several(25)],
            "exclude": lambda: [{"start": "1990-01-02", "end": "1990-01-03"}],
            "levels": lambda: [50.0 + 2 * k for k in self._several(20)],
            "quantiles": lambda: [(k + 1) / 100 for k in self._several(99)],
            "totals": lambda: [{"first": 1, "last": self.between(1, self.horizon)} for _ in self._several(300)],
            "periods": lambda: sorted({self.between(2, max(self.size // 3, 2)) for _ in self._several(5)}),
            "lower_bound": lambda: 0,
            "upper_bound": lambda: 10_000,
            "weights": lambda: [1 / (count := 2 * self.between(1, 100) + 1)] * count,
            "hierarchy": lambda: self.pick([[["group", "item"]], [["group"], ["item"]]]),
            "scenarios": lambda: [
                {"name": f"s{k}", "regressors": [{"name": "x0", "future": self.numbers(self.horizon)}]}
                for k in self._several(20)
            ],
            "regressors": lambda: [
                {"name": f"x{k}", "values": self.numbers(self.size), "future": self.numbers(self.horizon)}
                for k in self._several(20)
            ],
        }
        return makers[name]() if name in makers else None

    def value(self, schema: Schema, name: str) -> Any:
        if (fitting := self._fitting(name)) is not None:
            return fitting
        if "$ref" in schema:
            return self.record(schema["$ref"].rpartition("/")[2])
        if "anyOf" in schema:
            return self.value(schema["anyOf"][0], name)
        if "enum" in schema:
            return self.pick(schema["enum"])
        kind = np.atleast_1d(schema.get("type"))[0]
        if kind == "integer":
            return self.between(schema.get("minimum", 0), min(schema.get("maximum", 1000), max(self.size // 2, 3)))
        if kind == "array":
            return [self.value(schema["items"], "") for _ in self._several(min(schema.get("maxItems", 8), 8))]
        if kind == "number":
            return round(float(np.exp(self.random.uniform(np.log(0.01), 0))), 3)
        return bool(self.random.integers(2)) if kind == "boolean" else None

    def record(self, title: str) -> dict[str, Any]:
        schema = self.schemas[title]
        fields, required = schema["properties"], schema.get("required", ())
        usual = PARAMETER_CHANCE if title.endswith(("Params", "Options")) else USUAL_CHANCE
        names = [name for name in fields if name in required or self.random.random() < CHANCES.get(name, usual)]
        if title == "MethodChoice":
            names = [self.pick([name for name in fields if name != "chronos"])]
        found = {name: self.value(fields[name], name) for name in names if name not in WITH_THE_SERIES}
        if "scenarios" in found and "regressors" in fields:
            found["regressors"] = self._fitting("regressors")
        return {name: value for name, value in found.items() if value is not None}

    def _many(self) -> range:
        return self._several(min(MOST_SERIES, max(MOST_CELLS // (self.size + self.horizon), 1)))

    def _json_request(self, path: str, title: str) -> Request:
        body, fields = self.record(title), self.schemas[title]["properties"]
        if "series" in fields:
            keyed = "hierarchy" in body
            timing = {"start": "1990-01-01", "frequency": self.frequency or "day"} if keyed else self.series()
            keys = [{"keys": {"group": str(k % 5), "item": str(k)}} if keyed else {} for k in self._many()]
            body["series"] = [timing | own | {"values": self.values()} for own in keys]
        elif "actual" in fields:
            body |= {"actual": self.values(), "forecast": self.values()}
        else:
            body |= self.series()
            if "periods" in body:
                body.pop("period", None)
        summary = {name: _shortened(value) for name, value in body.items()}
        return Request(path, json.dumps(body).encode(), [], summary)

    def _file_request(self, path: str, parameters: list[Schema]) -> Request:
        known, dates, many = {item["name"]: item["schema"] for item in parameters}, self.dates(), self._many()
        rows = (
            f"g{k % 5},i{k},{date},{'' if value is None else value}"
            for k in many
            for date, value in zip(dates, self.values(), strict=True)
        )
        drawn = self.record(FILE_OPTIONS.get(path, "BatchRequest"))
        options = {name: value for name, value in drawn.items() if name in known}
        if "format" in known:
            options["format"] = self.pick(known["format"]["enum"])
        query = [
            (name, item if isinstance(item, str) else "/".join(item) if name == "hierarchy" else json.dumps(item))
            for name, value in options.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        summary = {"series": len(many), "rows": self.size} | {name: _shortened(options[name]) for name in options}
        return Request(path, "\n".join(["group,item,date,sales", *rows]).encode(), query, summary)

    def request(self, path: str, operation: Schema) -> Request:
        if content := operation["requestBody"]["content"].get("application/json"):
            return self._json_request(path, content["schema"]["$ref"].rpartition("/")[2])
        return self._file_request(path, operation["parameters"])


def _shortened(value: Any) -> Any:
    return f"{len(value)} items" if isinstance(value, list) and len(json.dumps(value)) > 200 else value
