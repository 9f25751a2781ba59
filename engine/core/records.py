"""Bases of what goes in (strict Pydantic models) and what comes out (frozen records)."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema

T = TypeVar("T")

Numbers = Annotated[NDArray[np.floating[Any]], GetPydanticSchema(lambda _, build: build(list[float]))]
SparseNumbers = Annotated[NDArray[np.floating[Any]], GetPydanticSchema(lambda _, build: build(list[float | None]))]
# A figure that may be undefined. NaN in Python is null in JSON.
Figure = Annotated[float, GetPydanticSchema(lambda _, build: build(float | None))]
# A model or record whose type depends on the method.
AnyObject = Annotated[Any, GetPydanticSchema(lambda _, build: build(dict[str, Any]))]
# One bad item is enough to report: a list of 100,000 must not give 100,000 errors.
Items = Annotated[list[T], Field(fail_fast=True)]


class Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


@dataclass_transform(frozen_default=True)
def record(cls: type[T]) -> type[T]:
    """A frozen dataclass whose attribute docstrings become its schema's descriptions."""
    cls.__pydantic_config__ = ConfigDict(use_attribute_docstrings=True)  # type: ignore[attr-defined]
    return dataclass(frozen=True, eq=False)(cls)


def defined(value: float) -> float | None:
    return value if math.isfinite(value) else None
