"""The tables and figures. They are listed in a data file, so that editing it reruns no solve."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Literal, NamedTuple

ItemKind = Literal["table", "figure", "panel", "evidence", "extension", "outside"]
LISTING = Path(__file__).with_name("items.toml")


class Item(NamedTuple):
    kind: ItemKind
    title: str
    caption: str
    summary: str = ""


def names_of(*kinds: ItemKind) -> tuple[str, ...]:
    return tuple(name for name, item in ITEMS.items() if item.kind in kinds)


def _read() -> dict[str, Item]:
    listed = tomllib.loads(LISTING.read_text(encoding="utf-8"))
    return {
        name: Item(**keys | {"caption": keys["caption"].replace("{bands}", listed["bands"])})
        for name, keys in listed["items"].items()
    }


ITEMS = _read()
