"""Where bytes come from, how they become text, and how a file is safely replaced."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pmuplan.diagnostics import InputError, Place, Problems, quote, refuse, suggest

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 256 * MEGABYTE

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GUESSES = {"gb18030": "GB18030 (Chinese)", "cp1252": "Windows-1252 (Western European)"}
_SAMPLED_RUNS = 2000


class Files:
    """The work tree. `review.git` overrides this to read a revision instead."""

    def __init__(self) -> None:
        self.opened: list[Path] = []

    def label(self, path: Path) -> str:
        """The name that messages give the file."""
        short = os.path.normpath(path)
        # Folding `link/..` away would name another file.
        return short if os.path.realpath(short) == os.path.realpath(path) else str(path)

    def exists(self, path: Path) -> bool:
        # Not Path.exists or Path.is_dir, which raise on overlong names.
        return os.path.exists(path)  # noqa: PTH110

    def is_folder(self, path: Path) -> bool:
        return os.path.isdir(path)  # noqa: PTH112

    def names_in(self, folder: Path) -> list[str]:
        """The names of the plain files in a folder, sorted."""
        try:
            return sorted(entry.name for entry in folder.iterdir() if entry.is_file())
        except OSError as fault:
            raise self._unreadable(folder, fault, None) from None

    def read(self, path: Path, asked_at: Place | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
        try:
            status = path.stat()
            # A pipe suits the command line, but one named inside a file could block for ever.
            is_pipe = stat.S_ISFIFO(status.st_mode) and not asked_at
            if not (is_pipe or stat.S_ISREG(status.st_mode)):
                raise refuse(
                    "not-a-file",
                    f"{quote(self.label(path))} is a folder or a device, not a file",
                    "name a file",
                    asked_at or Place(self.label(path)),
                )
            self.check_size(path, status.st_size, limit)
            with path.open("rb") as stream:
                data = stream.read(limit + 1) if is_pipe else stream.read()
        except OSError as fault:
            raise self._unreadable(path, fault, asked_at) from None
        self.check_size(path, len(data), limit)
        self.opened.append(path)
        return data

    def check_size(self, path: Path, size: int, limit: int) -> None:
        if size > limit:
            raise refuse(
                "too-large",
                f"the file is larger than the limit of {limit // MEGABYTE} MB",
                "check that this is the right file, or export only the grid to be planned",
                Place(self.label(path)),
            )

    def _unreadable(self, path: Path, fault: OSError, asked_at: Place | None) -> InputError:
        label = self.label(path)
        place = asked_at or Place(label)
        if not isinstance(fault, FileNotFoundError | NotADirectoryError):
            message = f"cannot read '{label}': {fault.strerror}"
            return refuse("unreadable-file", message, "check its name and permissions", place)
        remedy = "check the path"
        if asked_at:
            remedy += ", which is relative to the file that names it"
        if self.is_folder(path.parent) and os.access(path.parent, os.R_OK):
            hint = suggest(path.name, self.names_in(path.parent))
            remedy = hint if hint.endswith("?") else remedy
        return refuse("missing-file", f"there is no file '{label}'", remedy, place)


@dataclass(frozen=True)
class Text:
    """A decoded file whose lines end in a bare newline."""

    label: str
    content: str

    @cached_property
    def lines(self) -> list[str]:
        # Not splitlines, which also breaks at form feeds and U+0085 inside names.
        return self.content.split("\n")

    def place(self, line: int, column: int | None = None) -> Place:
        line = max(1, min(line, len(self.lines)))
        return Place(self.label, line, column, self.lines[line - 1])

    def place_at(self, offset: int) -> Place:
        column = offset - self.content.rfind("\n", 0, offset)
        return self.place(self.content.count("\n", 0, offset) + 1, column)


def choose_encoding(
    data: bytes, label: str, problems: Problems, stated: str | None = None, sample: bytes = b""
) -> str:
    """A BOM's encoding, else the stated one, else UTF-8, else a guess (from `sample`, if given)."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked or stated or data.isascii():
        return marked or stated or "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as fault:
        guess = "gb18030" if _reads_as_chinese(sample or data) else "cp1252"
        problems.warn(
            "guessed-encoding",
            f"the file is not UTF-8, so it was read as {_GUESSES[guess]}",
            "check the names; save the file as UTF-8, or for a grid file set grid.encoding",
            Place(label, data.count(b"\n", 0, fault.start) + 1),
        )
        return guess
    return "utf-8"


def decode(data: bytes, label: str, problems: Problems, stated: str | None = None) -> Text:
    encoding = choose_encoding(data, label, problems, stated)
    try:
        # Windows reads the five bytes that its code page leaves undefined, so files hold them.
        content = data.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeError as fault:
        raise refuse(
            "bad-encoding",
            f"the file is not valid {encoding}",
            "save it as UTF-8, or for a grid file name its encoding in grid.encoding",
            Place(label, data.count(b"\n", 0, getattr(fault, "start", 0)) + 1),
        ) from None
    if "\r" in content:
        content = re.sub(r"\r+\n|\r", "\n", content) if "\r\r" in content else content
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    # Old DOS editors end a file with Ctrl-Z.
    content = content.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in content:
        raise refuse(
            "not-text",
            "the file holds zero bytes: it is not text, or is UTF-16 without a byte-order mark",
            "check that this is the right file, and save it as UTF-8",
            Place(label, content.count("\n", 0, content.index("\0")) + 1),
        )
    return Text(label, content)


def _reads_as_chinese(data: bytes) -> bool:
    try:
        content = data.decode("gb18030")
    except UnicodeDecodeError:
        return False
    common = total = 0
    for count, run in enumerate(re.finditer(r"[^\x00-\x7f]+", content)):
        if count == _SAMPLED_RUNS:
            break
        beside = content[max(0, run.start() - 1) : run.start()] + content[run.end() : run.end() + 1]
        letters = sum(map(str.isalpha, beside)) if len(run[0]) == 1 else 0
        for character in run[0][:50]:
            code = character.encode("gb2312", "ignore")
            # Two accents in a Western word, as in "Größe", also pair up as one character.
            common += bool(code) and letters < (2 if code[0] < 0xD8 else 1)
            total += 1
    return 2 * common >= total


def write_atomically(path: Path, data: bytes) -> None:
    write_together({path: data})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Replace no file until all the new ones are complete."""
    targets = {path: Path(os.path.realpath(path)) for path in contents}
    drafts = {
        path: target.with_name(f".pmuplan-{secrets.token_hex(6)}.tmp")
        for path, target in targets.items()
    }
    try:
        for path, draft in drafts.items():
            with writing(path):
                with draft.open("xb") as stream:
                    stream.write(contents[path])
                    stream.flush()
                    os.fsync(stream.fileno())
                if targets[path].exists():
                    draft.chmod(stat.S_IMODE(targets[path].stat().st_mode))
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(targets[path])
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns the system's faults into an error that names the file."""
    try:
        yield
    except OSError as fault:
        raise refuse(
            "unwritable-file",
            f"cannot write '{path}': {fault.strerror}",
            "check the folder, its permissions and the free space",
            Place(str(path)),
        ) from None
