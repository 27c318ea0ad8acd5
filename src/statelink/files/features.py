"""A map's features, sorted into points, lines, and what is neither a node nor a link."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from statelink.errors import InputError, more, warn

_ENDS = ("tx rx", "source target", "source destination", "from to", "src dst")
_LON_LAT_SYSTEMS = ("CRS84", "4326", "4979", "4258", "4269")


class Map(dict[str, Any]):
    """A document that was made from a file. `unread` names what of the file it lacks, by kind."""

    def __init__(self, **document: Any) -> None:
        super().__init__(document)
        self.unread: dict[str, list[str]] = defaultdict(list)


class Feature(NamedTuple):
    number: int
    keys: dict[str, Any]
    shapes: dict[str, list[Any]]  # coordinates by kind, such as "point" or "linestring"


def features_of(document: Any, source: str) -> list[Feature] | None:
    """None unless the document is a map. One warning accounts for all that is passed over."""
    unread = document.unread if isinstance(document, Map) else defaultdict(list)
    features = None
    if isinstance(document, dict) and "features" in document:
        crs = document.get("crs")
        if crs and not any(name in str(crs) for name in _LON_LAT_SYSTEMS):
            raise InputError(
                f"{source}: crs: {crs!s:.100} is not longitude and latitude; export as EPSG:4326"
            )
        listed = enumerate(objects(document["features"], source), 1)
        features = [_feature(number, keys, unread) for number, keys in listed]
    passed = "; ".join(f"{names[0]}{more(names)}, {kind}" for kind, names in unread.items())
    if features == [] and passed:
        raise InputError(f"{source}: holds no points or lines, only {passed}")
    if passed:
        warn(f"{source}: left out: {passed}")
    return features


def objects(value: object, source: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(
            f'{source}: expected GeoJSON "features", NetJSON "nodes" and "links", or a list, '
            "each entry with keys and values"
        )
    return value


def _feature(number: int, keys: dict[str, Any], unread: dict[str, list[str]]) -> Feature:
    shapes = defaultdict[str, list[Any]](list)
    for kind, coordinates in shapes_in(keys.get("geometry")):
        shapes[kind].append(coordinates)
    properties = keys["properties"] if isinstance(keys.get("properties"), dict) else {}
    if not shapes and any({*pair.split()} <= {*map(str.lower, properties)} for pair in _ENDS):
        return Feature(number, keys, {"link": []})  # which names its ends and is not drawn
    name = properties.get("name", properties.get("id"))
    place = f"feature {number}" + (f" ({name!r:.40})" if name else "")
    if len(shapes.get("point", ())) > 1:
        unread["which is not a single point"].append(place)
    elif shapes and not shapes.keys() & {"point", "linestring"}:
        unread[f"a {next(iter(shapes)):.20}, where a node needs a point"].append(place)
    return Feature(number, keys, dict(shapes))


def shapes_in(geometry: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    if not isinstance(geometry, dict):
        return
    kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates")
    if isinstance(parts := geometry.get("geometries"), list) and depth < 5:
        for part in parts:
            yield from shapes_in(part, depth + 1)
    elif kind.startswith("multi") and isinstance(coordinates, list):
        yield from ((kind.removeprefix("multi"), part) for part in coordinates)
    else:
        yield kind.removeprefix("multi"), coordinates
