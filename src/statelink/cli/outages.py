"""`statelink outages`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from statelink import api
from statelink.cli.output import INTERRUPTED, columns, given, note, records, saving, say, say_json
from statelink.cli.solving import read_scenario
from statelink.cli.summary import MOST_ROWS, in_brief
from statelink.result.model import OPTIMAL_GAP
from statelink.result.wording import amount, counted, unit
from statelink.scenario.model import Scenario

Row = dict[str, Any]


def outages(args: argparse.Namespace) -> int:
    scenario = read_scenario(args)
    found = api.outages(scenario, **given(args, "time_limit", "gap"))
    if found.cut_short:
        cause = "interrupted" if found.interrupted else "the time limit ran out"
        note(f"{cause}, so the values that are not proved may be higher")
    rows = records(found.table)
    with saving(args, lambda: found.table):
        if args.json:
            intact = found.result.model_dump(
                include={"objective", "status", "value", "upper_bound"}
            )
            say_json({"intact": intact, "cut_short": found.cut_short, "outages": rows})
        else:
            first, *caveats = in_brief(scenario, found.result)
            say(f"Intact network. {first}", *caveats)
            if (found.result.gap or 0) > max(args.gap or 0, OPTIMAL_GAP):
                say("That solve was cut short, so losses are measured from a rate that is too low.")
            say(*_summary(scenario, rows))
    return INTERRUPTED if found.interrupted else 0


def _summary(scenario: Scenario, rows: list[Row]) -> Iterator[str]:
    kinds = (counted(sum(r["kind"] == k for r in rows), k) for k in ("site", "link", "wire"))
    proved = sum(row["proved"] for row in rows)
    yield f"Removed in turn: {', '.join(kinds)}; {proved:,} of the {len(rows):,} values are proved"
    if open_rows := sum(not row["solved"] for row in rows):
        yield f"Not solved: {open_rows:,}. They are ranked only by a loss that is already proved."
    if unmet := [row for row in rows if row.get("min_rates_met") is False]:
        yield f"In {len(unmet):,} (marked *) a min_rate cannot be met, so the value ignores all"
    losing = [row for row in rows if (row["total_lost"] or row["lost"]) and row["rate"] != 0]
    losing.sort(key=lambda row: [-round(row[key] or 0, 5) for key in ("total_lost", "lost")])
    figures = [f"{unit(scenario)} after", "lost"]
    if scenario.objective == "max-min":
        each = " per weight" * any(session.weight != 1 for session in scenario.sessions)
        figures = [f"least {unit(scenario)}{each} after", "least lost", "total lost"]
    for heading, ranked in (
        ("most sessions cut off", [row for row in rows if row["cut_off"]]),
        ("most rate lost by the rest", losing),
        ("a min_rate is missed", sorted(unmet, key=lambda row: row["rate"] or 0)),
    ):
        header = [heading, "cut off", *figures, "proved"]
        if cells := [_cells(scenario, row) for row in ranked[:MOST_ROWS]]:
            yield from ("", *columns(header, cells, f"<>{'>' * len(figures)}<"))


def _cells(scenario: Scenario, row: Row) -> list[str]:
    name = f"{row['kind']} {row['name']}" + " *" * (row.get("min_rates_met") is False)
    rate = "-" if row["rate"] is None else amount(scenario, row["rate"])
    lost, total = _percent(row["lost"]), _percent(row["total_lost"])
    if not (whole := row["solved"] and row["lost"] is not None):
        total = f"≥ {total}" if row["total_lost"] else "-"
    losses = [lost, total] if scenario.objective == "max-min" else [total if lost == "-" else lost]
    proved = "in part" if not whole else "yes" if row["proved"] else "to the gap"
    return [name, f"{row['cut_off']:,}", rate, *losses, proved]


def _percent(share: float | None) -> str:
    """A small share of a large network keeps two digits."""
    if share is None:
        return "-"
    return f"{share:.0%}" if share >= 0.095 else f"{float(f'{100 * share:.2g}'):.6g}%"
