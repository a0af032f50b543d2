"""YAML without its traps: no duplicate keys, no octal or base-60 numbers, no runaway nesting or aliases."""

import re
from typing import Any

import yaml

from nudsmc.errors import InputError
from nudsmc.inputs.text import check_text

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with every alias written out


class Loader(yaml.SafeLoader):
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise yaml.MarkedYAMLError(problem=f"nested deeper than {MAX_DEPTH} levels", problem_mark=self.get_mark())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def construct_text(self, node: Any) -> Any:
        return self.construct_scalar(node)

    def construct_number(self, node: Any) -> Any:
        """Plain decimals become numbers; other spellings stay text, for the schema to read or refuse."""
        text = self.construct_scalar(node).replace("_", "")
        if re.fullmatch(r"[+-]?\d{1,30}", text):
            return int(text)
        try:
            return float(text)
        except ValueError:
            return node.value


Loader.add_constructor("tag:yaml.org,2002:int", Loader.construct_number)
Loader.add_constructor("tag:yaml.org,2002:float", Loader.construct_number)
Loader.add_constructor("tag:yaml.org,2002:timestamp", Loader.construct_text)


def check_tree(root: yaml.Node) -> None:
    """Walk the document as its aliases expand it."""
    stack, seen = [(root, 0)], 0
    while stack:
        node, depth = stack.pop()
        seen += 1
        if seen + len(stack) > MAX_VALUES or depth > MAX_DEPTH:
            problem = f"with its aliases written out, the input exceeds {MAX_VALUES} values or {MAX_DEPTH} levels"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        if node.tag.rpartition(":")[2] in ("binary", "set", "omap", "pairs"):
            problem = f"the tag !!{node.tag.rpartition(':')[2]} has no use here; take it out"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)
        if isinstance(node, yaml.ScalarNode):
            try:
                check_text(node.value)
            except InputError as error:
                raise yaml.MarkedYAMLError(problem=str(error), problem_mark=node.start_mark) from None
        elif isinstance(node, yaml.SequenceNode):
            stack.extend((child, depth + 1) for child in node.value)
        elif isinstance(node, yaml.MappingNode):
            keys = set()
            for key, child in node.value:
                name = key.value.lower() if isinstance(key, yaml.ScalarNode) else None
                if name is None or name in keys:
                    problem = f"the key '{key.value}' is given twice; keep one" if name else "a key must be a name"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                keys.add(name)
                stack.append((child, depth + 1))


def parse_yaml(text: str, origin: str) -> Any:
    """The document's data; `origin` names it in messages."""
    try:
        loader = Loader(re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE))
        root = loader.get_single_node()
        if root is None:
            return None
        check_tree(root)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{origin}{line}: {' '.join(filter(None, [error.context, error.problem]))}{hint}") from None
    except (yaml.YAMLError, ValueError, KeyError) as error:
        raise InputError(f"{origin} is not YAML: {str(error).splitlines()[0]}") from None
