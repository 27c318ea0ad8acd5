from pathlib import Path

import pytest
import yaml

from statelink.paper.config import load_config
from statelink.paper.experiments import Experiments

ROOT = Path(__file__).parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def make_plan():
    defaults = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    return lambda **overrides: Experiments(load_config(defaults, overrides))
