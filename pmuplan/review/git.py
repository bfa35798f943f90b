"""Reads files as they were at a git revision, without touching the work tree."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

from pmuplan.diagnostics import Place, quote, refuse
from pmuplan.files import MAX_FILE_BYTES, Files

# Hooks set these for the top of the work tree, and we start from the scenario's folder.
_HOOK_VARIABLES = {"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"}
_TWO_FILES = "compare two files with `pmuplan diff OLD NEW`"
_FETCH_ALL = (
    "the clone is shallow: fetch every branch with its history (in GitHub Actions, fetch-depth: 0)"
)


class Revision(Files):
    """`REV...` is the commit at which HEAD left REV, their merge base.

    Files outside the repository have no history, so they are read as they are today.
    """

    def __init__(self, scenario: Path, revision: str) -> None:
        super().__init__()
        self._root = scenario.parent
        place = Place(Files().label(scenario))
        top = self._git("rev-parse", "--show-toplevel")
        if top.returncode:
            complaint = top.stderr.decode(errors="replace").strip().partition("\n")[0]
            message = "this file is not in a git repository"
            if "not a git repository" not in complaint:
                message = f"git cannot open the repository: {complaint}"
            raise refuse("no-repository", message, f"commit it to one, or {_TWO_FILES}", place)
        self._root = Path(os.fsdecode(top.stdout.rstrip(b"\r\n"))).resolve()
        if "..." in revision and not revision.startswith(":/"):
            branch, _, other = revision.partition("...")
            self._commit = self._merge_base(branch or "HEAD", other or "HEAD", place)
            self.name = f"{branch or 'HEAD'}@{self._commit[:7]}"
        else:
            self._commit, self.name = self._resolve(revision, place), revision

    def deleted_since(self) -> list[Path]:
        """The files that the revision has and the work tree lacks."""
        listed = self._git("diff-index", "--diff-filter=D", "--name-only", "-z", self._commit, "--")
        return [self._root / os.fsdecode(name) for name in listed.stdout.split(b"\0") if name]

    def label(self, path: Path) -> str:
        inside = self._inside(path)
        return super().label(path) if inside is None else f"{self.name}:{inside}"

    def exists(self, path: Path) -> bool:
        kind = self._look_up(path)[1]
        return super().exists(path) if kind == "outside" else kind != "missing"

    def is_folder(self, path: Path) -> bool:
        kind = self._look_up(path)[1]
        return super().is_folder(path) if kind == "outside" else kind == "tree"

    def names_in(self, folder: Path) -> list[str]:
        name, kind, _ = self._look_up(folder)
        if kind == "outside":
            return super().names_in(folder)
        entries = (
            entry.partition(b"\t") for entry in self._git("ls-tree", "-z", name).stdout.split(b"\0")
        )
        return sorted(os.fsdecode(file) for facts, _, file in entries if b" blob " in facts)

    def read(self, path: Path, asked_at: Place | None = None, limit: int = MAX_FILE_BYTES) -> bytes:
        name, kind, size = self._look_up(path)
        if kind == "outside":
            return super().read(path, asked_at, limit)
        place = asked_at or Place(Files().label(path))
        if kind != "blob":
            message = f"there is no file '{self._inside(path)}' at revision {quote(self.name)}"
            remedy = f"it is new since then, or in a submodule: use `pmuplan run`, or {_TWO_FILES}"
            raise refuse("not-in-revision", message, remedy, place)
        self.check_size(path, size, limit)
        blob = self._git("cat-file", "blob", name)
        if blob.returncode or blob.stdout.startswith(b"version https://git-lfs"):
            message = (
                f"git does not hold the content of '{self.label(path)}' "
                "(Git LFS, or a partial clone)"
            )
            remedy = f"check the revision out beside this one and {_TWO_FILES}"
            raise refuse("not-in-revision", message, remedy, place)
        return blob.stdout

    def _resolve(self, revision: str, place: Place) -> str:
        if commit := self._commit_of(revision):
            return commit
        remedy = "name a branch, tag or commit that this clone has (see `git log --oneline`)"
        if revision and self._commit_of(f"refs/remotes/origin/{revision}"):
            remedy = f"this clone has that branch as {quote(f'origin/{revision}')}"
        elif self._is_shallow():
            remedy = _FETCH_ALL
        raise refuse("unknown-revision", f"git knows no revision {quote(revision)}", remedy, place)

    def _commit_of(self, revision: str) -> str | None:
        if revision.startswith(("-", "^")) or "\0" in revision:
            return None
        for suffix in ("", "^{commit}"):  # in two steps, as `:/text` would swallow the suffix
            found = self._git(
                "rev-parse", "--verify", "--quiet", "--end-of-options", revision + suffix
            )
            if found.returncode:
                return None
            revision = found.stdout.decode().strip()
        return revision

    def _merge_base(self, one: str, other: str, place: Place) -> str:
        found = self._git("merge-base", self._resolve(one, place), self._resolve(other, place))
        if found.returncode:
            message = f"{quote(one)} and {quote(other)} have no commit in common in this clone"
            remedy = _FETCH_ALL if self._is_shallow() else "name the revision without the dots"
            raise refuse("no-merge-base", message, remedy, place)
        return found.stdout.decode().strip()

    def _is_shallow(self) -> bool:
        return self._git("rev-parse", "--is-shallow-repository").stdout.strip() == b"true"

    def _inside(self, path: Path) -> str | None:
        """The path within the repository. Links inside it are left for git to follow."""
        absolute = path.absolute()
        for count in range(1, len(absolute.parts) + 1):
            head = Path(os.path.realpath(Path(*absolute.parts[:count])))
            if head.is_relative_to(self._root):
                whole = Path(os.path.normpath(head.joinpath(*absolute.parts[count:])))
                if whole.is_relative_to(self._root):
                    return whole.relative_to(self._root).as_posix()
        return None

    def _look_up(self, path: Path) -> tuple[str, str, int]:
        """The object's name, kind and size."""
        inside = self._inside(path)
        if inside is None:
            return "", "outside", 0
        if "\n" in inside:
            return "", "missing", 0
        query = os.fsencode(f"{self._commit}:{'' if inside == '.' else inside}\n")
        words = self._git(
            "cat-file", "--batch-check", "--follow-symlinks", stdin=query
        ).stdout.split()
        if words[:1] == [b"symlink"]:
            return "", "outside", 0
        if len(words) == 3 and words[1] in (b"blob", b"tree") and words[2].isdigit():
            return words[0].decode(), words[1].decode(), int(words[2])
        return "", "missing", 0

    def _git(self, *arguments: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        environment = {
            key: value for key, value in os.environ.items() if key not in _HOOK_VARIABLES
        }
        try:
            return subprocess.run(
                ["git", *arguments],
                cwd=self._root,
                env=environment | {"LC_ALL": "C"},
                input=stdin,
                capture_output=True,
            )
        except OSError:
            message = "git is not installed, or is not on the PATH"
            raise refuse("no-git", message, f"install it, or {_TWO_FILES}") from None
