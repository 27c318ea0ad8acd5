"""GraphML as a document of nodes and links, and KML or KMZ as a GeoJSON document."""

from __future__ import annotations

import re
from pathlib import Path
from posixpath import dirname, join, normpath
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from statelink.errors import InputError, warn
from statelink.files.document import MAX_DOCUMENT_BYTES
from statelink.files.features import Map
from statelink.files.tables.numbers import StoredNumber, to_number
from statelink.files.text import decode_text, opened_zip, read_text

_NOT_FOLLOWED = "a NetworkLink to another file, which is not followed"
_OTHER_SHAPES = ("Polygon", "LinearRing", "Model", "Track")


def read_xml(path: Path) -> Map:
    """A GraphML or KML file, whichever it turns out to be."""
    root = _parse(read_text(path, MAX_DOCUMENT_BYTES), str(path))
    if root.tag.endswith("kml") or root.find(".//{*}Placemark") is not None:
        return _map([root], _links(root), str(path))
    graph = root.find(".//{*}graph")
    default = "" if graph is None else graph.get("edgedefault", "")
    document = Map(
        directed={"directed": True, "undirected": False}.get(default),
        nodes=_elements(root, "node", ("id",)),
        links=_elements(root, "edge", ("source", "target", "directed")),
    )
    for number, _ in enumerate(root.iterfind(".//{*}hyperedge"), 1):
        document.unread["where a link has two ends"].append(f"hyperedge {number}")
    return document


def read_kmz(path: Path) -> Map:
    """The archive's first KML file, with those in the archive that it links to."""
    with opened_zip(path, "KMZ archive", MAX_DOCUMENT_BYTES, ".kml") as archive:
        contents = {
            member.filename: archive.open(member).read(member.file_size)
            for member in archive.infolist()
            if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
        }
    if not contents:
        raise InputError(f"{path}: the archive holds no .kml file")
    roots, outside, wanted = {}, [], [min(contents, key=lambda name: "/" in name)]
    for name in wanted:
        if name not in contents:
            outside.append(name)
        elif name not in roots:
            roots[name] = _parse(decode_text(contents[name], f"{path}: {name}"), f"{path}: {name}")
            wanted += (normpath(join(dirname(name), unquote(to))) for to in _links(roots[name]))
    document = _map([roots[name] for name in contents if name in roots], outside, str(path))
    for name in (name for name in contents if name not in roots):
        document.unread[f"which {wanted[0]} does not link to"].append(name)
    return document


def _links(root: Element) -> list[str]:
    return [
        link.findtext("{*}*/{*}href", "").strip() for link in root.iterfind(".//{*}NetworkLink")
    ]


def _map(roots: list[Element], links: list[str], source: str) -> Map:
    marks = [mark for root in roots for mark in root.iterfind(".//{*}Placemark")]
    document = Map(features=[_feature(mark) for mark in marks])
    for link in links:
        document.unread[_NOT_FOLLOWED].append(f"{link!r:.60}")
    _warn_of_altitude_modes(marks, source)
    return document


def _warn_of_altitude_modes(marks: list[Element], source: str) -> None:
    modes, raised = dict[str, int](), set[str]()
    for number, mark in enumerate(marks, 1):
        for point in mark.iterfind(".//{*}Point"):
            modes.setdefault(_altitude_mode(point) or "unstated", number)
            heights = (to_number(z) for position in _positions(point) for z in position[2:])
            raised |= {_altitude_mode(point)} if any(heights) else set()
    if raised and (len(modes) > 1 or "clampToGround" in raised):
        listed = ", ".join(f"{mode:.20} (feature {number})" for mode, number in modes.items())
        warn(
            f"{source}: the points' altitudeMode is {listed}. Heights are taken as if from one "
            "level, and as 0 if marked clampToGround; give all above sea level, as absolute"
        )


def _altitude_mode(point: Element) -> str:
    return point.findtext("{*}altitudeMode", "").strip()


def _parse(text: str, source: str) -> Element:
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML entity definitions are not accepted")
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text.lstrip()))  # is decoded
    except ElementTree.ParseError as error:
        line, column = error.position
        cause = expat.ErrorString(error.code)
        raise InputError(
            f"{source}: line {line}, column {column}: not valid XML: {cause}"
        ) from None


def _elements(root: Element, tag: str, own: tuple[str, ...]) -> list[dict[str, str]]:
    """GraphML's nodes or edges, with their data as typed and their `own` attributes."""
    keys = [key for key in root.iterfind("{*}key") if key.get("for", "all") in (tag, "all")]
    names = {key.get("id", ""): str(key.get("attr.name", key.get("id"))) for key in keys}
    defaults = {names[key.get("id", "")]: key.findtext("{*}default", "") for key in keys}
    return [
        {name: value for name, value in defaults.items() if value}
        | {
            names.get(item.get("key", ""), item.get("key", "")): item.text or ""
            for item in element.iterfind("{*}data")
        }
        | {name: element.attrib[name] for name in own if name in element.attrib}
        for element in root.iterfind(f".//{{*}}{tag}")
    ]


def _feature(mark: Element) -> dict[str, Any]:
    properties = {
        item.get("name", ""): item.findtext("{*}value", item.text or "")
        for tag in ("Data", "SimpleData")
        for item in mark.iterfind(f".//{{*}}{tag}")
    }
    if name := mark.findtext("{*}name", "").strip():
        properties["id"] = name
    points = [
        position[: 2 if _altitude_mode(point) == "clampToGround" else None]
        for point in mark.iterfind(".//{*}Point")
        for position in _positions(point)
    ]
    lines = [_positions(line) for line in mark.iterfind(".//{*}LineString")]
    parts = [{"type": tag} for tag in _OTHER_SHAPES if mark.find(f".//{{*}}{tag}") is not None]
    shapes = [("MultiPoint", points), ("MultiLineString", lines)]
    geometries = [*({"type": kind, "coordinates": each} for kind, each in shapes), *parts]
    kept = properties if points or lines else {"id": name}
    return {"properties": kept, "geometry": {"type": "MultiGeometry", "geometries": geometries}}


def _positions(shape: Element) -> list[list[str]]:
    """KML writes lon,lat[,height] with spaces between positions, and people add more spaces."""
    text = " ".join(shape.findtext("{*}coordinates", "").split())
    words = re.sub(" ?, ?", ",", text).split()
    return [[StoredNumber(number) for number in word.split(",")] for word in words]
