"""YAML as people mean it: `12:00:00` is a time and `007` an id, and no file takes long to refuse."""

import re
from typing import Any

import yaml

MOST_DEPTH = 20  # The deepest real key, a list in a method's argument in a block, is at 8.
_MOST_REPEATED = 1_000_000  # Values that aliases stand for. A few lines of aliases can stand for billions.
_INT, _FLOAT = "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"
_PADDED = re.compile(r"[-+]?0[0-9_]+$")
_EXPONENT = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)[eE][-+]?[0-9]+$")


class Numeral(str):
    """Unquoted text that would not survive as a number, such as 007, 2020.10 or 12:00:00. Its key decides."""

    number: float


class _Resolver(yaml.resolver.Resolver):
    """Shared by reading and writing, so that what is written reads back the same."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        if kind is yaml.ScalarNode and implicit[0]:
            if _PADDED.match(value):
                return _INT
            if _EXPONENT.match(value):
                return _FLOAT
        tag = super().resolve(kind, value, implicit)
        return self.DEFAULT_SCALAR_TAG if tag.endswith(":timestamp") else tag


class _Loader(_Resolver, yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        yaml.SafeLoader.__init__(self, text)
        self._depth = self._values = self._repeated = self._deepest = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Count the values under each node and its height, with what aliases stand for."""
        is_alias, before, deepest = self.check_event(yaml.AliasEvent), self._values, self._deepest
        self._depth = self._deepest = self._depth + 1
        self._check()
        node: Any = super().compose_node(parent, index)
        if is_alias:
            values, height = self._extents.get(node, (0, MOST_DEPTH))  # An alias inside its own anchor has no end.
            self._values, self._repeated = before + values, self._repeated + values
            self._deepest += height
            self._check()
        else:
            self._values += 1
            self._extents[node] = self._values - before, self._deepest - self._depth
        self._depth, self._deepest = self._depth - 1, max(deepest, self._deepest)
        return node

    def _check(self) -> None:
        if self._deepest > MOST_DEPTH:
            raise yaml.YAMLError(f"it is nested more than {MOST_DEPTH} deep: look for brackets that are not closed")
        if self._repeated > _MOST_REPEATED:
            raise yaml.YAMLError(f"its aliases stand for more than {_MOST_REPEATED:,} values: use ranges")

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if key.tag == self.DEFAULT_SCALAR_TAG and key.value in seen:
                raise yaml.YAMLError(f"line {key.start_mark.line + 1} has the duplicate key {key.value}: keep one")
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_number(self, node: Any) -> Any:
        if node.tag == _FLOAT:
            number = self.construct_yaml_float(node)
        else:
            number = int(node.value.replace("_", "")) if _PADDED.match(node.value) else self.construct_yaml_int(node)
        if str(number) == node.value:
            return number
        numeral = Numeral(node.value)
        numeral.number = number
        return numeral


_Loader.add_constructor(_INT, _Loader.construct_number)
_Loader.add_constructor(_FLOAT, _Loader.construct_number)


class _Dumper(_Resolver, yaml.SafeDumper):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        yaml.SafeDumper.__init__(self, *arguments, **options)

    def ignore_aliases(self, data: Any) -> bool:
        return True


def load(text: str) -> Any:
    return yaml.load(text, _Loader)


def dump(documents: list[Any]) -> str:
    return yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None)
