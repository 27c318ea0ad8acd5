import importlib
from pathlib import Path
from typing import get_type_hints

import pandas as pd
import pytest

from statelink.paper.tables.formats import write_latex, write_markdown
from statelink.paper.tables.table1 import NOTATION


@pytest.mark.parametrize("name", sorted({row[-1] for row in NOTATION}))
def test_table1_names_things_that_exist(name):
    parts = name.split(".")
    length = next((n for n, part in enumerate(parts) if part[0].isupper()), len(parts) - 1)
    module = importlib.import_module(".".join(["statelink", *parts[:length]]))
    owner = getattr(module, parts[length])
    for member in parts[length + 1 :]:
        declared = hasattr(owner, member) or member in get_type_hints(owner)
        assert declared or f"self.{member}" in Path(module.__file__).read_text()


def test_a_users_text_stays_text(tmp_path):
    cells = pd.DataFrame({"a_b": ["\\input{x} $5 & 6%\n<b>|"], "n": ["1.5"]})
    write_latex(tmp_path / "t.tex", cells)
    write_markdown(tmp_path / "t.md", cells)
    assert (tmp_path / "t.tex").read_text().splitlines()[4] == (
        r"\textbackslash{}input\{x\} \$5 \& 6\% \textless{}b\textgreater{}\textbar{} & 1.5 \\"
    )
    assert (tmp_path / "t.md").read_text().splitlines() == [
        r"| a\_b | n |",
        "| --- | --: |",
        r"| \\input{x} \$5 \& 6% \<b\>\| | 1.5 |",
    ]
