"""The `thomsen` command as a typer application, with all its subcommands."""

from __future__ import annotations

from typing import Annotated

import typer

from thomsen_fenicsx import __version__
from thomsen_fenicsx.cli.commands import (
    allowables,
    basis,
    buckling,
    curve,
    design,
    frequencies,
    solve,
    study,
    tools,
    view,
)

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(is_asked_for: bool) -> None:
    """Print the version and stop, if --version was given."""
    if is_asked_for:
        print(f"thomsen-fenicsx {__version__}")
        raise typer.Exit


@app.callback()
def thomsen(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Inserts in sandwich panels: how they deflect, when they fail, and how likely that is.

    Exit status: 0 done; 1 a margin is negative or a validation failed; 2 bad input; 3 the solver
    or the installation failed.
    """


# In the order that --help lists them.
for command in (
    tools.init,
    solve.solve,
    solve.compare,
    view.view,
    design.check,
    design.size,
    allowables.allowables,
    frequencies.frequencies,
    buckling.buckling,
    curve.curve,
    basis.basis,
    design.stiffness,
    study.study,
    tools.materials,
    tools.validate,
    tools.doctor,
):
    app.command()(command)
