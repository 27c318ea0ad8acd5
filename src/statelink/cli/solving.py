"""`statelink check`, `solve`, `limits` and `verify`."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from dataclasses import asdict
from itertools import count
from pathlib import Path

from statelink import api
from statelink.activity import doing
from statelink.cli.output import (
    FAILED,
    INTERRUPTED,
    given,
    note,
    protect,
    records,
    saving,
    say,
    say_json,
)
from statelink.cli.summary import gap_text, in_brief, limits_in_words, summarise, without_limits
from statelink.errors import InputError, warn
from statelink.files.validation import validate
from statelink.result.gap import relative_gap
from statelink.result.limits import limits_table
from statelink.result.model import Step
from statelink.result.wording import figure
from statelink.scenario.model import Scenario
from statelink.solver.options import Options

MOST_FAILURES = 20


def read_scenario(args: argparse.Namespace) -> Scenario:
    """The command's scenario, under `--objective` if that is given. No output may be its input."""
    scenario = api.as_scenario(args.scenario, getattr(args, "objective", None))
    protect(args, scenario.files)
    return scenario


def check(args: argparse.Namespace) -> None:
    found = api.check(read_scenario(args))
    if args.json:
        say_json(asdict(found))
    else:
        say(*repr(found).split("\n"))


def solve(args: argparse.Namespace) -> int:
    flags = given(args, *Options.model_fields.keys() & vars(args))
    options = validate(Options, flags, "solve")
    for name in sorted(flags.keys() - options.in_effect().keys() - {"algorithm"}):
        warn(f"--{name} has no effect on the algorithm {options.algorithm}")
    scenario = read_scenario(args)
    with ExitStack() as steps:
        result = api.solve(scenario, **flags, progress=_Progress(scenario, steps))
    interrupted = result.status == "interrupted"
    try:
        if path := args.output or (_unused_name(args.scenario) if interrupted else None):
            with doing("writing the result"):
                result.save(path)
            if interrupted:
                note(f"interrupted; the best result so far is in {path}")
    except InputError:  # a full disk must not cost the solve
        note("the result could not be saved, so it is printed")
        say_json(result.to_json(ascii_only=True))
        raise
    with saving(args, lambda: limits_table(scenario, result), "limits"):
        if args.json:
            say_json(result.to_json(ascii_only=True))
        else:
            say(*summarise(scenario, result))
    return INTERRUPTED if interrupted else 0


def limits(args: argparse.Namespace) -> None:
    scenario, result = api.matched(read_scenario(args), args.result)
    with saving(args, lambda: limits_table(scenario, result)):
        if args.json:
            say_json({"status": result.status, "limits": records(limits_table(scenario, result))})
        else:
            listed = limits_in_words(scenario, result, "-o") or without_limits(result)
            say(
                *in_brief(scenario, result),
                "",
                *listed or ["No radio or wire is named as a limit."],
            )


def verify(args: argparse.Namespace) -> int:
    scenario, result = read_scenario(args), api.as_result(args.result)
    found = api.verify(scenario, result, time_limit=args.time_limit)
    if args.json:
        say_json({"ok": found.ok, "proved": found.proved, **asdict(found)})
    elif not found.ok:
        say(f"FAILED: {args.result}", *(f"  {line}" for line in found.failures[:MOST_FAILURES]))
        if len(found.failures) > MOST_FAILURES:
            say(f"  and {len(found.failures) - MOST_FAILURES} more")
    elif found.unchecked:
        say("Partly verified: the schedule and flows are feasible. Not checked:")
        say(*(f"  {line}" for line in found.unchecked))
        verdict = "under --strict that is a failure" if args.strict else "--strict would fail"
        say(f"This is no proof of the bound, and {verdict}. Allow more time.")
    elif result.upper_bound is None:
        say("Verified: the schedule and flows are feasible. The result claims no upper bound.")
    else:
        say(
            "Verified: the schedule and flows are feasible, and the prices prove the upper bound "
            f"{figure(result.upper_bound)} (status: {result.status})."
        )
    say(*[] if args.json else (f"Note: {line}." for line in found.notes[:MOST_FAILURES]))
    return 0 if (found.proved if args.strict else found.ok) else FAILED


def _unused_name(scenario: str) -> Path:
    names = (f"{Path(scenario).stem}-interrupted{f'-{n}' if n > 1 else ''}.json" for n in count(1))
    return next(path for path in map(Path, names) if not path.exists())


class _Progress:
    """Makes the latest round the innermost step under way, for the timer to show."""

    def __init__(self, scenario: Scenario, steps: ExitStack) -> None:
        self.objective, self.steps = scenario.objective, steps
        self.weight = sum(session.weight for session in scenario.sessions)

    def __call__(self, step: Step) -> None:
        line = f"round {step.iteration}, value {figure(step.value)}"
        if step.upper_bound is not None:
            gap = relative_gap(step.value, step.upper_bound, self.objective, self.weight)
            line += f", bound {figure(step.upper_bound)}, gap {gap_text(gap)}"
        self.steps.close()
        self.steps.enter_context(doing(line))
