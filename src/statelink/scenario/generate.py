"""Random layouts, as in section V-A of the paper."""

from __future__ import annotations

import numpy as np


def random_nodes(rng: np.random.Generator, count: int, side_m: float) -> list[dict[str, object]]:
    """Nodes "1" to "count", uniform in a square, each antenna turned by a uniform angle."""
    draws = rng.random((count, 3)) * (side_m, side_m, 360.0)
    return [
        {"id": str(i), "x": x, "y": y, "orientation_deg": turn}
        for i, (x, y, turn) in enumerate(draws.round(2).tolist(), start=1)
    ]
