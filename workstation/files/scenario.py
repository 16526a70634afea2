"""Scenario files of the workstation model."""

import itertools
import math
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, TypeAdapter
from pydantic_core.core_schema import ValidationInfo

from workstation.errors import InputError, shown
from workstation.files.document import build, read_document
from workstation.model.policies import MAX_POLICIES, AnyBuiltIn, BuiltIn
from workstation.model.scenario import Scenario
from workstation.model.schema import BadKeyError, word

_POLICY: TypeAdapter[BuiltIn] = TypeAdapter(AnyBuiltIn)


class ScenarioFile(NamedTuple):
    scenario: Scenario
    policies: list[BuiltIn]


def load(path: str | Path) -> ScenarioFile:
    """Read a scenario file: `scenario, policies = ws.load("plant.toml")`."""
    path = Path(path)
    document = read_document(path)
    model = document.pop("model", "workstation")
    if word(model) != "workstation":
        raise InputError(
            f"{path}: model is {shown(model)}, which has no queue to simulate; "
            "use `workstation plan`, or workstation.load_plan in Python"
        )
    fields = dict(build(_File, document, path))
    policies = list(itertools.chain(*fields.pop("policies")))
    return ScenarioFile(Scenario(**fields), policies)


def _expand(table: Any, info: ValidationInfo) -> list[BuiltIn]:
    """One policy for each combination of the listed values, the last key varying fastest."""
    if not isinstance(table, dict):
        raise ValueError(f"must be a [[policies]] table, got {shown(table)}")
    choices = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    for key, values in choices.items():
        if not values:
            raise BadKeyError(key, "must hold at least one value, got []")
    policies = [
        _POLICY.validate_python(dict(zip(choices, values, strict=True)), context=info.context)
        for values in itertools.product(*choices.values())
    ]
    if len(policies) == 1 or "name" not in table:
        return policies
    varied = [key for key, values in choices.items() if len(values) > 1 and key != "name"]
    return [_named_apart(policy, varied) for policy in policies]


def _named_apart(policy: BuiltIn, varied: list[str]) -> BuiltIn:
    values = ", ".join(f"{key}={shown(getattr(policy, key))}".replace('"', "") for key in varied)
    return policy.replace(name=f"{policy.name} ({values})") if varied else policy


def _check_count(count: int) -> None:
    if count > MAX_POLICIES:
        raise ValueError(
            f"would give {count:,} policies, and the limit is {MAX_POLICIES:,}; "
            "shorten the lists, or let `workstation optimize` search"
        )


def _check_tables(tables: Any) -> Any:
    if not isinstance(tables, list):
        raise ValueError("must be written as [[policies]], with double brackets")
    # Counted before any is built, so that an absurd file is refused at once.
    _check_count(
        sum(
            math.prod(len(value) for value in table.values() if isinstance(value, list))
            for table in tables
            if isinstance(table, dict)
        )
    )
    return tables


def _one_current(groups: list[list[BuiltIn]]) -> list[list[BuiltIn]]:
    count = sum(policy.current for policy in itertools.chain(*groups))
    if count > 1:
        raise ValueError(f"have current = true on {count} policies; keep it on one")
    return groups


class _File(Scenario):
    policies: Annotated[
        tuple[Annotated[Any, BeforeValidator(_expand)], ...],
        BeforeValidator(_check_tables),
        AfterValidator(_one_current),
    ] = ()
