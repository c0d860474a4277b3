"""The base of every input class: frozen, strict about keys, and with one plain error."""

import re
from collections.abc import Callable, Iterable, Iterator
from inspect import Parameter, Signature
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar, dataclass_transform

from pydantic import AfterValidator, BaseModel, ConfigDict, GetPydanticSchema, ValidationError
from pydantic_core import CoreSchema, core_schema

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


# The default of a key that a type checker must not demand, though the model does.
REQUIRED: Any = ...


if TYPE_CHECKING:
    # Pydantic tells type checkers that every key is keyword-only. Here they also go by position.
    @dataclass_transform(frozen_default=True)
    class _Base:
        model_fields: ClassVar[dict[str, Any]]
        model_dump: Callable[..., dict[str, Any]]

        def __iter__(self) -> Iterator[tuple[str, Any]]: ...

else:

    class _Plain(type(BaseModel)):
        """Shows `help` a class's own keys and methods, and none of pydantic's."""

        def __dir__(cls) -> list[str]:
            inherited = dir(BaseModel)
            return [name for name in super().__dir__() if name[0] != "_" and name not in inherited]

        @property
        def __signature__(cls) -> Signature:
            return Signature(cls._parameters())

        @__signature__.setter
        def __signature__(cls, _: object) -> None:
            """Pydantic's own spells out every validator, and is dropped."""

    class _Base(BaseModel, metaclass=_Plain):
        model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Model(_Base):
    """Checked, immutable data. Arguments may be given by position, in the order of the fields."""

    def __init__(self, /, *values: object, **keys: object) -> None:
        fields = type(self).model_fields
        if len(values) > len(fields):
            raise TypeError(f"{type(self).__name__} takes at most {len(fields)} arguments")
        keys = self._prepared(dict(**dict(zip(fields, values, strict=False)), **keys))
        for key in keys:
            if key not in fields:
                raise InputError(unknown("key", key, fields))
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise _first_cause(error) from None

    @classmethod
    def _prepared(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """The arguments as they are to be checked against the fields."""
        return keys

    @classmethod
    def _parameters(cls) -> list[Parameter]:
        """Those of the signature. Their types are left to the docstring."""
        parameters = []
        # In a signature, a required key that follows an optional one needs a default too.
        required: object = Parameter.empty
        for key, field in cls.model_fields.items():
            default = required if field.is_required() else field.default
            parameters.append(Parameter(key, Parameter.POSITIONAL_OR_KEYWORD, default=default))
            if not field.is_required():
                required = REQUIRED
        return parameters

    def replace(self, **changes: object) -> Self:
        """Make a copy with some keys changed.

        Parameters
        ----------
        **changes : dict
            The new values, as the class itself takes them.

        Returns
        -------
        Self
            The copy, checked like a new one.

        Raises
        ------
        InputError
            If a key is unknown, or a value cannot be used.
        """
        return type(self)(**{**vars(self), **changes})


def _checked_on_demand(kind: type[Model], _: object) -> CoreSchema:
    def checked(value: object) -> Model:
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return kind(**value)
        return kind.model_validate(value)  # type: ignore[attr-defined]

    return core_schema.no_info_plain_validator_function(checked)


_Kind = TypeVar("_Kind", bound=Model)
# A table that most cases lack. Its checks are built when it is first given, and not at every start.
Occasional = Annotated[_Kind, GetPydanticSchema(_checked_on_demand)]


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
