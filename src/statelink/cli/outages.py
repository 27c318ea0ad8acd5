"""`statelink outages`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from statelink import api
from statelink.cli.output import (
    INTERRUPTED,
    check_output,
    columns,
    given,
    note,
    records,
    say,
    say_json,
)
from statelink.cli.solving import read_scenario
from statelink.cli.summary import MOST_ROWS, in_brief
from statelink.files.export import write_csv
from statelink.result.wording import amount, counted, unit
from statelink.scenario.model import Scenario

Row = dict[str, Any]


def outages(args: argparse.Namespace) -> int:
    check_output(args.output, args, (".csv",))
    scenario = read_scenario(args)
    found = api.outages(scenario, **given(args, "time_limit", "gap"))
    if args.output:
        write_csv(args.output, found.table)
    if found.cut_short:
        cause = "interrupted" if found.interrupted else "the time limit ran out"
        note(f"{cause}, so the values that are not proved may be higher")
    rows = records(found.table)
    if args.json:
        intact = found.result.model_dump(include={"objective", "status", "value", "upper_bound"})
        say_json({"intact": intact, "cut_short": found.cut_short, "outages": rows})
    else:
        first, *caveats = in_brief(scenario, found.result)
        say(f"Intact network. {first}", *caveats, *_summary(scenario, rows))
    return INTERRUPTED if found.interrupted else 0


def _summary(scenario: Scenario, rows: list[Row]) -> Iterator[str]:
    kinds = (counted(sum(r["kind"] == k for r in rows), k) for k in ("site", "link", "wire"))
    proved = sum(row["proved"] for row in rows)
    yield f"Removed in turn: {', '.join(kinds)}; {proved:,} of the {len(rows):,} values are proved"
    if unmet := [row for row in rows if row.get("min_rates_met") is False]:
        yield f"In {len(unmet):,} (marked *) a min_rate cannot be met, so the value ignores all"
    losing = [row for row in rows if row["lost"] and row["rate"]]
    for heading, ranked in (
        ("most sessions cut off", [row for row in rows if row["cut_off"]]),
        ("most rate lost by the rest", sorted(losing, key=lambda row: -round(row["lost"], 6))),
        ("a min_rate is missed", sorted(unmet, key=lambda row: row["rate"] or 0)),
    ):
        header = [heading, "cut off", f"{unit(scenario)} after", "lost", "proved"]
        if cells := [_cells(scenario, row) for row in ranked[:MOST_ROWS]]:
            yield from ("", *columns(header, cells, "<>>><"))


def _cells(scenario: Scenario, row: Row) -> list[str]:
    name, proved = f"{row['kind']} {row['name']}", "yes" if row["proved"] else "no"
    name += " *" * (row.get("min_rates_met") is False)
    known = row["rate"] is not None
    figures = [amount(scenario, row["rate"]), f"{row['lost']:.0%}"] if known else ["-", "-"]
    return [name, f"{row['cut_off']:,}", *figures, proved]
