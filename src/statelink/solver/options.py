"""What to solve with, and when to stop."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from statelink.files.validation import StrictModel

Algorithm = Literal["exact", "redopt", "cph", "ocgopt", "epsilon", "fixing", "strongest"]
Solver = Literal["cbc", "highs"]
Formulation = Literal["reduced", "paper"]
EPSILON_BOUNDED = ("epsilon", "fixing")


class Options(StrictModel):
    """`solver`, `formulation`, `k`, `epsilon` and `stop` apply to the paper's algorithms only."""

    algorithm: Algorithm = "exact"
    solver: Solver = "cbc"
    formulation: Formulation = "reduced"
    k: int = Field(default=10, ge=1)  # states kept per link by CPH
    epsilon: float = Field(default=0.05, gt=0, lt=1)
    # With `paper` an exact method goes on until no column improves, though its bound is reached.
    stop: Literal["bound", "paper"] = "bound"
    gap: float = Field(default=0.0, ge=0, lt=1)  # stop once this relative gap is proved
    time_limit: float | None = Field(default=None, gt=0)  # CPU seconds, CBC's included
    # Limits on work, which end a solve at the same point on any machine; see `Clock`.
    rounds: int | None = Field(default=None, ge=1)
    steps: int | None = Field(default=None, ge=1)

    @property
    def promised_gap(self) -> float:
        """The gap at which the algorithm stops."""
        return max(self.gap, self.epsilon) if self.algorithm in EPSILON_BOUNDED else self.gap

    def in_effect(self) -> dict[str, str | int | float | None]:
        """The settings that this algorithm uses, as a result records them."""
        used = {"gap", "time_limit"} | {key for key in ("rounds", "steps") if getattr(self, key)}
        if self.algorithm != "exact":
            used |= {"solver", "formulation"} | ({"stop"} if self.stop == "paper" else set())
        if self.algorithm in ("cph", "redopt"):
            used.add("k")
        if self.algorithm in EPSILON_BOUNDED:
            used.add("epsilon")
        return self.model_dump(include=used)


EXACT = Options()
