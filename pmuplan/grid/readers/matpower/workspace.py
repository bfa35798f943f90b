"""Follows a case file's statements, to learn which of them write to each table of the case."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from pmuplan.diagnostics import InputError, quote, refuse
from pmuplan.files import Text
from pmuplan.grid.readers.matpower.indices import Indices
from pmuplan.grid.readers.matpower.matlab import (
    CLOSING,
    EQUALS,
    OPENING,
    Statement,
    outline,
    split,
    statements,
    without_comments,
    without_text,
)

MAX_STATEMENTS = 200_000
_SAVE_IT = "load the case in MATPOWER and write it out with savecase"

# MATLAB passes values, so a function changes its caller's variables only through these.
_EVALUATING = ("eval", "evalc", "evalin", "feval", "assignin", "builtin", "str2func")
_EVALUATES = re.compile(rf"(?<![\w.])(?:{'|'.join(_EVALUATING)})\b")
_APPLIES_BY_NAME = re.compile(rf"""fun\s*\(\s*["'](?:{"|".join(_EVALUATING)})["']""")
_WRITES_IN_EXPRESSION = re.compile(rf"{EQUALS.pattern}|\+\+|--")  # as Octave allows
# Any other name on its own may be a script, which shares the file's variables.
_HARMLESS_CALL = re.compile(
    r"(?:define_constants|disp|display|fprintf|printf|sprintf|puts|warning|error|assert|format|clc"
    r"|close|tic|toc|more|addpath|narginchk|nargoutchk|size|save|savecase|printpf|case_info"
    r"|run(?:dc)?o?pf|figure|plot|hold|grid|title|legend|[xy]label)\b"
)
_NAME = r"[A-Za-z]\w*+"
_PATH = re.compile(rf"({_NAME})(?:\s*+\.\s*+({_NAME}))?\s*+(.*)", re.DOTALL)
_INDEXING = re.compile(r"(?:\s*+(?:\(_*+\)|\{_*+\}|\.\s*+\w*+))*+")
_QUOTED_FIELD = re.compile(rf"""\.\s*\(\s*["']({_NAME})["']\s*\)""")
# MATPOWER's functions that give a case back with its tables as they were.
_SAME_CASE = re.compile(
    rf"(?:loadcase|toggle_(?:dcline|iflims|reserves|softlims))\s*\(\s*({_NAME})\s*(?:,[^()]*)?\)"
)


@dataclass(frozen=True, eq=False, repr=False)
class Write:
    """The last statement to write to a variable or field, and the earlier ones that may show."""

    statement: Statement
    part: str = ""  # such as "(4, 11)"; empty for the whole
    is_certain: bool = True  # it runs once, and sets the value as written
    before: Write | None = None

    @property
    def is_empty(self) -> bool:
        return self.is_certain and not self.part and self.statement.value == "[]"

    def history(self) -> Iterator[Write]:
        write: Write | None = self
        while write:
            yield write
            write = write.before


@dataclass
class _Variable:
    write: Write | None = None  # to the variable itself; None for a struct built field by field
    fields: dict[str, Write] = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    name: str  # of the struct; empty in version 1, whose tables are variables
    fields: dict[str, Write]
    indices: Indices
    variables: dict[str, Write]  # the last write to each


def may_change_grid(statement: Statement) -> InputError:
    what = " ".join(without_comments(statement.target or statement.value[:200]).split())
    return refuse(
        "code-changes-grid",
        f"this statement may change the grid ({quote(what)}), and is not run",
        _SAVE_IT,
        statement.place,
    )


def read_case(text: Text, tables: list[str]) -> Case:
    """`tables` are the variables that belong to a case of version 1."""
    workspace = _Workspace()
    for count, statement in enumerate(statements(text)):
        if count + workspace.copied_fields >= MAX_STATEMENTS:
            message = f"the file has more than {MAX_STATEMENTS:,} statements"
            raise refuse("too-large", message, _SAVE_IT, statement.place)
        workspace.follow(statement)
    return workspace.case(tables)


class _Workspace:
    def __init__(self) -> None:
        self.copied_fields = 0
        self._variables: dict[str, _Variable] = {}
        self._indices = Indices()
        self._outputs: list[str] = []
        self._unknown: Statement | None = None  # the first that could reach any variable
        self._depth = 0
        self._may_not_run = False
        self._has_returned = False

    def follow(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword == "function":
            is_first = not (self._outputs or self._has_buses())
            if is_first:
                self._outputs = re.findall(_NAME, statement.target)
            # A nested function shares the file's variables, and may be called at any time.
            self._may_not_run, self._has_returned = not is_first, False
            return
        if self._has_returned:
            return
        self._depth = max(0, self._depth + (keyword in OPENING) - (keyword in CLOSING))
        if _hides_a_write(statement):
            self._unknown = self._unknown or statement
        elif keyword == "return":
            self._has_returned = self._is_certain
            self._may_not_run |= self._has_buses()
        elif keyword in ("global", "persistent"):
            self._lose(re.findall(_NAME, f"{statement.target} {statement.value}"), statement)
        elif statement.target:
            self._assign(statement)
        elif not keyword:
            self._call(statement)

    def case(self, tables: list[str]) -> Case:
        variables = self._variables
        structs = [name for name in reversed(variables) if "bus" in variables[name].fields]
        written = {name: found.write for name, found in variables.items() if found.write}
        case = None
        for name in [] if "bus" in self._outputs else [*self._outputs[:1], "mpc", *structs]:
            variable = variables.get(name, _Variable())
            if variable.write:
                raise may_change_grid(variable.write.statement)
            if "bus" in variable.fields:
                case = Case(name, variable.fields, self._indices, written)
                break
        if case is None:
            fields = {name: written[name] for name in (*tables, *self._outputs) if name in written}
            case = Case("", fields, self._indices, written)
        # Without tables it is no case at all, which is the better thing to say.
        if self._unknown and "bus" in case.fields:
            raise may_change_grid(self._unknown)
        return case

    @property
    def _is_certain(self) -> bool:
        return not (self._depth or self._may_not_run)

    def _has_buses(self) -> bool:
        return "bus" in self._variables or any(
            "bus" in self._variables[name].fields
            for name in (*self._outputs[:1], "mpc")
            if name in self._variables
        )

    def _call(self, statement: Statement) -> None:
        words = re.findall(r"[^\s,()'\"]+", without_comments(statement.value))
        name = re.match(_NAME, statement.value)
        variable = self._variables.get(name[0]) if name else None
        if variable and not (variable.write and variable.write.statement.value.startswith("@")):
            return  # only shown
        if words[:1] in (["clear"], ["clearvars"]):
            named = words[1:] and all(re.fullmatch(_NAME, word) for word in words[1:])
            if named and not {"all", "variables", "classes"} & set(words):
                self._lose([word for word in words if word in self._variables], statement)
            elif self._has_buses() or not self._is_certain:
                self._unknown = self._unknown or statement
            else:
                self._variables.clear()
        elif not _HARMLESS_CALL.match(statement.value):
            self._unknown = self._unknown or statement

    def _lose(self, names: list[str], statement: Statement) -> None:
        for name in names:
            variable = self._variables.setdefault(name, _Variable())
            variable.write = Write(statement, is_certain=False, before=variable.write)
            self._indices.assign(name, None)

    def _assign(self, statement: Statement) -> None:
        target = _QUOTED_FIELD.sub(r".\1", statement.target)
        is_list = target.startswith("[") and target.endswith("]")
        targets = split(target[1:-1].strip(), r"[\s,]+") if is_list else [target]
        for position, one in enumerate(targets):
            # Octave's `x += 1` uses the old value, so it writes a part as far as we can tell.
            bare = one.rstrip("+-*/^|&. ")
            path = _PATH.fullmatch(bare)
            if path and _INDEXING.fullmatch(outline(path[3])):
                is_plain = bare == one and len(targets) == 1
                self._write(path[1], path[2], path[3], is_plain, statement)
                if is_plain and bare == path[1]:
                    self._indices.assign(bare, statement.value)
                elif is_list and bare == path[1]:
                    self._indices.assign_output(bare, statement.value, position)
                else:
                    self._indices.assign(path[1], None)
            elif one not in ("~", ""):
                self._unknown = self._unknown or statement

    def _write(
        self, name: str, member: str | None, part: str, is_plain: bool, statement: Statement
    ) -> None:
        is_certain = self._is_certain and is_plain
        variable = self._variables.setdefault(name, _Variable())
        if is_certain and not part:
            if member:
                variable.fields[member] = self._table_of(statement)
            else:
                # The old fields show that a struct which a function replaces was the case.
                fields = variable.fields if re.match(_NAME, statement.value) else {}
                variable = self._copy_of(statement) or _Variable(Write(statement), fields)
        elif member:
            before = variable.fields.get(member)
            variable.fields[member] = Write(statement, part, is_certain, before)
        else:
            variable.write = Write(statement, part, is_certain, variable.write)
        if member and variable.write and variable.write.is_empty:
            variable.write = None
        self._variables[name] = variable

    def _table_of(self, statement: Statement) -> Write:
        copied = self._copy_of(statement, may_build=False)
        return copied.write if copied and copied.write and not copied.fields else Write(statement)

    def _copy_of(self, statement: Statement, may_build: bool = True) -> _Variable | None:
        """What a value holds, if it only puts together what the file has written."""
        if not re.match(_NAME, statement.value):
            return None
        value = without_comments(statement.value).rstrip()
        same = _SAME_CASE.fullmatch(value)
        path = _PATH.fullmatch(same[1] if same else value)
        assert path
        if path[1] == "struct" and may_build and not path[2]:
            return self._struct(statement, path[3])
        source = self._variables.get(path[1])
        if source is None or path[3]:
            return None
        if path[2]:
            write = source.fields.get(path[2])
            return _Variable(write) if write and not source.write else None
        self.copied_fields += len(source.fields)
        return _Variable(source.write, dict(source.fields))

    def _struct(self, statement: Statement, arguments: str) -> _Variable | None:
        """`struct('bus', bus, 'gen', [...])`."""
        if not re.fullmatch(r"(?:\(_*+\))?", outline(arguments)):
            return None
        parts = split(arguments[1:-1], ",") if arguments[1:-1].strip() else []
        names = [re.fullmatch(rf"""["']({_NAME})["']""", name) for name in parts[::2]]
        struct, offset = _Variable(), 0
        for name, value in zip_longest(names, parts[1::2]):
            if not (name and value):
                return None
            offset = max(offset, statement.value.find(value[:20], offset))
            argument = replace(
                statement,
                target=f"{statement.target}.{name[1]}",
                value=value,
                value_start=statement.value_start + offset,
            )
            struct.fields[name[1]] = self._table_of(argument)
        return struct


def _hides_a_write(statement: Statement) -> bool:
    for code in (statement.target, statement.value):
        may_call = "(" in code or "@" in code  # spares the search through a table of numbers
        if (
            may_call
            and any(word in code for word in _EVALUATING)
            and (
                _EVALUATES.search(without_text(code))
                or _APPLIES_BY_NAME.search(without_comments(code))
            )
        ):
            return True
    if statement.is_written_out or statement.keyword in ("global", "persistent"):
        return False
    return bool(_WRITES_IN_EXPRESSION.search(without_text(statement.value)))
