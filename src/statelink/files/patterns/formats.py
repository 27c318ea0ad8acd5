"""The table of pattern formats: how each is recognised, and what reads it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from statelink.errors import InputError
from statelink.files.patterns.arrays import read_arrays
from statelink.files.patterns.fields import read_ffd, read_ffs
from statelink.files.patterns.nec import is_nec, read_nec
from statelink.files.patterns.nsma import read_nsma
from statelink.files.patterns.planning import is_planet, read_planet, read_radio_mobile, read_splat
from statelink.files.patterns.samples import Reading, Samples
from statelink.files.patterns.tabular import (
    is_headed_table,
    read_delimited,
    read_feko,
    read_spreadsheet,
    read_stated,
)
from statelink.files.tables.read import WORKBOOKS, read_table_text

_AS_TABLE = "export a table of theta, phi and the total gain in dBi instead"


@dataclass(frozen=True)
class Format:
    """A format has one of `read_text`, `read_binary` and `instead`."""

    name: str
    suffixes: tuple[str, ...] = ()
    signature: Callable[[str], object] | None = None  # of the text; it outranks any suffix
    read_text: Callable[[str, str, Reading], list[Samples]] | None = None
    read_binary: Callable[[Path, Reading], list[Samples]] | None = None
    instead: str = ""  # what to do about a format that is recognised but not read


def _near_top(pattern: str) -> Callable[[str], object]:
    return lambda text: re.search(pattern, text[:5000], re.IGNORECASE | re.MULTILINE)


def _numbers(count: int) -> str:
    """The pattern of a line of `count` numbers."""
    return r"[ \t]*+" + r"[ \t,;]++".join([r"[-+.\d][-+.\de]*+"] * count) + r"[ \t]*+\n"


_is_ffs = _near_top(r"^// *CST Farfield Source")
_is_ffd = _near_top(rf"\A{_numbers(3) * 2}(\s*frequenc|{_numbers(4)})")
_is_nsma = _near_top(r"^(REVNUM|GUNITS|PATCUT) *:")
_is_grasp = _near_top(rf"\A.*\n{_numbers(7)}({_numbers(4)}|{_numbers(6)})")
_is_emane = _near_top(r"<antennaprofile\b")
_is_edx = _near_top(r"\A'.*'[ ,]+-?[\d.]+[ ,]+[12] *$")
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".prn")

FORMATS = (
    Format("MSI/Planet", (".msi", ".pln", ".planet"), is_planet, read_planet),
    Format("NEC-2 output", (), is_nec, read_nec),
    Format("Radio Mobile", (".ant",), None, read_radio_mobile),
    Format("NumPy or MATLAB", (".npy", ".npz", ".mat"), read_binary=read_arrays),
    Format("workbook", WORKBOOKS, read_binary=read_spreadsheet),
    Format("table", (*_TABLES, ".out", ".nout"), None, read_delimited),
    Format("CST far-field source", (".ffs",), _is_ffs, read_ffs),
    Format("HFSS far field", (".ffd",), _is_ffd, read_ffd),
    Format("NSMA", (".adf", ".nsm", ".nsma"), _is_nsma, read_nsma),
    Format("FEKO far field", (), _near_top(r"^##File Type: *Far ?field"), read_feko),
    Format("SPLAT! azimuth", (".az",), None, read_splat),
    Format("SPLAT! elevation", (".el",), instead="give the .az file that goes with it instead"),
    Format("GRASP", (".cut", ".grd"), _is_grasp, instead=_AS_TABLE),
    Format("EMANE XML", (), _is_emane, instead="export a table of bearing and gain instead"),
    Format("STK", (), _near_top(r"\Astk\.v\.\d"), instead=_AS_TABLE),
    Format("Remcom UAN", (".uan",), _near_top(r"^begin_<parameters>"), instead=_AS_TABLE),
    Format("EDX", (), _is_edx, instead="export MSI/Planet or NSMA instead"),
)


def format_of(path: Path) -> Format | None:
    """The format that a file's suffix stands for."""
    return next((kind for kind in FORMATS if path.suffix.lower() in kind.suffixes), None)


def read_file(path: Path, reading: Reading) -> list[Samples]:
    """Read a file in the format that its text shows, else that of its suffix, else as a table."""
    kind = format_of(path)
    if reading.meaning:
        return read_stated(path, reading.meaning, reading)
    if kind and kind.read_binary:
        return kind.read_binary(path, reading)
    text = read_table_text(path)
    shown = next((other for other in FORMATS if other.signature and other.signature(text)), None)
    kind = shown or (None if is_headed_table(text) else kind)
    if kind is None:
        return read_delimited(text, str(path), reading)
    if kind.read_text is None:
        raise InputError(f"{path}: {kind.name} patterns are not read; {kind.instead}")
    return kind.read_text(text, str(path), reading)
