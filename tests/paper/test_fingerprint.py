import re

import numpy as np
import pytest

from statelink.errors import InputError
from statelink.paper import fingerprint, installed
from statelink.paper.commands import COMMANDS
from statelink.paper.fingerprint import Code, digest
from statelink.paper.items import names_of

imported_by = Code().imported_by


def test_solves_depend_on_the_solver_and_on_no_plot():
    modules = imported_by("statelink.paper.stages.solve")
    for name in ("solver.master.restricted", "budget.power", "lp.cbc", "lp.highs"):
        assert f"statelink.{name}" in modules
    assert not [name for name in modules if ".plots" in name or ".figures" in name]


def test_no_step_loads_a_module_that_its_digest_cannot_see():
    places = {place.partition(":")[0] for places in COMMANDS.values() for place in places}
    for module in imported_by(*(f"statelink.{place}" for place in places)):
        assert not re.search("import_module|__import__", fingerprint._source(module).read_text())


def test_random_topologies_do_not_depend_on_the_solver():
    assert not [
        name for name in imported_by("statelink.paper.stages.topology") if ".solver" in name
    ]


def test_no_figure_depends_on_another():
    modules = {
        f"statelink.paper.figures.{name}"
        for name in names_of("figure", "evidence", "extension", "outside")
    }
    assert all(imported_by(module) & modules == {module} for module in modules)


def test_a_digest_sees_every_element_and_the_nesting():
    large = np.zeros(10_000)
    assert (
        digest(large)
        == digest(large.copy())
        != digest(np.where(np.arange(10_000) == 5000, 1.0, large))
    )
    assert digest([1, 2], [3]) != digest([1], [2, 3])


def test_comments_docstrings_and_layout_do_not_count_but_code_does(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_source", lambda module: tmp_path / "module.py")
    digests = []
    for source in (
        "def f():\n    return 1\n",
        '"""New."""\n# new\ndef f():\n    """New."""\n    return (\n1)\n',
        "def f():\n    return 2\n",
    ):
        (tmp_path / "module.py").write_text(source)
        digests.append(Code(tmp_path / "memory.json").digest("statelink.module"))
    assert digests[0] == digests[1] != digests[2]


def test_another_cbc_has_another_digest(tmp_path, monkeypatch):
    monkeypatch.setattr(installed, "find_cbc", lambda: str(tmp_path / "cbc"))
    digests = set()
    for version in ("2.10.3", "2.10.3", "2.10.12"):
        (tmp_path / "cbc").write_text(f"#!/bin/sh\necho Version: {version}\n")
        (tmp_path / "cbc").chmod(0o755)
        digests.add(installed.cbc_digest.__wrapped__())
    assert len(digests) == 2


def test_a_remote_workflow_refuses_another_library(tmp_path):
    (tmp_path / "other.py").write_text("x = 1")
    installed.require_same_library(lambda name: fingerprint.PACKAGE / name)
    for other in ("other.py", "absent.py"):
        with pytest.raises(InputError, match=r"errors\.py: the installed statelink differs"):
            installed.require_same_library(
                lambda name, other=other: (
                    tmp_path / other if name == "errors.py" else fingerprint.PACKAGE / name
                )
            )
