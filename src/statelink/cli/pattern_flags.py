"""The flags of `statelink patterns`, which are the keys of a scenario's antenna section."""

from __future__ import annotations

import argparse


def add_pattern_flags(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "patterns", metavar="PATH", help="a file, folder or quoted glob, builtin or builtin-patch"
    )
    add = sub.add_argument_group("the keys of a scenario's antenna section").add_argument
    add("--states", type=int, metavar="N", help="keep the first N states")
    add("--steer", type=int, metavar="N", help="turn one pattern into N rotated states")
    add("--angle-unit", type=str.lower, choices=("deg", "rad"))
    add("--gain-unit", type=str.lower, choices=("dbi", "dbd", "linear"))
    add("--offset-db", type=float, metavar="DB", help="added to every value")
    add("--rotation", type=str.lower, choices=("ccw", "cw"), help="the sense of the angles")
    add("--column", metavar="NAME", help="the gain column, array or pattern to read")
    add("--frequency-mhz", type=float, metavar="MHZ", help="the frequency to keep from a sweep")
    add("--cut", metavar="PLANE", help="through a 3-D pattern, such as phi=90")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--exclude", metavar="GLOB", help="files or states to leave out")
