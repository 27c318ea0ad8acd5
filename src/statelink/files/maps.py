"""The nodes and links of a document, as tables.

A document is a GeoJSON collection, a graph with "nodes" and "links" as in NetJSON, or a list of
records. The other formats of maps and graphs are turned into one of these first.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

from statelink.errors import InputError
from statelink.files.features import Feature, features_of, objects, shapes_in
from statelink.files.tables.headings import parse_heading
from statelink.files.tables.memory import cell_text
from statelink.files.tables.numbers import StoredNumber, to_number
from statelink.files.tables.table import Table, check_cells, check_rows
from statelink.files.validation import as_plain

Record = dict[str, str]

LINE_ENDS = ("first lon", "first lat", "last lon", "last lat")  # columns of a table of lines
CORNERS = "corners of the line"  # and all its points, as "lat lon lat lon ..."
ID_WORDS = (
    "id nodeid node siteid name nodename sitename site label hostname host station "
    "identifier nodeno nodenumber moteid mote sensorid deviceid stationid routerid apid "
    "radioid mac macaddress macaddr eui64 eui deveui bssid"
)

_NESTED = ("properties", "location", "position", "pos", "geo", "coordinates")


def is_graph(value: object) -> bool:
    """Whether a value is a networkx graph."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def from_networkx(graph: Any) -> dict[str, Any]:
    """A graph as a document. A node's `pos` is x, y and perhaps z, as networkx draws it."""

    def name(node: object) -> str:
        return str(node) if isinstance(node, tuple) else cell_text(node)

    def plain(data: dict[object, object]) -> dict[str, object]:
        return {str(key): as_plain(value) for key, value in data.items()}

    nodes = [plain(data) | {"id": name(node)} for node, data in graph.nodes(data=True)]
    for node in nodes:
        if isinstance(position := node.get("pos"), list | tuple) and len(position) in (2, 3):
            node["pos"] = dict(zip("xyz", position, strict=False))
    links = [plain(d) | {"tx": name(a), "rx": name(b)} for a, b, d in graph.edges(data=True)]
    return {"directed": graph.is_directed(), "nodes": nodes, "links": links}


def node_table(document: Any, source: str, limit: int) -> Table:
    """The points of a map, or the nodes of a graph."""
    if (features := features_of(document, source)) is not None:
        return _table(source, _points(features, source), "feature")
    graph = _graph(document, source)
    nodes = objects(graph.get("nodes") if isinstance(graph, dict) else graph, source)
    check_rows(source, len(nodes), limit)
    records = {n: _flatten(node, f"{source}: node {n}") for n, node in enumerate(nodes, 1)}
    return _table(source, records, "node")


def link_table(document: Any, source: str, limit: int) -> Table:
    """The lines of a map, with their ends as `LINE_ENDS`, or the links of a graph."""
    if (features := features_of(document, source)) is not None:
        return _table(source, dict(enumerate(_lines(features, source), 1)), "link")
    graph, common = _graph(document, source), {}
    if isinstance(graph, dict):
        said = str(graph.get("directed")).lower()
        common = {"directed": said} if said in ("true", "false") else {}
        graph = graph.get("links", graph.get("edges", []))
    links = objects(graph, source)
    check_rows(source, len(links), limit)
    records = {n: common | _values(link) for n, link in enumerate(links, 1)}
    return _table(source, records, "link")


def record_table(document: Any, source: str, limit: int) -> Table:
    """A list of records, such as sessions."""
    if not isinstance(document, list):
        raise InputError(f"{source}: expected a table or a list of rows, not a graph or a map")
    check_rows(source, len(document), limit)
    rows = enumerate(objects(document, source), 1)
    return _table(source, {n: {k: _text(v) for k, v in row.items()} for n, row in rows}, "row")


