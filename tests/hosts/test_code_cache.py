"""A damaged or unwritable cache never fails a call, and never leaves old machine code in use.

These tests also fail if Numba drops one of the private parts that `machine_code.py` relies on.
"""

import importlib.util
import os
import subprocess
import sys
import warnings

import pytest
from numba.core.dispatcher import Dispatcher

from statelink.clock import Clock, uncounted

SOURCE = "from statelink.compiled import compiled\nK = {}\n@compiled\ndef f(x): return K * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports `f` anew, as another process would. With a factor, it first rewrites the source."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(factor=None):
        if factor:
            (tmp_path / "double.py").write_text(SOURCE.format(factor))
        spec = importlib.util.spec_from_file_location("double", tmp_path / "double.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module.f

    return load


def from_disk(f):
    with warnings.catch_warnings(action="error"):
        f(1)
    return bool(f.dispatcher.stats.cache_hits)


def files(folder):
    return sorted(folder.rglob("*.nb[ic]*"))


def test_saved_code_is_used_until_its_source_changes(load, tmp_path):
    assert not from_disk(load(2)) and from_disk(load())
    assert load(3)(5) == 15 and from_disk(load())
    assert len(files(tmp_path)) == 2


def test_an_edit_between_import_and_compiling_saves_no_old_code_as_new(load):
    old, new = load(2), load(3)
    assert (old(5), new(5), load()(5)) == (10, 15, 15)


def test_code_for_other_types_is_kept_apart(load):
    f = load(2)
    assert (f(2), f(0.25), load()(0.25), load()(2)) == (4, 0.5, 0.5, 4)


def test_code_is_not_used_for_a_record_whose_fields_have_moved(tmp_path):
    (tmp_path / "module.py").write_text(
        "from statelink.compiled import compiled\n@compiled\ndef f(a): return a.x\n"
    )
    code = (
        "import collections, module\n{0} = collections.namedtuple('{0}', '{1}')\n"
        "print(module.f({0}(x=7, y=8)))"
    )
    for name, fields in (("Before", "x y"), ("Before", "y x"), ("Later", "x y")):
        command = [sys.executable, "-c", code.format(name, fields)]
        assert subprocess.check_output(command, cwd=tmp_path).strip() == b"7"


@pytest.mark.parametrize("suffix", [".nbc", ".nbi"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:-40], lambda old: old[:30] + bytes(60) + old[90:]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(load, tmp_path, suffix, damage):
    load(2)(1)
    [path] = tmp_path.rglob(f"*{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(RuntimeWarning, match="damaged; it is compiled again"):
        assert load()(21) == 42
    assert from_disk(load())


def test_one_changed_bit_of_machine_code_is_noticed(load, tmp_path):
    load(2)(1)
    [path] = tmp_path.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 1
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="damaged"):
        assert load()(21) == 42


def test_a_full_disk_warns_and_leaves_no_index_and_no_old_code_in_use(load, tmp_path):
    load(2)(1)
    before = files(tmp_path)
    load(3)
    code = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2048, 2048))\n"
    code += "import double; print(double.f(5))"
    done = subprocess.run([sys.executable, "-Bc", code], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"15" and b"cannot save the compiled" in done.stderr
    assert files(tmp_path) == before
    assert load()(5) == 15


def test_the_home_folder_serves_if_the_package_cannot_be_written(load, tmp_path):
    """Root may write anywhere, so a plain file stands where a folder would have to be made."""
    (tmp_path / "__pycache__").touch()
    assert not from_disk(load(2)) and from_disk(load())
    assert len(files(tmp_path / "home")) == 2


def test_with_no_folder_to_write_it_runs_and_says_so(load, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.devnull)
    with pytest.warns(RuntimeWarning, match="NUMBA_CACHE_DIR"):
        assert load(2)(21) == 42
    assert files(tmp_path) == []


def test_no_clock_counts_compiling(load, monkeypatch):
    """Here time passes only in the compiler, and a step inside another counts once."""
    ticks, real = [], Dispatcher.compile
    monkeypatch.setattr("time.thread_time", lambda: float(len(ticks)))
    monkeypatch.setattr(Dispatcher, "compile", lambda *a: ticks.append(1) or real(*a))
    clock = Clock(1)
    with uncounted():
        assert load(2)(1) == 2
    assert load(3)(1) == 3
    assert len(ticks) == 2 and clock.elapsed == pytest.approx(0)
