"""`workstation plan`: the models without a queue."""

import typer

app = typer.Typer()
