"""The entries of the manual's API page, made from docstrings in Google's style.

Each public function documents its arguments, its result and one example. The page leaves out names
that start with an underscore, and fields with `repr=False`.
"""

import inspect
import re
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any

from docstring_parser import Docstring, google


def parsed(thing: Any) -> Docstring:
    """The parts of a docstring."""
    return google.parse(inspect.getdoc(thing) or "")


def _in_a_line(text: str | None) -> str:
    return " ".join((text or "").split())


def _type(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"\b(\w+\.)+", "", text).replace("str | PathLike[str]", "path")
    text = re.sub(r"Callable\[\[.*?\], \w+(\[.*?\])?\]", "function", text)
    text = re.sub(r"ndarray\[.*?float64\]\]", "array", text)
    return re.sub(r"ndarray\[.*?bool\]\]", "boolean array", text).replace("Any", "any")


def _arguments(function: Any) -> list[inspect.Parameter]:
    given = inspect.signature(function).parameters.values()
    return [p for p in given if p.name != "self" and p.name[0] != "_"]


def _details(function: Any) -> Iterator[str]:
    doc = parsed(function)
    yield (doc.description or "").strip()
    if meanings := {p.arg_name.lstrip("*"): _in_a_line(p.description) for p in doc.params}:
        rows = ["| Argument | Type | Default | Meaning |", "|---|---|---|------|"]
        for p in _arguments(function):
            name = f"**{p.name}" if p.kind is p.VAR_KEYWORD else p.name
            shown = f"{p.default:.6g}" if isinstance(p.default, float) else repr(p.default)
            default = "" if p.default is p.empty else f"`{shown}`"
            kind = _type(p.annotation).replace(" | ", " or ")
            rows.append(f"| `{name}` | {kind} | {default} | {meanings[p.name]} |")
        yield "\n".join(rows)
    if doc.returns:
        kind = _type(inspect.signature(function).return_annotation)
        yield f"**Returns**{':' if kind == 'any' else f' `{kind}`.'} {doc.returns.description}"
    for error in doc.raises:
        yield f"**Raises** `{error.type_name}` {_in_a_line(error.description)}"
    for example in doc.examples:
        yield f"```python\n{example.description}\n```"


def _members(kind: type) -> Iterator[str]:
    hidden = {entry.name for entry in fields(kind) if not entry.repr} if is_dataclass(kind) else ()
    declared = vars(kind).get("__annotations__", {})
    if names := [name for name in declared if name[0] != "_" and name not in hidden]:
        yield "Attributes: " + ", ".join(f"`{name}`" for name in names) + "."
    for name, member in vars(kind).items():
        if name[0] != "_" and isinstance(member, property | cached_property):
            yield f"**`{name}`**: {inspect.getdoc(member)}"
        elif name[0] != "_" and inspect.isfunction(member):
            plain = [p.replace(annotation=p.empty) for p in _arguments(member)]
            summary, *rest = _details(member)
            yield "\n\n".join([f"**`{name}{inspect.Signature(plain)}`**: {summary}", *rest])


def entry(thing: Any) -> str:
    """The Markdown for a function, or for a class with its members."""
    is_function = inspect.isfunction(thing)
    body = _details(thing) if is_function else [inspect.getdoc(thing) or "", *_members(thing)]
    return "\n\n".join([f"### {thing.__name__}", *body])
