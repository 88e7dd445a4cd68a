"""`to_dict` and `from_dict`, as they are derived from the fields."""

import json
from dataclasses import asdict, dataclass
from random import Random

import pytest

from edalign.core.fields import JsonFields, Key, optional


@dataclass(frozen=True)
class Leaf:
    size: int
    pairs: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Tree(JsonFields):
    name: str
    best: Leaf | None
    leaves: tuple[Leaf, ...]
    share: int | float = 0


@dataclass(frozen=True)
class Shaped(JsonFields):
    source: str
    text: str | None
    note: str = ""
    count: int = 0

    KIND = "shaped"
    KEYS = (
        Key("count", lambda shaped: str(shaped.count), read=int),
        "text",
        Key("length", null_without="text"),
        optional("note"),
    )

    @property
    def length(self):
        return len(self.text)


@pytest.mark.parametrize("seed", range(20))
def test_by_default_the_data_is_that_of_asdict_and_comes_back(seed):
    random = Random(seed)

    def leaf():
        pairs = tuple((random.randrange(9), 1) for _ in range(random.randrange(3)))
        return Leaf(random.randrange(9), pairs)

    leaves = tuple(leaf() for _ in range(random.randrange(3)))
    tree = Tree("a", random.choice([None, leaf()]), leaves, random.random())
    text = json.dumps(asdict(tree))
    assert json.dumps(tree.to_dict()) == text
    assert tree.to_dict() == json.loads(text)
    assert Tree.from_dict(json.loads(text)) == tree


def test_keys_give_the_order_and_what_is_added_or_left_out():
    full, bare = Shaped("s", "abc", "mind", 7), Shaped("s", None)
    assert list(full.to_dict().items()) == [
        ("kind", "shaped"), ("count", "7"), ("text", "abc"), ("length", 3), ("note", "mind"),
    ]  # fmt: skip
    assert bare.to_dict() == {"kind": "shaped", "count": "0", "text": None, "length": None}
    assert Shaped.from_dict(full.to_dict(), "s") == full
    assert Shaped.from_dict(bare.to_dict(), source="s") == bare


def test_a_missing_key_has_its_default_and_an_unknown_one_is_ignored():
    data = {"name": "a", "best": {"size": 1}, "leaves": [], "other": 1}
    assert Tree.from_dict(data) == Tree("a", Leaf(1), ())
