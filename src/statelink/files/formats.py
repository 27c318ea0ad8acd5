"""The formats that nodes, sessions, links and powers come in, and which reader takes each."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.document import read_document
from statelink.files.ledger import record
from statelink.files.maps import from_networkx, is_graph, record_table
from statelink.files.markup import read_kmz, read_xml
from statelink.files.tables.fields import Columns, Field, header_test
from statelink.files.tables.meaning import Meaning, meaning_of
from statelink.files.tables.memory import in_memory, memory_table
from statelink.files.tables.read import read_table
from statelink.files.tables.table import MAX_CELLS, Table, check_rows
from statelink.files.text import suffix_of

# By suffix: a reader that gives a document (see `maps`), or the name of a format that is not
# read. A file with any other suffix is a table, in a workbook or in text.
FORMATS: dict[str, Callable[[Path], object] | str] = {
    ".json": read_document,
    ".geojson": read_document,
    ".netjson": read_document,
    ".yaml": read_document,
    ".yml": read_document,
    ".graphml": read_xml,
    ".kml": read_xml,
    ".xml": read_xml,
    ".kmz": read_kmz,
    ".shp": "a shapefile",
    ".gpkg": "a GeoPackage",
    ".gpx": "a GPX file",
    ".gml": "a GML file",
    ".gexf": "a GEXF file",
    ".parquet": "a Parquet file",
}


@dataclass(frozen=True)
class Kind:
    """What a table lists."""

    key: str  # in a scenario, and the name of its sheet in a workbook
    fields: Mapping[str, Field]
    expected: str  # its header, in words
    unnamed: tuple[str, ...]  # the columns of an array that has no headings
    from_document: Callable[[Any, str, int], Table] = record_table


def read_columns(source: Any, kind: Kind, limit: int = MAX_CELLS) -> Columns:
    """Read at most `limit` rows from a file, a DataFrame, an array or a networkx graph.

    `source` is one of these, or a `Meaning` that has one as its `file`.
    """
    meaning = meaning_of(source, kind.key)
    source, most = meaning.file, MAX_CELLS if meaning.where else limit
    if in_memory(source):
        check_rows(kind.key, len(source) if source.ndim else 0, most)
        table = memory_table(source, kind.key, () if meaning.columns else kind.unnamed)
    elif isinstance(source, str | os.PathLike):
        table = _read_file(Path(source), kind, most, meaning)
    elif is_graph(source):
        table = kind.from_document(from_networkx(source), kind.key, most)
    else:
        raise InputError(f"{meaning.place}: file: expected one file's path, not {source!r:.60}")
    columns = Columns(table, kind.fields, meaning)
    if len(columns.table.rows) > limit:
        check_rows(columns.table.place(limit), len(columns.table.rows), limit)
    record(columns)
    return columns


def _read_file(path: Path, kind: Kind, limit: int, meaning: Meaning) -> Table:
    suffix = suffix_of(path)
    reader = FORMATS.get(suffix, read_document if suffix.endswith("json") else None)
    if reader is None:
        expected = ", ".join(meaning.headings) or f"{kind.expected}, or the names under columns"
        return read_table(path, header_test(kind.fields, meaning), expected, kind.key, limit)
    if isinstance(reader, str):
        raise InputError(f"{path}: {reader} is not read; export it as CSV, GeoJSON or GraphML")
    return kind.from_document(reader(path), str(path), limit)
