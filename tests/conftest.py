import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings
from jsonschema import Draft202012Validator
from typer import testing

from pmuplan.cli import app
from pmuplan.scenario.syntax.schema import load_schema

pytest.register_assert_rewrite("checks", "review_checks")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# The runner would build every command anew for each of thousands of calls.
testing._get_command = cache(testing._get_command)


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def words(self):
        """Stdout with its line wrapping undone."""
        return " ".join(self.out.split())


class Cli:
    def __call__(self, *arguments):
        done = testing.CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        return Result(done.exit_code, done.stdout, done.stderr)

    def json(self, command, *arguments, code=0):
        """The command's JSON, which must match its schema."""
        result = self(command, *arguments, "--format", "json")
        assert result.code == code, result.err
        document = json.loads(result.out)
        Draft202012Validator(
            load_schema(
                "scenario"
                if command == "show" and not code
                else "validate"
                if command == "show"
                else command
            )
        ).validate(document)
        return document


@pytest.fixture
def cli(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    return Cli()


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes text, bytes or a scenario's data into a fresh working folder."""
    monkeypatch.chdir(tmp_path)

    def write_file(content, name="s.yaml"):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps(content, ensure_ascii=False) if isinstance(content, dict) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
