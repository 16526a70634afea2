"""What the commands that simulate share: cores or a cluster, saved batches, and a progress bar."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from workstation.cli.delivery import Delivery
from workstation.errors import InputError, shown
from workstation.files.checkpoint import Checkpoint
from workstation.files.document import read_text
from workstation.files.fitted import guessed_keys
from workstation.files.scenario import ScenarioFile, load
from workstation.report import terminal
from workstation.report.content import Report
from workstation.report.folder import RECORD


class StudyDelivery(Delivery):
    """A delivery whose `--out` also keeps the batches finished so far."""

    def __init__(
        self, context: typer.Context, *, json: bool, out: Path | None, overwrite: bool, resume: bool
    ) -> None:
        self._guesses: list[str] = []
        if resume and out is None:
            raise InputError("--resume needs the folder to go on from; add --out DIR")
        self._checkpoint = out and Checkpoint(out / "checkpoint", overwrite=not resume)
        begun = self._checkpoint is not None and self._checkpoint.exists
        # The checkpoint refuses any other study, so a report beside it is this study's own.
        own_report = out is not None and resume and begun and (out / RECORD).exists()
        super().__init__(context, json=json, out=out, overwrite=overwrite or own_report)
        if begun and not (resume or overwrite):
            raise InputError(
                f"{out}: holds an unfinished study; add --resume to go on with it, "
                "or --overwrite to start again"
            )
        if resume and not begun:
            terminal.say(f"{out} holds nothing to resume, so the study starts from the beginning.")

    def load(self, file: Path) -> ScenarioFile:
        """Read the scenario, with all that the report will need of its file."""
        loaded = load(file)
        self._guesses = guessed_keys(read_text(file))
        self.hold(file)
        return loaded

    def send_study(self, report: Report, file: Path, seed: int) -> None:
        if self._guesses:
            warning = (
                f"These inputs are still marked as guesses: {', '.join(self._guesses)}. Put in "
                f"your own figures, and delete their GUESS comments in {file.name}."
            )
            report = replace(report, warnings=(*report.warnings, warning))
        self.send(report, inputs=[file], seed=seed)

    @contextlib.contextmanager
    def running(
        self, label: str, workers: int | None, scheduler: str | None
    ) -> Iterator[dict[str, Any]]:
        """Yield the arguments that say where a study runs and whom it tells."""
        try:
            with _connected(scheduler) as client, terminal.progress_bar(label) as progress:
                yield {
                    "workers": workers,
                    "client": client,
                    "checkpoint": self._checkpoint,
                    "progress": progress,
                }
        except (KeyboardInterrupt, OSError):
            if self._checkpoint and self._checkpoint.exists:
                terminal.say("Stopped. The finished batches are saved: add --resume to go on.")
            raise


def _connected(scheduler: str | None) -> contextlib.AbstractContextManager[Any]:
    if scheduler is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra "cluster", or: pip install distributed'
        ) from None
    try:
        client: Any = Client(scheduler, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {shown(scheduler)} does not answer ({error}); check that "
            "`dask scheduler` runs there, and give the address it prints, such as tcp://HOST:8786"
        ) from None
    if not client.nthreads():
        terminal.say(f"{scheduler} has no workers yet; waiting for `dask worker {scheduler}`.")
    return contextlib.closing(client)
