"""A first run needs no compiling, and gives what every later run gives."""

import ast
import json
import os
import subprocess
import sys
from importlib import import_module
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from both_ways import compare_calls
from networks import CASES

import statelink
from statelink import build_frame, compiled, load_scenario, simulate, solve, verify
from statelink.cli.main import main
from statelink.clock import Clock
from statelink.code_cache import CodeFiles
from statelink.graph.build import build_graph
from statelink.graph.parts import connected
from statelink.slots.protocol.split import orders
from statelink.slots.protocol.view import view_of
from statelink.verification import candidates

PACKAGE = Path(statelink.__file__).parent
EXAMPLES = Path(__file__).parents[2] / "examples"
STARTER = PACKAGE / "cli/starter/scenario.yaml"
SOURCES = [path for path in PACKAGE.rglob("*.py") if "from statelink.compiled" in path.read_text()]


def compilables():
    names = (".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in SOURCES)
    values = (value for name in names for value in vars(import_module(name)).values())
    return {value for value in values if isinstance(value, compiled.Compilable)}


def run_python(code, *arguments, **settings):
    environment = {k: v for k, v in os.environ.items() if k != "STATELINK_COMPILE"} | settings
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def without_times(result):
    document = json.loads(result.to_json())
    for part in (document["stats"], *document["history"]):
        del part["cpu_seconds"]
    return document


@pytest.fixture
def first_run(monkeypatch):
    """As if nothing had been compiled. What then is compiled still comes from the cache."""
    monkeypatch.delenv("STATELINK_COMPILE")
    monkeypatch.setattr(compiled, "_plain_seconds", 0.0)
    monkeypatch.setattr(CodeFiles, "exist", lambda _: False)
    for function in compilables():
        monkeypatch.setattr(function, "_chosen", None)
        monkeypatch.setitem(vars(function), "_on_disk", False)


@pytest.mark.parametrize("path", [STARTER, EXAMPLES / "provider/provider.yaml"])
def test_the_first_answer_and_its_check_load_no_numba(path, tmp_path):
    code = """if True:
        import sys
        from statelink import compiled
        from statelink.cli.main import main
        compiled.PLAIN_SECONDS = 99  # for a slow machine
        assert main(["solve", sys.argv[1], "-o", sys.argv[2]]) == 0
        assert main(["verify", *sys.argv[1:], "--strict"]) == 0
        assert "numba" not in sys.modules
    """
    run_python(code, path, tmp_path / "result.json", NUMBA_CACHE_DIR=str(tmp_path))
    assert without_times(statelink.load_result(tmp_path / "result.json")) == without_times(
        solve(path)
    )


def test_no_module_of_a_job_imports_numba():
    code = """if True:
        import sys
        from statelink.paper.__main__ import COMMANDS, _load
        assert all(map(_load, COMMANDS)) and "numba" not in sys.modules
    """
    run_python(code)


def test_code_on_disk_is_used_at_once_and_only_where_it_is_needed():
    code = """if True:
        import sys, statelink
        from statelink import compiled
        from statelink.slots.protocol.view import _submatrix as protocol
        from statelink.slots.sinr.annealing import _walk as sinr
        statelink.solve(sys.argv[1])
        print(*(len(f.dispatcher.signatures) for f in (protocol, sinr)), compiled._plain_seconds)
    """
    solve(path := CASES / "sinr/sinr-tiny-patterns.yaml")
    assert run_python(code, path).split() == ["0", "1", "0.0"]


@pytest.mark.parametrize("name", ["paper-20-states", "sinr/sinr-tiny-patterns"])
@pytest.mark.parametrize("calls", [1, 12, 40])
def test_a_switch_to_machine_code_in_mid_solve_changes_nothing(name, calls, request, monkeypatch):
    warm = solve(path := CASES / f"{name}.yaml")
    request.getfixturevalue("first_run")
    made, real = [], compiled.Compilable.run_plain

    def use_up_the_allowance(function, *arguments):
        returned = real(function, *arguments)
        made.append(function)
        compiled._plain_seconds = compiled.PLAIN_SECONDS * (len(made) >= calls)
        return returned

    monkeypatch.setattr(compiled.Compilable, "run_plain", use_up_the_allowance)
    cold = solve(path)
    assert len(made) == calls and any(function._chosen for function in made)
    assert without_times(cold) == without_times(warm)


def test_a_call_on_large_arrays_is_compiled_at_once(first_run):
    connected(2, np.zeros(9, np.int64), np.ones(9, np.int64))
    assert connected._chosen is None
    connected(2, *np.zeros((2, compiled.PLAIN_NUMBERS), np.int64))
    assert connected._chosen is connected.dispatcher


def test_no_time_limit_counts_plain_python(first_run, monkeypatch):
    ticks = []
    monkeypatch.setattr("time.thread_time", lambda: float(len(ticks)))
    clock = Clock()
    compiled.compiled(lambda: ticks.append(1))()
    assert clock.elapsed == pytest.approx(0) and compiled._plain_seconds == 1


@pytest.mark.filterwarnings("ignore::statelink.InputWarning")
def test_every_function_gives_the_same_bits_as_plain_python(monkeypatch):
    compared = compare_calls(monkeypatch, lambda _, earlier: earlier % 25 < 2 and earlier < 200)
    for path in (
        STARTER,
        EXAMPLES / "provider/provider.yaml",
        CASES / "paper-6-sessions.yaml",
        CASES / "general-receive.yaml",
        CASES / "sinr/sinr-20-rate-table.yaml",
        CASES / "sinr/sinr-tiny-receive-channels.yaml",
    ):
        assert verify(path, solve(path)).proved
    graph = build_graph(load_scenario(CASES / "paper-20-states.yaml"))
    list(islice(orders(view_of(graph)), 20))  # only a long proof asks for so many
    candidates._minimal(np.random.default_rng(0).integers(0, 256, (200, 2), np.uint8))
    for model in ("protocol", "sinr"):
        scenario = load_scenario(STARTER).replace({"radio.interference": model})
        for scheduler in ("max-weight", "reaim", "greedy", "local", "csma"):
            simulate(scenario, scheduler=scheduler, slots=200)
    build_frame(STARTER, solve(STARTER), slots=10).simulate()
    assert [function.__name__ for function in compilables() - set(compared)] == []


def test_everything_runs_with_compiling_turned_off(capsys):
    code = "import sys; from statelink.cli.main import main; sys.exit(main(sys.argv[1:]))"
    arguments = "simulate", str(STARTER), "--slots", "200", "--json"
    plain = json.loads(run_python(code, *arguments, NUMBA_DISABLE_JIT="1"))
    assert main(arguments) == 0
    assert plain == json.loads(capsys.readouterr().out)


def test_compiled_code_keeps_to_its_own_file_and_never_yields():
    """See `compiled`. A class may be imported, since its fields are a part of each signature."""
    seen = 0
    for path in SOURCES:
        tree = ast.parse(path.read_text())
        imports = [
            n for n in tree.body if isinstance(n, ast.ImportFrom) and "statelink" in n.module
        ]
        foreign = {a.name for n in imports for a in n.names if not a.name.istitle()}
        foreign.discard("signed")  # a name for one of NumPy's types
        for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
            if {ast.unparse(mark) for mark in function.decorator_list} & {
                "compiled",
                "kernel",
                "step",
            }:
                inside = [node for statement in function.body for node in ast.walk(statement)]
                assert not foreign & {n.id for n in inside if isinstance(n, ast.Name)}, path
                assert not any(isinstance(node, ast.Yield) for node in inside), path
                seen += 1
    assert seen > 30
