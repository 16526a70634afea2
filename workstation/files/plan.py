"""Scenario files of the planning models."""

from pathlib import Path

from workstation.errors import InputError, shown
from workstation.files.components import read_components
from workstation.files.document import build, read_document
from workstation.model.schema import BadKeyError, pick, word
from workstation.planning import AgeReduction, Grouping, Learning, RandomUsage, Replacement
from workstation.planning.base import Model

MODELS = (Replacement, RandomUsage, Learning, AgeReduction, Grouping)


def load_plan(path: str | Path) -> Model:
    """Read the scenario file of a planning model: `ws.load_plan("tool.toml").solve()`."""
    return read_plan(Path(path))[0]


def read_plan(path: Path, components: Path | None = None) -> tuple[Model, Path | None, list[str]]:
    """The file's model, the table that its components came from, and notes on reading that.

    `components` takes the place of those that the file lists or names.
    """
    document = read_document(path)
    if word(document.get("model", "workstation" if "station" in document else "")) == "workstation":
        raise InputError(
            f"{path}: describes a workstation and its queue, which is simulated; "
            "use `workstation run`, or workstation.load in Python"
        )
    try:
        cls = pick("model", document, *MODELS)
    except BadKeyError as error:
        raise InputError(f"{path}: {error.key} {error}") from None
    model = document.pop("model")
    notes: list[str] = []
    if cls is Grouping:
        if components is None and isinstance(document.get("components"), str):
            components = path.parent / document["components"].replace("\\", "/")
        if components is not None:
            document["components"], notes = read_components(components)
    elif components is not None:
        raise InputError(f"{path}: model is {shown(model)}; --components is only for grouping")
    plan = build(cls, document, path)
    assert isinstance(plan, Model)
    return plan, components, notes
