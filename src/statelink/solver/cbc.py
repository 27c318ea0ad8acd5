"""Finding a CBC that runs."""

from __future__ import annotations

import shutil
import subprocess
from functools import cache

from statelink.errors import SolverError

REMEDY = (
    "Put a working `cbc` on PATH (apt install coinor-cbc, brew install cbc, or conda install "
    "-c conda-forge coincbc), or use HiGHS instead: --solver highs, or `solver: highs` in the "
    "workflow's config."
)


@cache
def find_cbc() -> str:
    """The `cbc` on PATH, else the one that PuLP ships, which fails on some Apple machines."""
    import pulp

    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    failures = []
    for path in filter(None, (shutil.which("cbc"), bundled)):
        try:
            subprocess.run(
                [path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, check=True
            )
        except (OSError, subprocess.CalledProcessError) as error:
            failures.append(f"{path}: {getattr(error, 'strerror', None) or 'exited with an error'}")
        else:
            return str(path)
    raise SolverError(f"CBC cannot be run ({'; '.join(failures) or 'none was found'}). {REMEDY}")
