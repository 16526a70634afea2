"""A folder of finished batches, from which an interrupted study goes on."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from workstation.errors import InputError, shown
from workstation.files.output import to_json, write_files
from workstation.stats import Floats
from workstation.version import __version__

FORMAT = 1


class Checkpoint:
    """Saves a study's batches in `folder` as they finish, and serves those already there.

    `study.json` says which study they belong to, and any other is refused. Each batch is a NumPy
    archive, whose checksum shows damage; a damaged batch is simply computed again.
    With `overwrite`, what the folder holds is dropped once the new study has been accepted.
    """

    def __init__(self, folder: str | Path, *, overwrite: bool = False) -> None:
        self._folder, self._overwrite = Path(folder), overwrite
        self._header = self._folder / "study.json"
        self._study: dict[str, Any] = {}

    @property
    def exists(self) -> bool:
        return self._header.exists()

    @property
    def seed(self) -> int | None:
        return int(self._held()["seed"]) if self.exists and not self._overwrite else None

    def begin(self, seed: int, study: dict[str, Any]) -> None:
        self._study = json.loads(to_json({"seed": seed, **study}))
        if self._overwrite:
            for path in (*self._folder.glob("batch-*.npz"), self._header):
                path.unlink(missing_ok=True)
        if not self.exists:
            return
        held = self._held()
        for key, value in self._study.items():
            if held.get(key) != value:
                raise InputError(
                    f"{self._folder}: cannot resume, because {_change(key, held.get(key), value)}; "
                    "undo the change, or start afresh in another folder"
                )

    def get(self, key: str) -> Floats | None:
        try:
            with self._batch(key).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return np.asarray(archive["result"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def put(self, key: str, result: Floats) -> None:
        files = {}
        if not self.exists:  # Only now, so that a study refused at the start leaves nothing.
            header = {"format": FORMAT, "version": __version__, **self._study}
            files[self._header] = to_json(header).encode()
        archive = io.BytesIO()
        np.savez(archive, result=result)
        write_files({**files, self._batch(key): archive.getvalue()}, overwrite=True)

    def _batch(self, key: str) -> Path:
        return self._folder / f"batch-{key}.npz"

    def _held(self) -> dict[str, Any]:
        try:
            held: dict[str, Any] = json.loads(self._header.read_bytes())
            version, _ = int(held["format"]), int(held["seed"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._header}: is damaged; start afresh in another folder"
            ) from None
        if version > FORMAT:
            raise InputError(
                f"{self._header}: format is {version}, and this version reads up to {FORMAT}; "
                "upgrade workstation-sim"
            )
        return held


def _change(key: str, old: Any, new: Any) -> str:
    """The first difference between two descriptions, in words."""
    if isinstance(old, dict) and isinstance(new, dict):
        inner = next(name for name in old | new if old.get(name) != new.get(name))
        return _change(f"{key}.{inner}", old.get(inner), new.get(inner))
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        at = next(at for at in range(len(old)) if old[at] != new[at])
        return _change(f"{key}[{at + 1}]", old[at], new[at])
    if isinstance(old, list) and isinstance(new, list):
        return f"there were {len(old)} {key} and are now {len(new)}"
    return f"{key} was {shown(old)} and is now {shown(new)}"
