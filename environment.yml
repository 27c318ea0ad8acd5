# From the root of a checkout: conda env create -f environment.yml
name: statelink
channels: # no `nodefaults`, which conda 26.7 takes for a channel and then fails to find
  - conda-forge
dependencies:
  - python>=3.11,<3.16
  - coincbc
  - pip
  - pip:
      - --editable . # statelink, with the dependencies in pyproject.toml
