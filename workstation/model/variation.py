"""A scenario with some of its numbers changed, each named by its dotted key."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationError

from workstation.errors import InputError, shown, suggestion
from workstation.model.distributions import Distribution
from workstation.model.fields import PositiveTime, Share, above_zero
from workstation.model.scenario import Scenario
from workstation.model.schema import Frozen, explain, word


class _Stretch(Frozen):
    """The keys that stretch a whole distribution, so that it keeps its shape."""

    utilization: Annotated[Share, AfterValidator(above_zero)] = 1.0
    mean: PositiveTime = 1.0


def _numeric_keys(model: Frozen, prefix: str = "") -> Iterator[str]:
    if isinstance(model, Distribution) and "mean" not in type(model).model_fields:
        yield f"{prefix}mean"
    for key, value in model:
        if isinstance(value, Frozen):
            yield from _numeric_keys(value, f"{prefix}{key}.")
        elif isinstance(value, float):
            yield prefix + key


def full_key(scenario: Scenario, key: str) -> str:
    """The key that `key` is, or is the unmistakable end of: `shape` for `station.life.shape`."""
    keys = ["utilization", *_numeric_keys(scenario)]
    endings = f".{word(key)}", f".{word(key)}.mean"
    matches = [full for full in keys if f".{full}".endswith(endings)]
    if len(matches) == 1:
        return matches[0]
    fix = f"it could be any of: {', '.join(matches)}" if matches else suggestion(key, keys)
    raise InputError(f"cannot vary {shown(key)}; {fix}")


def value_of(scenario: Scenario, key: str, value: Any) -> float:
    """A number, or text such as "30 min", as the checked number that `key` would hold."""
    name = key.rpartition(".")[2]
    if name in _Stretch.model_fields:
        return float(getattr(_checked(_Stretch, {name: value}, scenario, key), name))
    held: Any = varied(scenario, {key: value})
    for part in key.split("."):
        held = getattr(held, part)
    return float(held)


def varied(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """`utilization` is set last, by stretching the time between jobs."""
    document = scenario.as_dict()
    for key, value in sorted(values.items(), key=lambda item: not item[0].endswith(".mean")):
        *path, name = key.split(".")
        if name == "mean":
            document["station"][path[-1]] = _stretched(scenario, path[-1], value)
        elif key != "utilization":
            table = document
            for part in path:
                table = table[part]
            table[name] = value
    changed: Scenario = _checked(Scenario, document, scenario, "vary")
    if "utilization" not in values:
        return changed
    between_jobs = changed.station.processing.mean / values["utilization"]
    return varied(changed, {"station.interarrival.mean": between_jobs})


def _stretched(scenario: Scenario, key: str, mean: float) -> dict[str, Any]:
    distribution: Distribution = getattr(scenario.station, key)
    if distribution.mean == 0:
        return {"dist": "constant", "value": mean}

    def stretch(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(stretch, value))
        return value / distribution.mean * mean

    return {
        name: value if name in ("dist", "shape") else stretch(value)
        for name, value in distribution.as_dict().items()
    }


def _checked(cls: type[Frozen], data: dict[str, Any], scenario: Scenario, place: str) -> Any:
    try:
        return cls.model_validate(data, context={"time_unit": scenario.time_unit})
    except ValidationError as error:
        raise explain(error, place) from None
