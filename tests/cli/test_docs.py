"""The manual's commands are run as written, and must print what it says they print.

Output is marked `text`. From "Solved by" on it shows a time and one optimum among equals, so it is
compared only up to there. A simulation turns another processor's last digits into another sample,
so its figures need only be near.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from statelink.cli.main import main

ROOT = Path(__file__).parents[2]
FIGURE = re.compile(r"(\d+\.\d+)")


NS3 = pytest.param("ns3", marks=pytest.mark.ns3)


@pytest.mark.parametrize("page", ["tutorial", "cli", "planning", "api", "schedulers", NS3])
def test_page(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    printed = ""
    for kind, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind == "sh":
            for program, *args in map(shlex.split, block.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*args)
                else:
                    assert program == "statelink" and main(args) == 0
        elif kind == "python":
            exec(block, {})
        elif kind == "yaml":
            assert block in [path.read_text() for path in Path().rglob("*.yaml")]
        elif kind == "text" and page == "schedulers":
            *_, found = re.finditer(
                FIGURE.pattern.join(map(re.escape, FIGURE.split(block)[::2])), printed
            )
            stated = [*map(float, FIGURE.findall(block))]
            assert [*map(float, found.groups())] == pytest.approx(stated, abs=1.0)
        elif kind == "text":
            assert block.partition("Solved by")[0] in printed
        captured = capsys.readouterr()
        printed += captured.out
        warnings = re.findall("warning.*", captured.err)  # the pages explain just this one
        assert [text for text in warnings if "Use --true-sinr" not in text] == []
    assert printed
