"""The keys that have no effect beside a table of powers or of capacities."""

from __future__ import annotations

from statelink.errors import InputError, more, warn
from statelink.scenario.radio import Radio
from statelink.scenario.schema import ScenarioFile

PROPAGATION = {
    "tx_power_dbm", "path_loss_exponent", "reference_loss_db", "frequency_mhz", "shadowing"
}  # fmt: skip
BESIDE_CAPACITIES = {"bandwidth_mhz", "delivery_probability", "interference"}  # of the radio's keys


def check_beside(file: ScenarioFile, table: str, name: str) -> None:
    """The `table` already holds what antennas, transmit powers and propagation make of a link."""
    known = table == "capacities"
    refused = PROPAGATION | ({"power_backoffs_db"} if known else set())
    unused = [f"antenna.{k}" for k in file.antenna.model_fields_set if known or k != "channels"]
    unused += [f"radio.{k}" for k in file.radio.model_fields_set & refused]
    unused += ["antennas"] if file.antennas else []
    unused += ["powers"] if known and file.powers is not None else []
    if unused:
        raise InputError(f"{name}: {min(unused)}: has no effect beside {table}; remove it")
    idle = Radio.model_fields.keys() - BESIDE_CAPACITIES if known else PROPAGATION
    sections = {"radio": file.radio.model_fields_set}
    sections |= {f"bands.{band}": set(keys) for band, keys in file.bands.items()}
    if found := [f"{part}.{k}" for part, keys in sections.items() for k in sorted(keys & idle)]:
        warn(f"{name}: {found[0]}{more(found)}: has no effect beside {table}")
