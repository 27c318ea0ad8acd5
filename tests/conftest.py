"""CI has ten minutes, so a test with many seeds leaves the later half to `make test-slow`."""

import gc
import os
import signal
from collections import defaultdict

import pytest

MANY_SEEDS = 8

# As in the command line: idle BLAS threads and frequent collections only cost time here.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)
# A test must not depend on which ones ran before it. Those of a first run remove this setting.
os.environ.setdefault("STATELINK_COMPILE", "1")
# A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seeded = defaultdict(list)
    for item in items:
        params = getattr(getattr(item, "callspec", None), "params", {})
        if "seed" in params and not item.get_closest_marker("slow"):
            others = [repr(value) for key, value in params.items() if key != "seed"]
            seeded[item.function, *others].append(item)
    for runs in seeded.values():
        if len(runs) >= MANY_SEEDS and "STATELINK_CAMPAIGN" not in os.environ:
            for item in runs[len(runs) // 2 :]:
                item.add_marker(pytest.mark.slow)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and return its standard output and error."""
    from statelink.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*args, code=0):
        try:
            found = main([str(arg) for arg in args])
        except SystemExit as stop:
            found = stop.code
        captured = capsys.readouterr()
        assert found == code, captured.err
        return captured

    return run
