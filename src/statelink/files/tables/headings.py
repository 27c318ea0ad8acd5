"""Column headings: "Tx Power (dBm)", "txPower[dBm]" and "tx_power_dbm" are one heading."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_SPELLINGS = {
    "deg": "deg degs degree degrees °",
    "rad": "rad rads radian radians",
    "m": "m meter meters metre metres",
    "ft": "ft feet foot",
    "linear": "linear lin",
    "%": "% percent pct",
    "mbps": "mbps mbit/s mb/s",
    "bit/s/hz": "bit/s/hz bps/hz b/s/hz bits/s/hz",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()} | {
    unit: unit
    for unit in ("km", "cm", "mm", "db", "dbi", "dbd", "dbm", "dbw", "mw", "w", "hz", "mhz", "ghz")
}
_BRACKETS = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_SUFFIX = re.compile(r"(.*[^\W_])(?:[\s_/,.-]+(?:in[\s_])?([a-z]+)|[\s_/,]*([°%]))")


class Heading(NamedTuple):
    word: str  # lower case, letters and digits only
    unit: str  # a value of UNITS, other text from brackets, or ""


def parse_heading(text: str) -> Heading:
    """Split a heading into its word and its unit."""
    text = unicodedata.normalize("NFKC", text[:200].replace("º", "°")).strip().lower()
    unit = ""
    if match := _BRACKETS.fullmatch(text):
        text, unit = match[1], match[2].strip(" .")
    elif (match := _SUFFIX.fullmatch(text)) and (match[2] or match[3]) in UNITS:
        text, unit = match[1], match[2] or match[3]
    word, unit = re.sub(r"[\W_]+", "", text), UNITS.get(unit, unit)
    if word in ("tx", "rx") and unit in ("dbm", "dbw", "mw", "w"):
        word += "power"  # rx_dbm is a power, not the receiver
    return Heading(word, unit)
