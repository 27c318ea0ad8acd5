# The jobs' environment under `snakemake --sdm conda`: the dependencies of pyproject.toml, less
# Snakemake. The versions are exact, because the jobs' stamps take them from this file.
channels: # no `nodefaults`, which conda 26.7 takes for a channel and then fails to find
  - conda-forge
dependencies:
  - python==3.12.15
  - coincbc==2.10.13
  - highspy==1.15.1
  - jinja2==3.1.6
  - matplotlib-base==3.11.2
  - networkx==3.7
  - numba==0.68.0
  - numpy==2.5.4
  - openpyxl==3.1.5
  - pandas==3.0.6
  - pillow==12.3.0
  - psutil==7.2.2
  - pulp==3.3.2
  - pydantic==2.14.1
  - pyproj==3.8.0
  - pyyaml==6.0.3
  - scipy==1.18.1
  - seaborn-base==0.13.2
