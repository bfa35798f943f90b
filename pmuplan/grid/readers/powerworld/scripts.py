"""Scripts are never run, so one that could change the grid is refused."""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import accumulate

from pmuplan.diagnostics import quote, refuse
from pmuplan.grid.readers.powerworld.objects import PASSIVE
from pmuplan.grid.readers.powerworld.sections import Section

_STATEMENT = re.compile(r'(?=[^\s;])(\w*+)\s*+\(?\s*+(\w*+)((?:"[^"]*+"?|[^";]++)*+)')
_HARMLESS = re.compile(
    r"entermode|(log|save|write|solve|calculate|casedescription|export|showlog).*|resettoflatstart"
    r"|(un)?selectall|clearpowerflowsolutionaidvalues|setcurrentdirectory|openoneline|closeoneline"
    r"|ctg(autoinsert|clearallresults|setasreference|solveall|write.*|save.*)|(ts|pv|qv|atc|gic).*"
    r"|(injectiongroup|interface|direction).*|setparticipationfactors|scale|exitprogram"
)
_PARTS_OF_THE_GRID = ("bus", "branch", "transformer", "3wxformer", "multisectionline")
_SHAPES_THE_GRID = re.compile(r"status|devicetype", re.IGNORECASE)
_MAKES_AN_SVC = re.compile(r"svc|svsmo|continuous", re.IGNORECASE)


def check_script(script: Section, follows_buses: bool) -> None:
    starts = [0, *accumulate(len(line) + 1 for _, line in script.lines)]
    for statement in _STATEMENT.finditer(" ".join(line for _, line in script.lines)):
        if _is_harmless(statement[1].lower(), statement[2].lower(), statement[3], follows_buses):
            continue
        row = script.lines[bisect_right(starts, statement.start()) - 1][0]
        raise refuse(
            "code-changes-grid",
            f"the script's {quote(statement[1] or statement[0])} may change the grid, "
            "and scripts are not run",
            "open the file in Simulator, and save the complete case as an auxiliary file",
            script.text.place(row),
        )


def _is_harmless(action: str, kind: str, arguments: str, follows_buses: bool) -> bool:
    """Removing a device or switching it off is harmless: its bus still counts as having one."""
    if action == "newcase":
        return not follows_buses
    if action == "delete":
        return not (follows_buses and kind in _PARTS_OF_THE_GRID)
    if action in ("setdata", "createdata") and (
        (kind in _PARTS_OF_THE_GRID and _SHAPES_THE_GRID.search(arguments))
        or (kind == "shunt" and _MAKES_AN_SVC.search(arguments))
    ):
        return False
    if action == "setdata":
        return True
    return bool(PASSIVE.fullmatch(kind) if action == "createdata" else _HARMLESS.fullmatch(action))
