"""What a user can state about pattern files."""

from __future__ import annotations

import re
from typing import Literal

from pydantic import Field, field_validator

from statelink.files.validation import StrictModel, as_keyword


class PatternOptions(StrictModel):
    """How to read pattern files. An option that is left out is taken from the file."""

    angle_unit: Literal["deg", "rad"] | None = Field(
        default=None, description="unit of the angles in a table or an array"
    )
    gain_unit: Literal["dbi", "dbd", "linear"] | None = Field(
        default=None, description="unit of the gains; linear is a power ratio"
    )
    offset_db: float | None = Field(
        default=None,
        ge=-300,
        le=300,
        description="dB added to every value; for a pattern relative to its peak, the peak in dBi",
    )
    rotation: Literal["ccw", "cw"] | None = Field(
        default=None,
        description="sense of the angles (default: cw for planning tools' formats, else ccw)",
    )
    column: str | None = Field(
        default=None, description="the gain column, array or named pattern to read"
    )
    frequency_mhz: float | None = Field(
        default=None, gt=0, le=1e7, description="the frequency to keep from a sweep"
    )
    cut: str | None = Field(
        default=None,
        description="cut through a 3-D pattern, such as phi=90 (default: theta=90, the horizon)",
    )
    sheet: str | None = Field(default=None, description="the sheet to read from a workbook")
    exclude: str | None = Field(
        default=None, description="leave out the files or states that match this glob, such as *rx"
    )

    _any_case = field_validator("angle_unit", "gain_unit", "rotation", mode="before")(as_keyword)

    @field_validator("column", "sheet", mode="before")
    @classmethod
    def _number_as_name(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @field_validator("cut")
    @classmethod
    def _plane(cls, value: str | None) -> str | None:
        if value is None:
            return None
        cut = re.sub(r"\s|°", "", value.lower())
        if not re.fullmatch(r"(theta|phi)=-?\d{1,3}(\.\d+)?", cut):
            raise ValueError(f"expected theta=ANGLE or phi=ANGLE in degrees, not {value!r:.40}")
        return cut
