"""Describing what a user's program sees, and finding what a description lacks of an earlier one.

`record.json` holds the descriptions of commit f5c22d6, the first release, and is never rewritten. Later
versions may add names, flags, optional parameters, keys and columns, so only losses and changes count.
"""

import inspect
import json
import re
from pathlib import Path

RECORD = json.loads(Path(__file__).with_name("record.json").read_text("utf-8"))

# Only these very types are plain JSON: a subclass or a tuple is a KeyError.
_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}
# Objects whose keys are data, such as a setting's or an area's name. They are described under `*`.
_KEYED_BY_DATA = re.compile(
    r"(^|\.)(assumed|settings|given_offsets|points|follows|areas|cone_areas|gross_cone_usd_per_mw_year)$"
)
# A setting's value, of whatever type the setting has.
_OF_ANY_TYPE = re.compile(
    r"assumed\.\*|settings\.\*\.value|settings\[\]\.(before|after)|scenarios\.sensitivity\[\]\.(low|high)"
)
# Undocumented, and keyed by each scenario's changes.
_OPAQUE = "scenarios.templates"


def _places(value, path):
    if _OF_ANY_TYPE.fullmatch(path):
        yield path, "any"
        return
    yield path, _TYPES[type(value)]
    if isinstance(value, list):
        for item in value:
            yield from _places(item, f"{path}[]")
    elif isinstance(value, dict) and path != _OPAQUE:
        for key, item in value.items():
            name = "*" if _KEYED_BY_DATA.search(path) else key
            yield from _places(item, f"{path}.{name}" if path else name)


def shape(content):
    """The types at each place in a JSON object, as in {"offsets[].location": "string"}."""
    types = {}
    for path, kind in _places(content, ""):
        types.setdefault(path, set()).add(kind)
    return {path: "|".join(sorted(kinds)) for path, kinds in types.items() if path}


def shape_breaks(released, now):
    breaks = []
    for path, kinds in released.items():
        allowed = {*kinds.split("|"), *["integer"] * ("number" in kinds)}
        if path not in now:
            if not (path.endswith("[]") and kinds == "string"):  # a list of warnings may come to be empty
                breaks.append(f"{path} is gone")
        elif kinds != "null" and not set(now[path].split("|")) <= allowed:
            breaks.append(f"{path} was {kinds}, and is {now[path]}")
    return breaks


def signature(function):
    """Each parameter's kind and default, in order."""
    return {
        name: {"kind": p.kind.name, **({} if p.default is p.empty else {"default": repr(p.default)})}
        for name, p in inspect.signature(function).parameters.items()
    }


def _changes(released, now):
    return [
        f"{name} is gone" if name not in now else f"{name} was {facts}, and is {now[name]}"
        for name, facts in released.items()
        if name not in now or not facts.items() <= now[name].items()
    ]


def signature_breaks(released, now):
    def positional(parameters):
        return [name for name, p in parameters.items() if p["kind"].startswith("POSITIONAL")]

    breaks, order = _changes(released, now), positional(released)
    if positional(now)[: len(order)] != order:
        breaks.append(f"the positional parameters no longer begin with {order}")
    return breaks + [
        f"{name} is new and required"
        for name, p in now.items()
        if name not in released and "default" not in p and not p["kind"].startswith("VAR_")
    ]


def _entries(help_text, heading):
    """Each entry of a section of --help, as its term and the notes in brackets that end it."""
    section = re.search(rf"^{heading}:\n((?:  .*\n)+)", help_text, re.MULTILINE)
    for entry in re.split(r"^  (?=\S)", section[1] if section else "", flags=re.MULTILINE)[1:]:
        notes = re.search(r"\[([^][]*)\]$", " ".join(entry.split()))
        yield re.split(r"  |\n", entry)[0], notes[1].split("; ") if notes else []


def usage(help_text):
    """A command's arguments by position, and its flags by name. No wording is kept."""
    found = {}
    for number, (term, notes) in enumerate(_entries(help_text, "Arguments"), 1):
        found[f"argument {number}"] = {"optional": True} if "required" not in notes else {}
        found[f"argument {number}"] |= {"many": True} if "..." in term else {}
    for term, notes in _entries(help_text, "Options"):
        facts = {"takes_value": not term.split()[-1].startswith("-")}
        facts |= {"optional": True} if "required" not in notes else {}
        facts |= dict(note.split(": ", 1) for note in notes if note.startswith(("env var: ", "default: ")))
        found |= dict.fromkeys(re.findall(r"(?<!\S)--[\w-]+", term), facts)
    return found


def usage_breaks(released, now):
    required = [name for name, facts in now.items() if name not in released and "optional" not in facts]
    return _changes(released, now) + [f"{name} is new and required" for name in required]
