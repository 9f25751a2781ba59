"""What a route takes and gives. Workers parse the bodies, so FastAPI cannot read this from a signature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel

from service.schemas.table import ReadOptions

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Contract:
    answer: type | None
    """The JSON answer, if there is one."""
    body: type[BaseModel] | None = None
    """The JSON request."""
    file_query: type[ReadOptions] | None = None
    """The query's options, where the body is a file."""
    other_answers: tuple[str, ...] = ()
    """The media types that it can answer in besides JSON."""
    method: str | None = None
    """The forecasting method whose parameters and statistics the answer has."""
    refusals: tuple[int, ...] = (400, 401, 408, 413, 422, 503, 504)


def documented(contract: Contract) -> Callable[[F], F]:
    def attach(endpoint: F) -> F:
        vars(endpoint)["contract"] = contract
        return endpoint

    return attach


def contract_of(endpoint: Callable[..., Any]) -> Contract | None:
    return getattr(endpoint, "contract", None)
