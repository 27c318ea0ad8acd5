# From the root of a checkout: conda env create -f environment.yml
name: statelink
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.16
  - coincbc
  - pip
  - pip:
      - --editable . # statelink, with the dependencies in pyproject.toml
