"""`workstation fit`: distributions and repair models from plant records."""

import typer

app = typer.Typer(no_args_is_help=True, help="Fit distributions to your own records.")
