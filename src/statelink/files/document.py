"""YAML and JSON documents, read so that a name such as 007, 1.10 or NO stays as typed."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from statelink.errors import InputError
from statelink.files.text import read_text, suffix_of

MAX_DOCUMENT_BYTES = 64 * 2**20
MAX_VALUES = 5_000_000  # with every YAML alias written out
MAX_DEPTH = 50

_NULLS = {"~", "null", "Null", "NULL"}
_ID_KEYS = {"id", "source", "destination", "tx", "rx"}


def read_document(path: str | Path) -> object:
    """Read JSON (by suffix) or YAML. YAML scalars come back as text, or None where empty."""
    text = read_text(path, MAX_DOCUMENT_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if suffix_of(path).endswith("json"):
        return parse_json(text, str(path), "not valid JSON", _TypedFloat)
    return _parse_yaml(text, str(path))


class _TypedFloat(float):
    """A JSON number that prints as it was written, for when it turns out to be an id."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def parse_json(text: str, source: str, failure: str, number: type[float] = float) -> object:
    """JSON in which no key is given twice. `failure` is what to say of text that is not JSON."""

    def unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(
                    f"{source}: key {key!r} is given twice, as {mapping[key]!r:.40} "
                    f"and {value!r:.40}"
                )
            mapping[key] = value
        return mapping

    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=number)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}: {place}: {failure}: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{source}: {failure}: nested too deeply, or holds an overlong number"
        ) from None


def _parse_yaml(text: str, source: str) -> object:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        return _Builder(yaml.parse(text, Loader=loader), source).document()
    except yaml.MarkedYAMLError as error:
        mark: Any = error.problem_mark
        line = text.split("\n")[mark.line :][:1] if mark else []
        hint = ""
        if line and "\t" in line[0]:
            hint = " (indent with spaces, not tabs)"
        elif line and line[0][max(mark.column - 1, 0) :].lstrip().startswith("*"):
            hint = ' (put * in quotes: "*")'
        elif line and "\\" in line[0]:
            hint = " (write paths with /)"
        raise InputError(
            f"{source}: {_place(mark)}: not valid YAML: {error.problem}{hint}"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


class _Builder:
    """Builds values from the parser's events, so that limits apply before anything grows."""

    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.anchors: dict[str, tuple[object, int]] = {}
        self.values = 0

    def document(self) -> object:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), 0)
                if value is not None and found is not None:
                    raise self._error(event, "a second document starts here; keep one")
                found = found if value is None else value
        if found is None:
            raise InputError(f"{self.source}: the file is empty")
        return found

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.source}: {_place(event.start_mark)}: {cause}")

    def _value(self, event: Any, depth: int, is_id: bool = False) -> object:
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested more than {MAX_DEPTH} deep")
        before, size = self.values, 1
        value: object
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"*{event.anchor} is not defined; put a glob in quotes")
            value, size = self.anchors[event.anchor]
        elif isinstance(event, yaml.ScalarEvent):
            blank = not event.value or (event.value in _NULLS and not is_id)
            value = None if blank and not event.style else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1, is_id) for item in self._until_end()]
        else:
            value = self._mapping(depth + 1)
        self.values += size
        if self.values > MAX_VALUES:
            raise self._error(event, f"more than {MAX_VALUES:,} values, which is the limit")
        if event.anchor is not None and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.values - before
        return value

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for event in self._until_end():
            key = self._value(event, depth, is_id=True)
            if not isinstance(key, str):
                raise self._error(event, "expected a key")
            if key in mapping:
                raise self._error(event, f"key {key!r} is given twice")
            mapping[key] = self._value(next(self.events), depth, key in _ID_KEYS)
            if key == "<<":
                merged = mapping[key] if isinstance(mapping[key], list) else [mapping[key]]
                if not all(isinstance(part, dict) for part in merged):  # type: ignore[attr-defined]
                    raise self._error(event, "<< merges keys and values only")
                mapping[key] = merged
        for part in mapping.pop("<<", ()):  # type: ignore[attr-defined]
            mapping = part | mapping
        return mapping
