"""Paths cut to their names, since a release is read on other machines than the one that made it."""

from pathlib import Path, PureWindowsPath
from typing import Any, get_args

from eas.settings.model import Settings


def file_name(path: str) -> str:
    """The last part of a path, whichever system wrote it."""
    return PureWindowsPath(path).name


def without_folders(key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [without_folders(key, item) for item in value]
    field = Settings.model_fields.get(key)
    is_path = (
        Path in get_args(field.annotation) if field else key.endswith((".profile", ".curves", ".offers"))
    )
    return file_name(value) if is_path and isinstance(value, str) else value
