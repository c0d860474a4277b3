"""The base of every input class: frozen, strict about keys, and with one plain error."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from earthreturn.core.errors import InputError, unknown

# A wrong value is quoted up to this many characters, which keeps the message short.
_LONGEST_QUOTE = 60
_FORM = re.compile(r"(function-\w+|tuple|literal|dict)\[.*\]", re.DOTALL)
# What pydantic's kinds of error ask for, in a case file's words.
_EXPECTED = {
    "tuple_type": "a list (in a case file, [[double brackets]] make a list of tables)",
    "dict_type": "a table",
    "model_type": "a table",
    "string_type": "text in quotes",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
}


if TYPE_CHECKING:
    # Type checkers would derive a constructor from the fields. The real one takes more: values
    # by position, strings with units, and lists for tuples.
    class _Base:
        model_fields: ClassVar[dict[str, Any]]
        model_dump: Callable[..., dict[str, Any]]

        def __iter__(self) -> Iterator[tuple[str, Any]]: ...

else:
    _Base = BaseModel


class Model(_Base):
    """Checked, immutable data. Arguments may be given by position, in the order of the fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, *values: object, **keys: object) -> None:
        fields = type(self).model_fields
        if len(values) > len(fields):
            raise TypeError(f"{type(self).__name__} takes at most {len(fields)} arguments")
        for key in keys:
            if key not in fields:
                raise InputError(unknown("key", key, fields))
        try:
            super().__init__(**dict(zip(fields, values, strict=False)), **keys)
        except ValidationError as error:
            raise _first_cause(error) from None

    def replace(self, **changes: object) -> Self:
        """A copy with some fields changed, checked like a new one."""
        return type(self)(**{**vars(self), **changes})


def _is_a_form(step: str | int) -> bool:
    """Whether a step of a location is pydantic's name for one of the forms that a key may take."""
    return isinstance(step, str) and _FORM.fullmatch(step) is not None


def _most_telling(errors: list[Any]) -> Any:
    """The first error. But for a key that takes one value or a list, that of the form given."""
    place = tuple(takewhile(lambda step: not _is_a_form(step), errors[0]["loc"]))
    if place == errors[0]["loc"] or not isinstance(errors[0]["input"], list | tuple):
        return errors[0]
    of_this_key = [x for x in errors if x["loc"][: len(place)] == place]
    as_a_list = [x for x in of_this_key if x["loc"][len(place)].startswith("tuple[")]
    return (as_a_list or errors)[0]


def _first_cause(error: ValidationError) -> InputError:
    first = _most_telling(error.errors())
    location = tuple(step for step in first["loc"] if not _is_a_form(step))
    context = first.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        return InputError(cause.reason, location + cause.location)
    if first["type"] == "missing":
        return InputError("is missing, and is required", location)
    given = repr(first["input"])
    if len(given) > _LONGEST_QUOTE:
        given = given[: _LONGEST_QUOTE - 3] + "..."
    if first["type"] == "literal_error":
        return InputError(f"{given} is not known; use {context['expected']}", location)
    if first["type"] == "too_long":
        return InputError(f"{given} must have {context['max_length']} values", location)
    if first["type"] in _EXPECTED:
        return InputError(f"{given} must be {_EXPECTED[first['type']]}", location)
    return InputError(f"{given}: {first['msg'].lower()}", location)


def _check_name(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise InputError(f"{name!r} is no name; use printable text on one line")
    return name


Name = Annotated[str, AfterValidator(_check_name)]


def check_unique(names: Iterable[str], key: str) -> None:
    """Refuse a name that is used twice."""
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"the name {name!r} is used twice; give each its own", (key,))
        seen.add(name)


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a problem that is past a stated limit."""
    if count > limit:
        raise InputError(f"{count:,} {what} are past the limit of {limit:,}")
