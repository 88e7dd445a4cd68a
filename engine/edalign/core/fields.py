"""Results as the data of JSON, and back, derived from the fields of their dataclasses."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, ClassVar, NamedTuple, Self, get_args, get_origin, get_type_hints

Data = dict[str, Any]
_Convert = Callable[[Any], Any]

_PLAIN = frozenset({str, int, float, bool, type(None), dict})
"""Values of these types are data already."""


class Key(NamedTuple):
    """A key of the JSON that is more than an attribute under its own name."""

    name: str
    value: _Convert | None = None
    """Takes the result. By default the value is the attribute `name`."""
    only_with: str | None = None
    """The key is left out where this attribute of the result is empty."""
    null_without: str | None = None
    """The value is null where this attribute is None."""
    read: _Convert | None = None
    """Makes the field `name` from the key's data, where the field's type does not say how."""
    written: bool = True
    """False for a key that an enclosing result adds."""


def optional(name: str) -> Key:
    """Return a key that is left out where its attribute is empty."""
    return Key(name, only_with=name)


class JsonFields:
    """Gives a dataclass `to_dict` and `from_dict`."""

    __slots__ = ()

    KIND: ClassVar[str | None] = None
    """The value of `kind`, which comes first."""
    KEYS: ClassVar[tuple[str | Key, ...]] = ()
    """The fields and properties that are written, in order. By default they are all the fields."""

    def to_dict(self) -> Data:
        """Return the result as `--format json` shows it."""
        kind: type = type(self)
        return _writer(kind)(self)

    @classmethod
    def from_dict(cls, data: Data, /, *first: Any, **given: Any) -> Self:
        """Rebuild a result from `to_dict`. Fields that the data cannot give are arguments.

        A field whose key is missing, as in the data of an earlier release, has its default.
        """
        return _rebuild(cls, data, first, given)


def as_data(value: Any) -> Any:
    """Return a value with its dataclasses and named tuples as dicts, and its tuples as lists."""
    kind: type = type(value)
    return _converter(kind)(value)


@cache
def _converter(kind: Any) -> _Convert:
    if kind is tuple or kind is list:
        return _as_list
    if (own := getattr(kind, "to_dict", JsonFields.to_dict)) is not JsonFields.to_dict:
        return own
    if hasattr(kind, "__dataclass_fields__"):
        return _writer(kind)
    return getattr(kind, "_asdict", lambda value: value)


def _as_list(items: Sequence[Any]) -> list[Any]:
    return [one if type(one) in _PLAIN else as_data(one) for one in items]


def _keys(kind: Any) -> list[Key]:
    listed = getattr(kind, "KEYS", ()) or [field.name for field in fields(kind)]
    return [Key(key) if isinstance(key, str) else key for key in listed]


@cache
def _writer(kind: type) -> Callable[[Any], Data]:
    """Compile a class's `to_dict`, as `dataclass` does its `__init__`.

    A loop over the keys takes half as long again, for each alignment of a batch.
    """
    keys, name = [key for key in _keys(kind) if key.written], getattr(kind, "KIND", None)
    lines = ["def write(result):", f"data = {{'kind': {name!r}}}" if name else "data = {}"]
    converted = "[] if value is empty else converter(type(value))(value)"
    for number, key in enumerate(keys):
        value = f"keys[{number}].value(result)" if key.value else f"result.{key.name}"
        value = f"value if type(value := {value}) in plain else {converted}"
        if key.null_without:
            value = f"None if result.{key.null_without} is None else {value}"
        condition = f"if result.{key.only_with}: " if key.only_with else ""
        lines.append(f"{condition}data[{key.name!r}] = {value}")
    scope: dict[str, Any] = {"keys": keys, "plain": _PLAIN, "empty": (), "converter": _converter}
    exec("\n    ".join([*lines, "return data"]), scope)
    return scope["write"]


def _rebuild(kind: Any, data: Data, first: tuple[Any, ...], given: Data) -> Any:
    for name, read in _readers(kind, len(first)):
        if name in data and name not in given:
            value = data[name]
            given[name] = value if read is None or value is None else read(value)
    return kind(*first, **given)


@cache
def _readers(kind: Any, skipped: int) -> list[tuple[str, _Convert | None]]:
    own, types = {key.name: key.read for key in _keys(kind)}, get_type_hints(kind)
    names = [field.name for field in fields(kind)[skipped:]]
    return [(name, own.get(name) or _reader(types[name])) for name in names]


def _reader(annotation: Any) -> _Convert | None:
    """Return what makes a value of this type from its data, or None if the two are the same."""
    container, parts = get_origin(annotation), get_args(annotation)
    if container is UnionType:
        return _reader(parts[0])
    if container is tuple or container is list:
        # The items of a tuple of fixed length are taken to be of one kind.
        read = _reader(parts[0])
        return container if read is None else lambda items: container(map(read, items))
    return (lambda data: _rebuild(annotation, data, (), {})) if is_dataclass(annotation) else None
