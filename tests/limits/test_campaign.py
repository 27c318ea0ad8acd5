"""Every command, on every family of networks at growing sizes, under caps on memory and time.

A command must give an answer, or a clear refusal. The caps are far above what the commands need, so
they catch a loop that ignores the clock, and do not measure speed. Run with -s to see the times.
"""

import os
import resource
import subprocess
import sys

import families
import pytest
import yaml

pytestmark = pytest.mark.slow

SIZES = {
    "mesh": (300, 3000),
    "provider": (1000, 20_000),
    "plans": (2000, 8000),
    "chain": (300, 1000, 2200),
    "wide": (1000, 10_000),
    "sinr": (200, 1000, 4000),
    "dense": (400, 1900),
}
MEMORY = 4 * 2**30
LIMIT = 4  # CPU seconds, where a command takes a time limit
START_UP = 8  # CPU seconds past a limit, for starting and for a slow machine
UNLIMITED = 60  # CPU seconds, for a command that takes no limit


@pytest.fixture(scope="module", autouse=True)
def compiled(tmp_path_factory):
    """Compiling does not count toward a time limit, so it must not count toward the caps."""
    for kind in ("mesh", "wide", "sinr"):
        scenario = families.write(tmp_path_factory.mktemp("warm") / kind, kind, 100)
        result = scenario.with_name("result.json")
        run(600, "solve", scenario, "--time-limit", 2, "-o", result)
        run(600, "verify", scenario, result, "--time-limit", 2)
        run(600, "simulate", scenario, result, "--slots", 20)


def run(cap, *args):
    """Whether the command gave an answer. Any ending but that or a refusal fails the test."""

    def confine():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))

    command = [sys.executable, "-m", "statelink", *map(str, args)]
    before = os.times()
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=confine, check=False)
    seconds = sum(os.times()[2:4]) - sum(before[2:4])
    last = done.stderr.strip().rpartition("\n")[2]
    print(f"{args[1].parent.name} {args[0]}: {seconds:.1f} s", last if done.returncode else "")
    assert done.returncode in (0, 2), f"{args[0]} ended with {done.returncode}: {done.stdout}{last}"
    assert "Traceback" not in done.stderr and "RuntimeWarning" not in done.stderr
    if done.returncode:
        assert last.startswith("error: ") and ("the limit is" in last or "time_limit: " in last)
    return not done.returncode


def timed(*args, limit=LIMIT, more=0):
    return run(limit + more + START_UP, *args, "--time-limit", limit)


@pytest.fixture(scope="module", params=[(k, n) for k in SIZES for n in SIZES[k]], ids=str)
def scenario(request, tmp_path_factory):
    kind, count = request.param
    return families.write(tmp_path_factory.mktemp("family") / f"{kind}-{count}", kind, count)


@pytest.fixture(scope="module")
def result(scenario):
    """None if the solve is refused even with more time."""
    path = scenario.with_name("result.json")
    solved = (timed("solve", scenario, "-o", path, limit=limit) for limit in (LIMIT, 4 * LIMIT))
    return path if any(solved) else None


def test_a_solve_gives_a_result_that_verifies(scenario, result):
    if result is None:
        assert scenario.parent.name == "chain-2200"
    else:  # the check of a large schedule may take ten seconds more
        assert timed("verify", scenario, result, more=10)


@pytest.mark.parametrize("command", ["check", "graph"])
def test_commands_that_solve_nothing(scenario, command):
    assert run(UNLIMITED, command, scenario)


@pytest.mark.parametrize("command", ["outages", "simulate", "compare", "region"])
def test_commands_that_solve(scenario, command):
    if command == "region":
        keys = yaml.safe_load(scenario.read_text())
        ends = [("h0", "c1"), ("c2", "h1")] if "wires" in keys else [("n0", "n99"), ("n50", "n0")]
        keys["sessions"] = [{"source": a, "destination": b} for a, b in ends]
        (scenario := scenario.with_name("pair.yaml")).write_text(yaml.safe_dump(keys))
    timed(command, scenario, more=3 * LIMIT * (command == "compare"))


@pytest.mark.parametrize("algorithm", ["redopt", "ocgopt", "fixing"])
def test_the_papers_algorithms(scenario, algorithm):
    if not scenario.parent.name.startswith(("chain", "wide", "dense")):
        pytest.skip("they take only the paper's model")
    timed("solve", scenario, "--objective", "sum", "--algorithm", algorithm)


@pytest.mark.parametrize(
    "command", ["limits", "plot", "audit", "frame", "frame --true-sinr", "simulate"]
)
def test_commands_on_a_result(scenario, result, command):
    if result is None:
        pytest.skip("the solve was refused")
    if command == "limits":
        assert run(UNLIMITED, command, scenario, result)
    elif command == "plot":
        assert run(UNLIMITED, command, scenario, result, "-o", scenario.with_name("map.png"))
    else:
        name, *flags = command.split()
        timed(name, scenario, result, *flags)
