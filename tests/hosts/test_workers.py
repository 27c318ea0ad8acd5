"""Solves in forked workers and in threads, each with its own time limit."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pytest
from networks import CASES, line

from statelink import InputWarning, build_frame, errors, solve
from statelink.checked_highs import Status, run_milp
from statelink.clock import Clock, cpu_seconds, uncounted
from statelink.lp import cbc, highs
from statelink.lp.program import Program, entries

ROUNDING = Path(__file__).parents[1] / "faults/solve/frame-rounding.yaml"
KNAPSACK = Program(
    *(np.array([3.0, 4, 5]), np.zeros(3), np.ones(3), np.array([6.5]), np.zeros(1, bool)),
    entries((0, range(3), [2.0, 3, 4])),
)


def ring(seed):
    """One medium of known links, whose heaviest slot is found by HiGHS's integer solver."""
    rates = iter(np.random.default_rng(seed).uniform(1, 5, 100))
    scenario = {
        "capacities": [
            {"tx": i, "rx": (i + step) % 25, "rate": next(rates)}
            for i in range(25)
            for step in (1, 2, -1, -2)
        ],
        "sessions": [{"source": i, "destination": (i + 7) % 25} for i in range(0, 25, 3)],
        "objective": "max-min",
    }
    return solve(scenario).value


def frame_loss(slots):
    return build_frame(ROUNDING, solve(ROUNDING), slots=slots).loss


def in_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def use_cpu(seconds):
    clock = Clock(seconds)
    while not clock.expired:
        pass


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(("work", "argument"), [(ring, 1), (frame_loss, 10)])
def test_a_forked_worker_ends_after_its_parent_has_solved(work, argument):
    """The user's own pool of HiGHS's threads is there on a machine of any size."""
    highspy.Highs.resetGlobalScheduler(True)
    own = highs.load(KNAPSACK, np.arange(3))
    own.setOptionValue("threads", 2)
    assert own.run() == highspy.HighsStatus.kOk
    expected = work(argument)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(work, [argument]).get(timeout=120) == expected
    assert work(argument) == expected


def test_a_solve_is_not_charged_for_other_threads():
    used = []

    def let_another_thread_work(_):
        if not used:
            used.append(in_thread(lambda: use_cpu(1.0)))

    result = solve(CASES / "tiny-omni.yaml", time_limit=1.0, progress=let_another_thread_work)
    assert used and result.status == "optimal" and result.stats.cpu_seconds < 1.0


def test_compiling_in_another_thread_gives_a_solve_no_time_back():
    use_cpu(0.01)
    before = cpu_seconds()
    in_thread(uncounted()(lambda: use_cpu(0.1)))
    assert cpu_seconds() >= before


def test_cbc_is_charged_to_the_thread_that_ran_it(tmp_path, monkeypatch):
    (tmp_path / "cbc").write_text("#!/bin/sh\nwhile :; do :; done\n")
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setattr(cbc, "find_cbc", lambda: str(tmp_path / "cbc"))

    def run():
        cbc.solve_milp(KNAPSACK, np.arange(3), clock := Clock(0.5))
        return clock.expired

    other = Clock(0.4)
    assert in_thread(run) and not other.expired


def test_an_integer_program_goes_on_if_only_its_wall_time_has_run_out(monkeypatch):
    model, limits, real = highs.load(KNAPSACK, np.arange(3)), [], highspy.Highs.getModelStatus

    def status(self):
        limits.append(self.getOptions().time_limit)
        return Status.kTimeLimit if len(limits) == 1 else real(self)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", status)
    assert run_milp(model, Clock(60)) == Status.kOptimal and limits[1] > 2 * limits[0]


def test_one_threads_silence_hides_no_warning_of_another():
    with errors.muted(), pytest.warns(InputWarning, match="heard") as caught:
        errors.warn("dropped")
        thread = threading.Thread(target=errors.warn, args=["heard"])
        thread.start()
        thread.join()
    assert len(caught) == 1


def test_threads_give_what_one_thread_gives_also_on_a_first_run(tmp_path):
    code = """if True:
        import sys, statelink
        from concurrent.futures import ThreadPoolExecutor
        from statelink import compiled
        compiled.PLAIN_SECONDS, compiled.CodeFiles.exist = 0.2, lambda _: False
        with ThreadPoolExecutor(4) as pool:
            print(*{repr(result.value) for result in pool.map(statelink.solve, sys.argv[1:] * 8)})
    """
    expected = solve(path := CASES / "paper-6-sessions.yaml").value
    environment = os.environ | {"STATELINK_COMPILE": "0"}
    printed = subprocess.check_output([sys.executable, "-c", code, path], env=environment)
    assert float(printed) == expected


@pytest.fixture
def ignoring_ctrl_c():
    usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGINT, usual)


def test_an_ignored_interrupt_stays_ignored(ignoring_ctrl_c):
    sent = []
    result = solve(
        CASES / "paper-6-sessions.yaml",
        progress=lambda _: sent.append(signal.raise_signal(signal.SIGINT)),
    )
    assert len(sent) > 1 and result.status == "optimal"
    assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN


def test_cbc_is_then_out_of_the_terminals_reach(ignoring_ctrl_c, monkeypatch):
    groups, real = [], cbc._ChargedProcess.communicate

    def communicate(process, **keys):
        groups.append(os.getpgid(process.pid))
        return real(process, **keys)

    monkeypatch.setattr(cbc._ChargedProcess, "communicate", communicate)
    with warnings.catch_warnings(action="error"):
        assert solve(line(0, 20), algorithm="redopt").status == "optimal"
    assert groups and os.getpgid(0) not in groups
