"""The nodes of GeoJSON, NetJSON and GraphML files, as a table."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from statelink.errors import InputError, warn
from statelink.files.document import MAX_DOCUMENT_BYTES, read_document
from statelink.files.tables.numbers import StoredNumber
from statelink.files.tables.table import Table, check_cells
from statelink.files.text import read_text

Record = dict[str, str]

_NESTED = ("properties", "location", "position", "pos", "geo", "coordinates")
_LON_LAT_SYSTEMS = ("CRS84", "4326", "4979", "4258", "4269")


def read_json_nodes(path: Path) -> Table:
    """The points of a GeoJSON collection, the nodes of a NetJSON graph, or a list of nodes."""
    document = read_document(path)
    source = str(path)
    if isinstance(document, dict) and "features" in document:
        _check_reference_system(document.get("crs"), source)
        return _table(source, _features(_objects(document["features"], source), source), "feature")
    if isinstance(document, dict) and "collection" in document:
        graphs = _objects(document["collection"], source)
        if len(graphs) != 1:
            raise InputError(f"{source}: the collection has {len(graphs)} graphs; keep one")
        document = graphs[0]
    nodes = _objects(document.get("nodes") if isinstance(document, dict) else document, source)
    records = {n: _flatten(node, f"{source}: node {n}") for n, node in enumerate(nodes, 1)}
    return _table(source, records, "node")


def _objects(value: object, source: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(
            f'{source}: expected GeoJSON "features", NetJSON "nodes" or a list of nodes, '
            "each with keys and values"
        )
    return value


def _check_reference_system(crs: Any, source: str) -> None:
    if crs and not any(name in str(crs) for name in _LON_LAT_SYSTEMS):
        raise InputError(
            f"{source}: crs: {crs!s:.100} is not longitude and latitude; export as EPSG:4326"
        )


def _features(features: list[dict[str, Any]], source: str) -> dict[int, Record]:
    records = {}
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry")
        if isinstance(geometry, dict) and _point(geometry) is None:
            continue
        records[number] = _flatten(feature, f"{source}: feature {number}")
        properties = feature.get("properties")
        if isinstance(properties, dict) and properties.get("id") is not None:
            records[number]["id"] = _text(properties["id"])  # the outer id is often a row number
    if len(records) < len(features):
        warn(f"{source}: {len(features) - len(records)} features are not points and are left out")
    return records


def _point(geometry: dict[str, Any]) -> object:
    kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates")
    if kind == "multipoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        return coordinates[0]
    return coordinates if kind == "point" else None


def _flatten(node: dict[str, Any], place: str, depth: int = 0) -> Record:
    """A node's values, with those of its position and properties brought to the top."""
    record: Record = {}
    for key, value in node.items():
        if key.lower() in _NESTED and isinstance(value, dict) and depth < 3:
            is_geometry = "coordinates" in value and "type" in value
            record |= _flatten({"geometry": value} if is_geometry else value, place, depth + 1)
        elif key.lower() in _NESTED and isinstance(value, list) and value:
            raise InputError(
                f"{place}: {key}: a list does not say which number is which; "
                "give x and y, or lat and lon"
            )
    record |= {
        key: _text(value) for key, value in node.items() if not isinstance(value, dict | list)
    }
    geometry = node.get("geometry")
    if isinstance(geometry, dict) and (point := _point(geometry)):
        if not isinstance(point, list) or len(point) < 2:
            raise InputError(f"{place}: coordinates: expected [longitude, latitude]")
        copies = {"x", "y", "lat", "latitude", "lon", "lng", "long", "longitude"}
        record = {key: value for key, value in record.items() if key.lower() not in copies}
        record |= {"lon": _text(point[0]), "lat": _text(point[1])}
        if len(point) > 2 and point[2]:  # exporters pad flat points with a zero
            record["z"] = _text(point[2])
    return record


def _text(value: object) -> str:
    if isinstance(value, float):
        return StoredNumber(value)
    return "" if value is None else str(value).strip()


def _table(source: str, records: dict[int, Record], line_word: str) -> Table:
    header = list(dict.fromkeys(key for record in records.values() for key in record))
    check_cells(source, len(header) * len(records))
    rows = [[record.get(key, "") for key in header] for record in records.values()]
    return Table(source, header, 1, rows, list(records), line_word=line_word)


def read_graphml(path: Path) -> Table:
    """The nodes of a GraphML file, with their attributes as typed. Edges are ignored."""
    from xml.etree import ElementTree

    text = read_text(path, MAX_DOCUMENT_BYTES).lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{path}: XML entity definitions are not accepted")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))  # already decoded
    except ElementTree.ParseError as error:
        line, column = error.position
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}: line {line}, column {column}: not valid XML: {cause}") from None
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in ("node", "all")]
    names = {key.get("id", ""): str(key.get("attr.name", key.get("id"))) for key in keys}
    defaults = {names[key.get("id", "")]: key.findtext("{*}default", "").strip() for key in keys}
    records = {}
    for number, node in enumerate(root.iterfind(".//{*}node"), 1):
        data = {
            names.get(item.get("key", ""), item.get("key", "")): (item.text or "").strip()
            for item in node.iterfind("{*}data")
        }
        records[number] = defaults | data | {"id": node.get("id", "").strip()}
    return _table(str(path), records, "node")
