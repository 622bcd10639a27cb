# SHIM
from thomsen_fenicsx.cli.commands.tools import validate as validate
