"""Turning a result into a frame: whole slots, their order, and rates that hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydantic import Field

from statelink.activity import doing
from statelink.analysis.frame import Frame, net_of_waits
from statelink.analysis.replan import fraction_kept, replan, unmet, warn_of_unmet
from statelink.analysis.rounding import Cover, largest_remainder
from statelink.analysis.rounding_milp import CLOSE_ENOUGH, best_counts
from statelink.analysis.switching import Run, ordered, side_by_side
from statelink.analysis.true_sinr import at_true_sinr, without_drowned_links
from statelink.arrays import Floats
from statelink.clock import GRACE_SECONDS, Clock
from statelink.errors import InputError, OutOfTime, warn
from statelink.files.validation import StrictModel
from statelink.result.model import Result, Slot
from statelink.result.states import at_capacities, by_medium, ranked_slots
from statelink.result.traffic import link_loads
from statelink.result.wording import amount, short_rate
from statelink.scenario.model import Scenario

LENGTHS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)  # of the frames that are advised
MOST_ROUTINGS = 2
FAIR_LOSS = 0.1  # a frame that loses more to whole slots and switching comes with advice


class FrameSettings(StrictModel):
    slots: int = Field(ge=1, le=LENGTHS[-1])
    slot_us: float = Field(gt=0, le=1e9)
    switch_us: float = Field(ge=0, le=1e9)
    true_sinr: bool = False


@doing("building the frame")
def build_frame(
    scenario: Scenario, result: Result, asked: FrameSettings, clock: Clock | None = None
) -> Frame:
    """Round the result's shares to whole slots, order them, and solve the flows again."""
    clock, target = clock or Clock(), result  # what the rounding aims at
    lowers = asked.true_sinr and scenario.traits.conflicts
    if lowers:
        holding = without_drowned_links(scenario, ranked_slots(result), clock)
        target = replan(scenario, holding, keep_shares=False, clock=clock)
    elif asked.true_sinr and scenario.capacities is not None:
        warn(f"{scenario.name}: known capacities hold no powers, so true_sinr changes nothing")
    if not (sets := ranked_slots(target)):
        raise InputError(f"{scenario.name}: the result schedules nothing, so there is no frame")

    def merit(found: tuple[list[Run], Result]) -> tuple[int, float, float]:
        kept = round(fraction_kept(scenario, target, found[1]), 9)
        return -len(unmet(scenario, result, found[1])), kept, found[1].throughput

    tried = list[tuple[list[Run], Result]]()
    for counts in filter(None, _roundings(scenario, target, sets, asked, clock)):
        try:
            with doing(f"routing over rounding {len(tried) + 1}"):
                tried.append(_arrange(scenario, sets, counts, asked, clock))
        except OutOfTime:
            if not tried:
                raise
        if clock.expired or merit(tried[-1])[:2] >= (0, 1 - CLOSE_ENOUGH):
            break
    cut_short = clock.expired
    runs, plan = max(tried, key=merit)
    advice = ""
    if 1 - fraction_kept(scenario, target, plan) > FAIR_LOSS:
        loss = "loss to whole slots" if lowers else "loss"
        advice = _advice(target, sets, asked, loss, clock.overtime(GRACE_SECONDS))
    if plan.throughput == 0:
        warn(f"{scenario.name}: the frame is too short for any whole route. {advice}")
    else:
        warn_of_unmet(scenario, result, plan, "in this frame", advice)
    frame = Frame(
        **asked.model_dump(include=set(FrameSettings.model_fields)),
        sessions=plan.sessions,
        flows=plan.flows,
        throughput=plan.throughput,
        loss=max(1 - fraction_kept(scenario, result, plan), 0.0),
        _runs=tuple(runs),
        advice=advice,
        cut_short=cut_short,
        _scenario=scenario,
    )
    return _with_true_sinr(scenario, frame, runs, clock)


def _roundings(
    scenario: Scenario, result: Result, sets: Sequence[Slot], asked: FrameSettings, clock: Clock
) -> Iterator[list[int] | None]:
    """Slots for each set, in several ways. Only some links wait, so each is tried without too.

    The sets of a medium stand together, and get the whole frame between them.
    """
    delays = sorted({0.0, asked.switch_us / asked.slot_us})
    loads, media = link_loads(result), [[sets[k] for k in medium] for medium in by_medium(sets)]
    plain = [largest_remainder(medium, asked.slots) for medium in media]
    for delay in delays:
        covers = [Cover(loads, medium, delay).counts(asked.slots) for medium in clock.during(media)]
        if any(covers) and len(covers) == len(media):
            yield [n for cover, other in zip(covers, plain, strict=True) for n in cover or other]
    yield [n for counts in plain for n in counts]
    for delay in clock.during(delays):
        yield best_counts(scenario, result, sets, asked.slots, delay, clock)


