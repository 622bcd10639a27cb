"""The paper's ten panels, the same for the potted insert, and the tables.

Run `python -m validation.paper [FOLDER]`. It exits 1 if a verification fails.
"""

from __future__ import annotations

import sys
from pathlib import Path

from thomsen_fenicsx.cli.commands.tools import validate

if __name__ == "__main__":
    sys.exit(validate(Path(sys.argv[1] if len(sys.argv) > 1 else "validation-results")))
