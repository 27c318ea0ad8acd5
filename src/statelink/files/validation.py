"""Strict, frozen models, and their validation errors as plain messages."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from statelink.errors import InputError, suggest

MOST_ERRORS_SHOWN = 8

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

Model = TypeVar("Model", bound=BaseModel)


class StrictModel(BaseModel):
    """Immutable; unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def as_list(value: object) -> list[Any]:
    """A list, from a list, a range, an array, a pandas Series or a single value."""
    value = as_plain(value)
    return list(value) if isinstance(value, list | tuple | range) else [value]


def as_plain(value: Any) -> Any:
    """NumPy's and pandas' numbers and sequences as Python's, and anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def as_name(value: object) -> str:
    """The text of an id, which may be given as a number."""
    value = value if type(value) is str else as_plain(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected a name or a number, not {value!r:.60}")
    text = str(value).strip()
    if not text:
        raise ValueError("the name is empty")
    if _CONTROL.search(text):
        raise ValueError(f"the name {text!a:.60} holds a control character")
    return text


def as_keyword(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def as_path(value: object) -> object:
    if not isinstance(value, str | os.PathLike):
        return value
    if not str(value).strip():
        raise ValueError("the path is empty")
    return str(value).strip()


def validate(model: type[Model], data: object, source: str) -> Model:
    """Validate `data`, or raise an `InputError` of the form "source: place: cause"."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = [f"{source}: {_describe(model, dict(item))}" for item in error.errors()]
        if len(lines) > MOST_ERRORS_SHOWN:
            lines[MOST_ERRORS_SHOWN:] = [f"and {len(lines) - MOST_ERRORS_SHOWN} more"]
        raise InputError("\n".join(lines)) from None


def _describe(model: type[BaseModel], item: dict[str, Any]) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in item["loc"])
    if item["type"] == "extra_forbidden":
        cause = "unknown key" + suggest(str(item["loc"][-1]), _keys_at(model, item["loc"][:-1]))
    elif item["type"] == "missing":
        cause = "this key is required"
    elif item["type"] == "value_error":
        cause = str(item["ctx"]["error"])
    elif item["type"] in ("model_type", "dict_type"):
        cause = f"expected keys and values, not {item['input']!r:.60}"
    elif item["type"] == "tuple_type":
        cause = f"should be a list, in square brackets, not {item['input']!r:.60}"
    else:
        message = item["msg"].removeprefix("Input ")
        cause = f"{message[0].lower()}{message[1:]}, not {item['input']!r:.60}"
    return f"{place.removeprefix('.')}: {cause}" if place else cause


def _keys_at(model: type[BaseModel], place: tuple[str | int, ...]) -> list[str]:
    for part in place:
        field = model.model_fields.get(str(part))
        if field is not None:
            model = next(_models_in(field.annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
