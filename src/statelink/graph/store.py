"""The serialized conflict graph: a NumPy .npz archive of `ConflictGraph`'s fields."""

from __future__ import annotations

import os
import zipfile
import zlib
from typing import Any

import numpy as np

from statelink.errors import InputError
from statelink.files.atomic import atomic_path
from statelink.graph.model import ConflictGraph

FORMAT = 1
INDEX_ARRAYS = ("tx", "rx", "tx_state", "rx_state", "heard_start")


def save_graph(graph: ConflictGraph, path: str | os.PathLike[str]) -> None:
    """Write the graph atomically. Equal graphs give equal bytes."""
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "node_ids": np.array(graph.node_ids, dtype=str),
        "tx_stride": graph.tx_stride,
        "rx_stride": graph.rx_stride,
        "capacity": graph.capacity,
        "heard_by": graph.heard_by,
        **{name: getattr(graph, name).astype(np.int32) for name in INDEX_ARRAYS},
    }
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_graph(path: str | os.PathLike[str]) -> ConflictGraph:
    """Read what `save_graph` wrote."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            if int(archive["format"]) != FORMAT:
                raise InputError(
                    f"{path}: graph format {archive['format']} needs a newer statelink"
                )
            graph = ConflictGraph(
                node_ids=tuple(archive["node_ids"].tolist()),
                tx_stride=int(archive["tx_stride"]),
                rx_stride=int(archive["rx_stride"]),
                capacity=archive["capacity"].astype(float),
                heard_by=archive["heard_by"].astype(np.int32),
                **{name: archive[name].astype(np.int64) for name in INDEX_ARRAYS},
            )
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from None
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: not a statelink graph file, or a damaged one") from None
    if not _consistent(graph):
        raise InputError(f"{path}: the graph's arrays do not fit one another")
    return graph


def _consistent(graph: ConflictGraph) -> bool:
    """Compiled code indexes with these arrays unchecked."""
    ranges = (
        (graph.tx, graph.nodes),
        (graph.rx, graph.nodes),
        (graph.tx_state, graph.tx_stride),
        (graph.rx_state, graph.rx_stride),
        (graph.heard_by, graph.nodes * graph.rx_stride),
        (graph.heard_start, len(graph.heard_by) + 1),
    )
    return (
        all(values.shape == graph.capacity.shape for values, _ in ranges[:4])
        and graph.heard_start.shape == (graph.nodes * graph.tx_stride + 1,)
        and all(((values >= 0) & (values < end)).all() for values, end in ranges)
    )
