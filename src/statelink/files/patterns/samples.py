"""What every pattern format is read into, and the choices that the formats share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError, suggest, warn
from statelink.files.patterns.options import PatternOptions
from statelink.files.tables.meaning import Meaning
from statelink.files.tables.table import Table

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Samples:
    """Gains of states that share their directions, in the file's own order and sense."""

    source: str
    names: tuple[str, ...]  # "" for a file's only pattern, which takes the file's name
    angle_deg: Floats  # (directions,); phi, if there is a theta
    gain_dbi: Floats  # (states, directions), before the offset; NaN where unmeasured
    theta_deg: Floats | None = None
    clockwise: bool = False
    frequency_mhz: float = 0.0  # 0 if the file does not say
    frequency_from: str = "the patterns"  # where it says so, for messages

    def at(self, directions: list[int] | NDArray[np.bool_]) -> Samples:
        """The samples in some of the directions."""
        return replace(
            self,
            angle_deg=self.angle_deg[directions],
            gain_dbi=self.gain_dbi[:, directions],
            theta_deg=None if self.theta_deg is None else self.theta_deg[directions],
        )

    def only(self, states: list[int]) -> Samples:
        """The samples of some of the states."""
        names = tuple(self.names[i] for i in states)
        return replace(self, names=names, gain_dbi=self.gain_dbi[states])


@dataclass
class Reading:
    """The options of one source, and its warnings, of which each kind is issued once."""

    options: PatternOptions
    one_per_file: bool = False
    meaning: Meaning | None = None  # what the user states of its tables, if anything
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def note(self, kind: str, message: str) -> None:
        """Hold a warning back until `issue_warnings`."""
        self._notes.setdefault(kind, []).append(message)

    def note_empty_cells(self, table: Table, columns: list[int], gains: Floats) -> None:
        """Warn of holes. Empty rows at either end are only the edge of what was measured."""
        empty = np.isnan(gains)
        measured = np.flatnonzero(~empty.all(axis=0))
        if len(measured):
            rows, states = np.nonzero(empty[:, measured[0] : measured[-1] + 1].T)
            if len(rows):
                place = table.place(measured[0] + rows[0], columns[states[0]])
                self.note("empty", f"{place}: is empty, so interpolated ({len(rows)} such cells)")

    def issue_warnings(self) -> None:
        """Issue the first warning of each kind, with a count of the others."""
        for first, *others in map(dict.fromkeys, self._notes.values()):
            warn(f"{first} (and {len(others)} more like it)" if others else first)

    def choose(self, names: Sequence[str], source: str) -> list[int]:
        """The positions of the names that `column` selects, or of all if it is not set."""
        wanted = self.options.column
        if wanted is None:
            return list(range(len(names)))
        chosen = matching(names, wanted)
        if not chosen:
            raise InputError(
                f"{source}: column: no {wanted!r} among {listing(names)}{suggest(wanted, names)}"
            )
        return chosen

    def require_offset(self, source: str, reason: str, meaning: str) -> None:
        """Refuse values that are not absolute gains, unless an offset is stated."""
        if self.options.offset_db is None:
            raise InputError(f"{source}: {reason}; set {option('offset_db')} to {meaning}")


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """Positions of the name itself, else of the names that match it as a glob in any case."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    glob = wanted.lower().replace("[", "[[]")  # brackets hold units here, not sets
    return exact or [i for i, name in enumerate(names) if fnmatchcase(name.lower(), glob)]


def option(name: str) -> str:
    """An option's name in a scenario and on the command line."""
    return f"{name} (--{name.replace('_', '-')})"


def listing(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
