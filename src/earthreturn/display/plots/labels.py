"""Labels that tell several results apart, from what differs between their inputs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from earthreturn.core.units import frequency_text

# Inputs that differ in more values than this are different cases, which their titles name best.
_FEW_DIFFERENCES = 2
# Their values explain themselves, as in "fem" or "wedepohl".
_NAMED_BY_VALUE = ("method", "formula", "title")


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each plain value within tables and lists, under its key, such as soil[0].resistivity."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple) and key != "frequencies":
        for index, item in enumerate(value):
            yield from _leaves(item, f"{key}[{index}]")
    elif value is not None:
        yield key, value


def _text(key: str, value: Any) -> str:
    if value in (None, "", [], ()):
        return f"no {key}"
    if key in _NAMED_BY_VALUE:
        return str(value)
    if isinstance(value, list | tuple):
        return " to ".join(map(frequency_text, sorted({min(value), max(value)})))
    return f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"


def telling_labels(inputs: Sequence[Mapping[str, Any]]) -> list[str]:
    """A different label for each set of inputs, which are nested tables in order of importance."""
    flat = [dict(_leaves(one)) for one in inputs]
    keys = dict.fromkeys(key for one in flat for key in one)
    texts = {key: [_text(key, one.get(key)) for one in flat] for key in keys}
    differing = [key for key in keys if len(set(texts[key])) > 1 and key != "title"]
    is_few = len(differing) <= _FEW_DIFFERENCES
    if "title" in keys:
        differing.insert(len(differing) if is_few else 0, "title")

    labels: list[tuple[str, ...]] = [()] * len(inputs)
    for key in differing:
        longer = [(*label, text) for label, text in zip(labels, texts[key], strict=True)]
        tells_more = len(set(longer)) > len(set(labels))
        if tells_more or (is_few and key not in ("title", "tolerance")):
            labels = longer
    if len(set(labels)) < len(labels):
        labels = [(*label, f"result {number}") for number, label in enumerate(labels, 1)]
    return [", ".join(label) for label in labels]
