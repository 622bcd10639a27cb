"""Prints libraries from pyproject.toml, one to a line, for pip's --requirement.

With no argument they are those that the package needs, less the wheel of DOLFINx. Arguments name
its extras, such as "test". With --minimum, each is pinned to the oldest version that is allowed.
"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [argument for argument in sys.argv[1:] if argument != "--minimum"]
libraries = [library for extra in extras for library in project["optional-dependencies"][extra]]
for library in libraries or project["dependencies"]:
    if not library.startswith("dolfinx"):
        print(library.replace(">=", "==") if "--minimum" in sys.argv else library)
