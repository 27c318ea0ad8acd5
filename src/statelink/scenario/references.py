"""The names of nodes and sites, and the indices that they stand for."""

from __future__ import annotations

from collections.abc import Iterable

from statelink.errors import InputError, suggest
from statelink.scenario.layout import Nodes


class References:
    """The nodes by id, and the sites by name. A site goes by the index of its first node.

    `unplaced` are the names of what was left out for having no position, and `excluded` those that
    a `where` left out.
    """

    def __init__(self, entries: Nodes, unplaced: set[str], excluded: set[str]) -> None:
        self.index: dict[str, int] = {}
        self.members: dict[str, list[int]] = {}  # by site
        self.unplaced, self.excluded = unplaced, excluded
        self.advice = ""  # which ends the message on an unknown name
        for number, (place, entry) in enumerate(entries):
            if (first := self.index.setdefault(entry.id, number)) != number:
                cause = f"node id {entry.id!r} is already used ({entries[first][0]})"
                raise InputError(f"{place}: {cause}")
            self.members.setdefault(entry.site or entry.id, []).append(number)
        self.site = [self.members[entry.site or entry.id][0] for _, entry in entries]
        self.sites = {name: nodes[0] for name, nodes in self.members.items()}
        for name, site in self.sites.items():
            if self.site[namesake := self.index.get(name, site)] != site:
                place, other = entries[namesake]
                raise InputError(
                    f"{entries[site][0]}: site {name!r} is named like a node of the site "
                    f"{other.site!r} ({place}); rename one of them"
                )
        self._grouped = self.sites != self.index

    def knows(self, name: str) -> bool:
        return name in self.index or name in self.sites or name in self.unplaced

    def nodes(self, name: str, place: str, noun: str = "node") -> list[int]:
        """The node with this id, or else those of the site with this name."""
        if not (found := self._found(name)):
            raise self._unknown(name, place, noun)
        return found

    def require(self, named: Iterable[tuple[str, str]], noun: str = "node") -> None:
        """Check many names, each after its place, so that one error can count the unknown ones."""
        unknown = dict[str, str]()
        for place, name in named:
            if name not in self.index and not self._found(name):
                unknown.setdefault(name, place)
        if unknown:
            (name, place), *others = unknown.items()
            listed = ", ".join(
                [*(repr(other) for other, _ in others[:5]), *["..."] * (len(others) > 5)]
            )
            raise self._unknown(
                name, place, noun, f"; {len(others):,} more unknown: {listed}" if others else ""
            )

    def _found(self, name: str) -> list[int]:
        """A name that has passed through an array of floats ends in .0."""
        for text in (name, name.removesuffix(".0"), f"{name}.0"):
            if text in self.index:
                return [self.index[text]]
            if text in self.members:
                return self.members[text]
        return []

    def _unknown(self, name: str, place: str, noun: str, others: str = "") -> InputError:
        if name in self.unplaced or name in self.excluded:
            hint = ", which " + ("has no position" if name in self.unplaced else "where leaves out")
        else:
            hint = suggest(name, self.index | self.sites)
        return InputError(f"{place}: unknown {noun} {name!r}{hint}{others}{self.advice}")

    def beside(self, name: str) -> list[int]:
        """If a site and one of its nodes both have this name, the site's other nodes."""
        return [i for i in self.members.get(name, ()) if self.index.get(name, i) != i]

    def node(self, name: str, place: str) -> int:
        found, *others = self.nodes(name, place)
        if others:
            example = list(self.index)[found]
            raise InputError(
                f"{place}: {name!r} is a site with {len(others) + 1} nodes; "
                f"name one of them, such as {example!r}"
            )
        return found

    def find_site(self, name: str, place: str, noun: str = "") -> int:
        """A node's id stands for its site."""
        return self.site[self.nodes(name, place, noun or self.noun)[0]]

    @property
    def noun(self) -> str:
        """What the ends of a session are called in messages."""
        return "site" if self._grouped else "node"
