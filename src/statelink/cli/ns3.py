"""`statelink ns3 rates`, `replay` and `wifi`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from statelink import api
from statelink.cli.output import INTERRUPTED, columns, given, note, records, saving, say, say_json
from statelink.cli.planning import FRAME_FLAGS, frame_text
from statelink.cli.solving import read_scenario
from statelink.cli.summary import FEW_SESSIONS, MOST_ROWS
from statelink.ns3.replay import LOSSES
from statelink.result.wording import counted, mbps, session_text

if TYPE_CHECKING:
    from pandas import DataFrame

    from statelink.ns3.wifi import WifiRun
    from statelink.result.model import Result


def rates(args: argparse.Namespace) -> None:
    table = api.ns3_rates(**given(args, "slot_us", "packet_bytes"))
    with saving(args, lambda: table):
        if args.json:
            say_json({"rate_table": records(table)})
        else:
            rows = ([f"{row.snr_db:.1f}", mbps(row.rate_mbps)] for row in table.itertuples())
            say(*columns(["from an SINR of (dB)", "Mbit/s in whole packets"], rows, ">>"))


def replay(args: argparse.Namespace) -> None:
    scenario, result = read_scenario(args), api.as_result(args.result)
    flags = given(
        args, *FRAME_FLAGS, "packet_bytes", "frames", "turn_deg", "extra_noise_db", "seed"
    )
    played = api.ns3_replay(scenario, result, **flags)
    with saving(args, lambda: played.links):
        if args.json:
            keys = "promised_mbps", "delivered_mbps", "share", "frames", "ns3_version"
            tables = {"sessions": records(played.sessions), "links": records(played.links)}
            say_json({key: getattr(played, key) for key in keys} | tables)
            return
        say(
            frame_text(played.frame),
            f"Promised: {mbps(played.promised_mbps)} Mbit/s",
            f"Delivered in ns-{played.ns3_version}: {mbps(played.delivered_mbps)} Mbit/s, which is "
            f"{played.share:.1%}, over {counted(played.frames, 'frame')}",
            "",
            *_sessions(result, played.sessions, "promised"),
            "",
            *_losses(played.links),
        )


def wifi(args: argparse.Namespace) -> int:
    scenario, result = read_scenario(args), api.as_result(args.result)
    flags = given(args, "carrier_sense_dbm", "packet_bytes", "seconds", "seeds", "time_limit")
    ran = api.ns3_wifi(scenario, result, **flags)
    if ran.cut_short:
        note("the search was cut short, so another load may be better")
    with saving(args, lambda: ran.runs):
        if args.json:
            say_json(vars(ran) | {"sessions": records(ran.sessions), "runs": records(ran.runs)})
        else:
            say(*_wifi_summary(result, ran))
    return INTERRUPTED if ran.interrupted else 0


def _wifi_summary(result: Result, ran: WifiRun) -> Iterator[str]:
    (low, high), limit = ran.spread, "limit" if result.status == "optimal" else "result"
    may_be_more = ran.cut_short or ran.share > 0.99  # no load above the result's is tried
    share, sense = f"{'at least ' * may_be_more}{ran.share:.1%}", ran.carrier_sense_dbm
    spread = f"{low:.1%} to {high:.1%} over {counted(ran.runs.seed.nunique(), 'seed')}"
    yield f"Ordinary 802.11a in ns-{ran.ns3_version}, with carrier sense at {sense:g} dBm"
    yield f"Share of the {result.objective} {limit}: {share} ({spread})"
    if ran.share:
        yield f"Best load: sources send {ran.load:.0%} of the {limit}'s rates"
    else:
        yield "At every load, some session got nothing. Its links may be below carrier sense."
    yield from ("", *_sessions(result, ran.sessions, limit))


def _sessions(result: Result, table: DataFrame, promise: str) -> Iterator[str]:
    """The sessions that send. Of many, those that get the least of their rates."""
    sending = table.dropna(subset="share")
    shown = sending if len(sending) <= FEW_SESSIONS else sending.nsmallest(MOST_ROWS, "share")
    rows = (
        [session_text(result.sessions[k]), mbps(asked), mbps(got), f"{share:.1%}"]
        for k, _, _, asked, got, share in shown.itertuples()
    )
    heading = "session" if shown is sending else "worst-served"
    yield from columns([heading, f"{promise} (Mbit/s)", "delivered", "share"], rows, "<>>>")
    if shown is not sending:
        yield f"  and {len(sending) - len(shown):,} more; --json lists them all"


def _losses(links: DataFrame) -> Iterator[str]:
    lost = links.sent - links.received
    yield f"Lost on the air: {lost.sum():,} of {links.sent.sum():,} packets"
    failed = lost + links.queued.clip(lower=0)
    worst = failed[failed > 0.01 * links.sent + 2].nlargest(MOST_ROWS)
    if len(worst):
        counts = ["sent", *LOSSES, "queued"]
        rows = (
            [f"{link.tx} → {link.rx}", *(f"{link[key]:,}" for key in counts)]
            for _, link in links.loc[worst.index].iterrows()
        )
        header = ["links that lose most", *(key.replace("_", " ") for key in counts)]
        yield from ("", *columns(header, rows, "<" + ">" * len(counts)))
