"""Words the errors of the YAML parser for planners."""

from __future__ import annotations

import yaml

from pmuplan.diagnostics import InputError, Place, refuse
from pmuplan.files import Text

MAX_DEPTH = 32


def syntax_error(text: Text, fault: yaml.YAMLError) -> InputError:
    mark = getattr(fault, "problem_mark", None)
    if mark is None:
        control = yaml.reader.Reader.NON_PRINTABLE.search(text.content)
        offset = control.start() if control else 0
        return refuse(
            "control-character",
            f"YAML does not allow the control character U+{ord(text.content[offset]):04X}",
            "delete it",
            text.place_at(offset),
        )
    if "nesting depth" in str(getattr(fault, "problem", "")):  # libyaml's own limit came first
        return too_deep(text.place(mark.line + 1, mark.column + 1))
    context, opened = getattr(fault, "context", None) or "", getattr(fault, "context_mark", None)
    remedy = "check the indentation, and put quotes around text that holds any of : # [ ] { } ,"
    if opened and ("flow" in context or "quoted" in context or "simple key" in context):
        remedy = "close this bracket or quote, and part entries with commas"
        mark = opened
    place = text.place(mark.line + 1, mark.column + 1)
    if "simple key" in context:
        remedy = "write `key: value`, with a space after the colon"
    if any(wide in (place.text or "") for wide in "：，【】\u3000\xa0"):
        remedy = "replace full-width punctuation and spaces with plain ones (: , [ ])"
    problem = getattr(fault, "problem", "it cannot be read")
    return refuse(
        "yaml-syntax", f"this is not valid YAML: {problem} {context}".strip(), remedy, place
    )


def too_deep(place: Place) -> InputError:
    message = f"lists and mappings are nested more than {MAX_DEPTH} deep"
    return refuse("too-deep", message, "remove the extra brackets", place)
