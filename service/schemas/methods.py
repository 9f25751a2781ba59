"""Request models that follow from the registry of methods."""

import functools
from typing import TYPE_CHECKING, Any

from pydantic import Field, create_model, model_validator

from engine.contract.method import Method
from engine.core.records import Strict
from engine.forecasting.python_api import ForecastRequest
from engine.forecasting.registry import METHODS, declared_methods, find_method


def key_of(name: str) -> str:
    return name.replace("-", "_")


def title_of(name: str) -> str:
    return name.title().replace("-", "")


@functools.cache
def request_model(name: str) -> type[ForecastRequest]:
    method = declared_methods()[name]
    params: Any = (
        method.params | None,
        Field(None, description="The method's own. Those left out are searched or chosen."),
    )
    return create_model(
        f"{title_of(name)}Request", __base__=ForecastRequest, __doc__=f"{method.summary}.", params=params
    )


class _OneMethod(Strict):
    @model_validator(mode="before")
    @classmethod
    def _one_key(cls, data: Any) -> Any:
        if not isinstance(data, dict) or sum(value is not None for value in data.values()) != 1:
            raise ValueError('Name a method as an object with exactly one key, such as {"holt_winters": {}}')
        return data

    @property
    def chosen(self) -> tuple[Method[Any], Strict]:
        key, params = next(field for field in self if field[1] is not None)
        return find_method(key), params


if TYPE_CHECKING:
    MethodChoice = _OneMethod
else:
    MethodChoice = create_model(
        "MethodChoice",
        __base__=_OneMethod,
        __module__=__name__,
        __doc__="Exactly one key: the method, with its parameters.",
        **{key_of(name): (method.params | None, None) for name, method in declared_methods().items()},
    )


def with_defaults(name: str) -> tuple[Method[Any], Strict]:
    return METHODS[name], METHODS[name].params()
