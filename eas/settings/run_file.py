"""Reading what the user wrote: a TOML file and `--set` overrides."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from eas.errors import EasError
from eas.sources.parsing.text import read_text


def read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise EasError(f"{path} is not a file. Check the path, or write a run file with `eas init`.")
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"line (\d+)", str(error))
        line = f"\n  {text.split(chr(10))[int(at[1]) - 1].strip()}" if at else ""
        raise EasError(
            f"{path} is not valid TOML: {error}{line}\n"
            'Put text in straight quotes ("2026/2027"), write numbers without separators, '
            "and use / in paths."
        ) from None


def parse_overrides(assignments: Iterable[str] | None) -> dict[str, Any]:
    """`--set key=value` arguments. A value is TOML, or else plain text, since shells strip quotes."""
    overrides: dict[str, Any] = {}
    for assignment in assignments or ():
        key, equals, text = assignment.partition("=")
        if not equals or not text.strip():
            raise EasError(f"--set {assignment} has no value. Write it as --set resource.vom_usd_per_mwh=2.5")
        overrides[key.strip()] = _value(text.strip())
    return overrides


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            return [_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
        return text
