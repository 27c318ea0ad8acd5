"""Sizes past which a scenario is refused before anything large is allocated."""

from __future__ import annotations

from statelink.errors import InputError

MAX_NODES = 100_000
MAX_SESSIONS = 2 * MAX_NODES  # one to a gateway and one back, for every node
MAX_LINKS = 100 * MAX_NODES  # rows of `links`, of `allowed_links` and of `capacities`
MAX_WIRES = 2 * MAX_NODES
MAX_BANDS = 1000
MAX_SOURCES = 2_000_000  # of all sessions together
MAX_STATES = 65_536  # patterns × polarizations × channels × back-offs, at one end
MAX_STATE_PAIRS = 20_000_000  # transmit states × receive states of one node pair
MAX_NODE_STATES = 20_000_000  # nodes × the most states at any node
MAX_POWERS = 300_000_000  # received powers computed: node pairs in range × their state pairs
MAX_SINR_POWERS = 50_000_000  # held at once under SINR: all senders × all receivers
MAX_FLOW_VARIABLES = 20_000_000  # links × groups of sessions that share a destination or a source
MAX_FLOWS = 2_000_000  # in a result: sessions × the links that each uses
MAX_EXPORTED_EDGES = 1_000_000_000  # in a text file of the conflict graph
MAX_FRAME_ROWS = 5_000_000  # in the export of a frame: nodes × the slots in which each is active
MAX_SIMULATED_PAIRS = 25_000_000  # nodes × sessions, and nodes × all receivers
MAX_SIMULATED_PRESSURES = 100_000_000  # links × destinations
MAX_NS3_RADIOS = 1000  # that take part in a run of ns-3
MAX_NS3_PACKETS = 20_000_000  # in one run of ns-3, counted once for each hop


def check_size(source: str, what: str, count: int, limit: int) -> None:
    """Raise an `InputError` if `count` is above `limit`."""
    if count > limit:
        raise InputError(f"{source}: {count:,} {what}; the limit is {limit:,}")