def _graph(document: Any, source: str) -> Any:
    if not isinstance(document, dict) or "collection" not in document:
        return document
    graphs = objects(document["collection"], source)
    if len(graphs) != 1:
        raise InputError(f"{source}: the collection has {len(graphs)} graphs; keep one")
    return graphs[0]


def _points(features: list[Feature], source: str) -> dict[int, Record]:
    """Collections and empty shapes come last, so that the others keep their released numbers."""
    records, later = dict[int, Record](), dict[int, Record]()
    for number, feature, shapes in features:
        points, geometry = shapes.get("point", []), feature.get("geometry")
        if len(points) == 1 or not shapes:
            record = _flatten(feature, f"{source}: feature {number}")
            properties = feature.get("properties")
            if isinstance(properties, dict) and properties.get("id") is not None:
                record["id"] = _text(properties["id"])  # the outer id is often a row number
            last = isinstance(geometry, dict) and (
                points in ([], [None]) or geometry.get("type") == "GeometryCollection"
            )
            (later if last else records)[number] = record
    keys = list(filter(_is_id, {key: 0 for record in records.values() for key in record}))
    for number, record in later.items() if records else ():  # they are named as the others are
        own = {key: record.pop(key) for key in list(record) if _is_id(key)}
        name = next(filter(None, own.values()), f"feature {number}")
        record.update({key: own.get(key) or name for key in keys})
    return records | later


def _is_id(key: str) -> bool:
    return parse_heading(key).word in ID_WORDS.split()


def _lines(features: list[Feature], source: str) -> Iterator[Record]:
    for number, feature, shapes in features:
        if not shapes.keys() & {"link", "linestring"}:
            continue
        values = _values({key: value for key, value in feature.items() if key != "type"})
        if "link" in shapes:
            yield values
        try:
            for line in shapes.get("linestring", ()):
                ends = map(_text, (*line[0][:2], *line[-1][:2]))
                corners = " ".join(f"{lat} {lon}" for lon, lat, *_ in line)
                yield values | dict(zip(LINE_ENDS, ends, strict=True)) | {CORNERS: corners}
        except (TypeError, LookupError, ValueError):
            raise InputError(
                f"{source}: feature {number}: coordinates: expected a list of [longitude, latitude]"
            ) from None


def _values(item: dict[str, Any]) -> Record:
    """The single values of a link and of its properties."""
    inner = item.get("properties")
    pairs = ((inner if isinstance(inner, dict) else {}) | item).items()
    return {key: _text(value) for key, value in pairs if not isinstance(value, dict | list)}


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
    points = [point for kind, point in shapes_in(node.get("geometry")) if kind == "point"]
    if len(points) != 1 or not (point := points[0]):
        return record
    if not isinstance(point, list) or len(point) < 2:
        raise InputError(f"{place}: coordinates: expected [longitude, latitude]")
    copies = {"x", "y", "lat", "latitude", "lon", "lng", "long", "longitude"}
    record = {key: value for key, value in record.items() if key.lower() not in copies}
    record |= {"lon": _text(point[0]), "lat": _text(point[1])}
    if len(point) > 2 and to_number(_text(point[2]) or "0") != 0:  # a zero only pads
        record["z"] = _text(point[2])
    return record


def _text(value: object) -> str:
    """A JSON number or a KML coordinate keeps its spelling, and its point as a decimal point."""
    if isinstance(value, StoredNumber) or (isinstance(value, float) and value == value):
        return StoredNumber(value)
    return cell_text(value)


def _table(source: str, records: dict[int, Record], line_word: str) -> Table:
    if not records:
        what = "points" if line_word == "feature" else f"{line_word}s"
        raise InputError(f"{source}: holds no {what}")
    header = list(dict.fromkeys(key for record in records.values() for key in record))
    check_cells(source, len(header) * len(records))
    rows = [[record.get(key, "") for key in header] for record in records.values()]
    derived = (*LINE_ENDS, CORNERS)
    return Table(source, header, 0, rows, list(records), line_word=line_word, derived=derived)
