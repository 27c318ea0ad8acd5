# The dependencies of pyproject.toml, for `snakemake --sdm conda`, which gives jobs their own copy.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - coincbc
  - highspy>=1.13.1
  - jinja2>=3.1
  - matplotlib>=3.8.4
  - networkx>=3.2
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - psutil>=5.9
  - pulp>=2.9,<3.4
  - pydantic>=2.7
  - pyproj>=3.6
  - pyyaml>=6.0
  - scipy>=1.13
  - seaborn>=0.13
  - snakemake>=9.14
