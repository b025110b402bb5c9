"""YAML files: configs, sites, calibrations and fitted models."""

import re
from pathlib import Path
from typing import Any

import yaml

from pedsafe_ros.errors import InputError
from pedsafe_ros.formats.output import atomic_file
from pedsafe_ros.formats.text import NOT_UTF8, UNREADABLE, decode

_TAG = "tag:yaml.org,2002:"
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_MAX_NODES = 10**6  # aliases can make a short file expand without bound


class _Loader(yaml.SafeLoader):
    """Numbers as YAML 1.2 reads them: 1e-3 is one, 010 is ten, and 1:30 and dates are text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                if key.value in lines:
                    raise _error(key, f"'{key.value}' is already given on line {lines[key.value]}")
                lines[key.value] = key.start_mark.line + 1
        return super().construct_mapping(node, deep)

    def construct_scalar(self, node: Any) -> Any:
        value = super().construct_scalar(node)
        if UNREADABLE in value:
            raise _error(node, f"{value!r} {NOT_UTF8}")
        if not node.style and _DECIMAL_COMMA.fullmatch(value):
            point = value.replace(",", ".")
            raise _error(node, f"{value} has a comma; write {point}, or quote it if it is text")
        return value


class _Dumper(yaml.SafeDumper):
    """Quotes the text that `_Loader` would take for a number."""


_Loader.yaml_implicit_resolvers = {
    first: [r for r in resolvers if r[0].removeprefix(_TAG) in ("bool", "null", "merge")]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
for _kind, _pattern in {
    "int": r"[-+]?[0-9]+$",
    "float": r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF|nan|NaN|NAN))$",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(_pattern), list("-+.0123456789"))
    _Dumper.add_implicit_resolver(_TAG + _kind, re.compile(_pattern), list("-+.0123456789"))
_Dumper.add_implicit_resolver(_TAG + "float", _DECIMAL_COMMA, list("-+0123456789"))
_Loader.yaml_constructors = {
    **yaml.SafeLoader.yaml_constructors,
    _TAG + "int": lambda loader, node: int(loader.construct_scalar(node)),
    _TAG + "opencv-matrix": _Loader.construct_yaml_map,
}


def read_yaml(path: Path) -> Any:
    text = _tidied(path)
    try:
        documents = [each for each in yaml.load_all(text, _Loader) if each is not None]
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}: {_explained(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}: line {line}: holds a control character") from None
    except (ValueError, KeyError, AttributeError, RecursionError) as error:  # from explicit tags
        raise InputError(f"{path}: not valid YAML: {error}") from None
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} documents; remove the '---' between them")
    _check_size(path, documents)
    return documents[0] if documents else None


def read_versioned(path: Path, kind: str, version: int) -> dict[str, Any]:
    """A file written by `write_versioned`, at `version` or an earlier one."""
    document = read_yaml(path)
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f"{path}: expected a file with the line 'format: {kind}'")
    if document.get("version") not in range(1, version + 1):
        raise InputError(
            f"{path}: version is {document.get('version')!r}, and this release reads "
            f"{kind} up to version {version}"
        )
    return document


def write_versioned(path: Path, kind: str, version: int, body: dict[str, Any]) -> None:
    with atomic_file(path) as partial:
        partial.write_text(to_yaml({"format": kind, "version": version, **body}), "utf-8")


def to_yaml(value: Any, *, inline: bool = False) -> str:
    """Text that `read_yaml` reads back; if `inline`, one line without its end."""
    if inline:
        return str(yaml.dump([value], Dumper=_Dumper, default_flow_style=True, width=10**6))[1:-2]
    return str(yaml.dump(value, Dumper=_Dumper, sort_keys=False, default_flow_style=None))


def _tidied(path: Path) -> str:
    """Mend what editors and web pages do to white space, where it can mean only one thing."""
    text = re.sub(r"\r\r?\n?", "\n", decode(path)).replace("\xa0", " ")
    text = re.sub(r"\A%YAML:.*", "", text)  # OpenCV's first line
    indents = re.findall(r"^[ \t]+(?=[^\s#])", text, re.MULTILINE)
    if any("\t" in indent for indent in indents) and any(" " in indent for indent in indents):
        tab = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
        line = text.count("\n", 0, tab.start() if tab else 0) + 1
        raise InputError(f"{path}: line {line}: is indented with a tab, among spaces; use spaces")
    return text.replace("\t", "    ")


def _error(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _explained(error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    text = f"line {mark.line + 1}: {error.problem}" if mark else str(error.problem)
    if error.context and error.context_mark:
        text += f" ({error.context} from line {error.context_mark.line + 1})"
    return text


def _check_size(path: Path, values: list[Any]) -> None:
    waiting = list(values)
    for _ in range(_MAX_NODES):
        if not waiting:
            return
        value = waiting.pop()
        if isinstance(value, dict | list):
            waiting += value.values() if isinstance(value, dict) else value
        if len(waiting) > _MAX_NODES:
            break
    raise InputError(f"{path}: holds over {_MAX_NODES} values, or an alias of itself")