def _advice(
    result: Result, sets: Sequence[Slot], asked: FrameSettings, loss: str, clock: Clock
) -> str:
    """Lengths at which `Cover` is certain to succeed, even if every link waits; "" if too late."""
    loads, delay = link_loads(result), asked.switch_us / asked.slot_us
    covers = [Cover(loads, [sets[k] for k in medium], delay) for medium in by_medium(sets)]

    def needed(time: float) -> int:
        return max((int(cover.carrying(time).sum()) for cover in clock.during(covers)), default=0)

    fewest, longer = needed(0.0), (n for n in LENGTHS if n > asked.slots)
    ample = next((n for n in longer if needed(n * (1.002 - FAIR_LOSS)) <= n), None)
    if clock.expired:
        return ""
    parts = []
    if asked.slots < fewest < (ample or LENGTHS[-1]):
        parts.append(f"With {fewest:,} slots, every route of the result gets some time.")
    if ample:
        parts.append(f"With {ample:,} slots, the {loss} is at most {FAIR_LOSS:.0%}.")
    else:
        parts.append(f"Even the limit of {LENGTHS[-1]:,} slots may lose over {FAIR_LOSS:.0%}.")
    return " ".join(parts)


def _arrange(
    scenario: Scenario,
    sets: Sequence[Slot],
    counts: Sequence[int],
    asked: FrameSettings,
    clock: Clock,
) -> tuple[list[Run], Result]:
    """Order the runs and route over them, dropping the links that then carry nothing.

    The links that stay can only gain by that, in waits and in SINR, so they are routed over again.
    """
    clock.require_time(scenario.name, "any routes were found")
    media = ([Run(counts[k], sets[k].links) for k in m if counts[k]] for m in by_medium(sets))
    runs = side_by_side([ordered(medium) for medium in media])
    by_sinr = scenario.traits.adds_up or (asked.true_sinr and scenario.traits.conflicts)
    for _ in range(MOST_ROUTINGS):
        net = net_of_waits(runs, asked.slots, asked.slot_us, asked.switch_us)
        plan = replan(scenario, net, True, clock)
        used = link_loads(plan)
        kept = [tuple(link for link in run.links if (link.tx, link.rx) in used) for run in runs]
        if sum(map(len, kept)) == sum(len(run.links) for run in runs):
            break
        runs = [Run(run.slots, links) for run, links in zip(runs, kept, strict=True)]
        if by_sinr:
            runs = _rated(runs, _at_true_sinr(scenario, runs, clock))
        elif not asked.switch_us:  # the links that stay gain nothing
            break
    return runs, plan


def _with_true_sinr(scenario: Scenario, frame: Frame, runs: list[Run], clock: Clock) -> Frame:
    """The frame with each transmission's SINR. It warns if some cannot hold their rates."""
    try:
        true = _at_true_sinr(scenario, runs, clock)
        frame = replace(frame, _true=true)
        if not frame.failing:
            return replace(frame, sinr_throughput=frame.throughput)
        lowered = net_of_waits(_rated(runs, true), frame.slots, frame.slot_us, frame.switch_us)
        plan = replan(scenario, lowered, True, clock.overtime(GRACE_SECONDS))
        frame = replace(frame, sinr_throughput=plan.throughput)
    except OutOfTime:
        frame = replace(frame, cut_short=True)
    if frame.failing is None:
        warn(f"{scenario.name}: the time limit ran out before the frame's true SINRs were checked")
        return frame
    worst = min(frame.bursts, key=lambda burst: burst.sinr_capacity / burst.link.capacity)
    carried = (
        f"At the rates that hold, these slots carry {short_rate(scenario, frame.sinr_throughput)} "
        f"and not {amount(scenario, frame.throughput)}. "
        if frame.sinr_throughput is not None
        else ""
    )
    warn(
        f"{scenario.name}: {frame.failing:,} of the frame's {frame.transmissions:,} transmissions "
        "cannot hold their rates, because the protocol model ignores weak interference. In slot "
        f"{worst.first_slot}, {worst.link.tx} → {worst.link.rx} sends at "
        f"{short_rate(scenario, worst.link.capacity)}, but its SINR of {worst.sinr_db:.1f} dB "
        f"supports {amount(scenario, worst.sinr_capacity)}. {carried}"
        "Use --true-sinr (true_sinr=True in Python) for a frame whose rates all hold"
    )
    return frame


def _at_true_sinr(scenario: Scenario, runs: Sequence[Run], clock: Clock) -> Floats:
    """`at_true_sinr` on the frame's one timeline, where it is known which slots meet."""
    slots = [Slot(share=0.0, links=run.links) for run in runs]
    return at_true_sinr(scenario, slots, clock.overtime(GRACE_SECONDS))


def _rated(runs: Sequence[Run], true: Floats) -> list[Run]:
    capacities = iter(true[:, 2].tolist())
    return [Run(run.slots, at_capacities(run.links, capacities)) for run in runs]
