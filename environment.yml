# scripts/setup and the Docker image are both built from this file. By hand:
#
#   micromamba env create --file environment.yml      # or mamba, or conda
#   micromamba run --name thomsen-fenicsx pip install --no-deps .
name: thomsen-fenicsx
channels:
  - conda-forge
dependencies:
  # The compiled stack.
  - python=3.13
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - slepc=*=real*
  - mumps-mpi
  - mpich
  - libblas=*=*openblas
  - c-compiler
  - cffi>=1.17
  - numpy=2.5
  - pip
  # The other libraries, as pyproject.toml lists them.
  - pip:
      - ezdxf>=1.3
      - gmsh>=4.13; platform_machine != "aarch64" # there, add conda-forge's python-gmsh
      - jinja2>=3.1
      - matplotlib>=3.9
      - openturns>=1.24
      - pint>=0.24.4
      - pyarrow>=17
      - pydantic>=2.10
      - python-calamine>=0.5
      - pyvista>=0.47
      - rich>=13.8
      - scipy>=1.15
      - shapely>=2.0.6
      - typer>=0.29
      - xlrd>=2.0.1
      - xlsxwriter>=3.2
