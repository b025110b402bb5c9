"""YAML files: configs, sites, calibrations and fitted models."""

from pathlib import Path
from typing import Any

import yaml

from pedsafe_ros.errors import InputError
from pedsafe_ros.io.output import atomic_file
from pedsafe_ros.io.text import read_text


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {error}") from None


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
    document = {"format": kind, "version": version, **body}
    with atomic_file(path) as partial:
        partial.write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None))
