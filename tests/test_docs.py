"""The manual is run, so that it cannot go stale."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from support import GRIDS, ROOT, SCENARIOS, commit_everything, git, needs_git

from pmuplan.scenario.syntax.schema import load_schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def checkout(write):
    """The examples as a user has them. Zhejiang's lock breaks its ties alike under any HiGHS."""
    shutil.copytree(SCENARIOS, "scenarios")
    shutil.copytree(GRIDS, "tests/grids")


def output_of(cli, line, code):
    """The few shell commands that the pages use are played here, so that they run anywhere."""
    match shlex.split(line):
        case ["pmuplan", *arguments]:
            result = cli(*arguments)
            assert result.code == code, result.err
            return result.out
        case ["git", *arguments]:
            return git(*arguments)
        case ["cat", file]:
            return Path(file).read_text("utf-8")
        case ["grep", "-v", text, file]:
            lines = Path(file).read_text("utf-8").splitlines(keepends=True)
            return "".join(kept for kept in lines if text not in kept)
        case ["cp", "-r", source, target]:
            shutil.copytree(source, target)
        case ["cp", source, target]:
            shutil.copy(source, target)
        case ["cd", folder]:
            os.chdir(folder)
        case _:
            pytest.fail(f"cannot run {line}")
    return ""


def run_session(cli, session):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        line, _, target = command.partition(" > ")
        printed = output_of(cli, line, 3 if "fall short" in shown else 0)
        if target:
            Path(target).write_text(printed, "utf-8")
        else:
            assert re.fullmatch(r"(?:.*\n)*".join(map(re.escape, shown.split("…\n"))), printed), (
                printed
            )


@needs_git
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(cli, write, checkout, page):
    commit_everything()
    text = page.read_text("utf-8")
    for name, language, block in BLOCK.findall(text):
        if name:
            write(block, name)
        elif language == "console":
            run_session(cli, block)
        elif language == "yaml":
            assert cli.json("run", write(block, "example.yaml"))["status"] == "optimal"
        elif language == "python":
            subprocess.run([sys.executable, "-c", block], check=True, capture_output=True)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub("[,.]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_readme_map_is_current(cli, checkout):
    cli("run", "scenarios/zhejiang.yaml", "-o", "map.svg")
    assert Path("map.svg").read_text("utf-8") == (ROOT / "docs" / "zhejiang.svg").read_text("utf-8")


def test_ci_runs_the_readme_test_command():
    (command,) = re.findall(
        r"^python3 .*pytest -n auto$", PAGES[0].read_text("utf-8"), re.MULTILINE
    )
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


@pytest.mark.parametrize("scenario", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_each_example_scenario_is_proven(cli, scenario):
    plan = cli.json("run", scenario)
    assert (plan["status"], plan["summary"]["requirements_met"]) == ("optimal", True)


def keys_of(schema):
    if isinstance(schema, dict):
        if "additionalProperties" in schema:
            yield from schema.get("properties", {}).items()
        for part in schema.values():
            yield from keys_of(part)


@pytest.mark.parametrize("name", ["scenario", "grid", "lock"])
def test_each_key_has_a_description_and_a_valid_example(name):
    schema = load_schema(name)
    Draft202012Validator.check_schema(schema)
    for _, rule in keys_of(schema):
        assert rule["description"]
        Draft202012Validator(schema).evolve(schema=rule).validate(rule["examples"][0])


def test_the_reference_names_each_key():
    manual = "".join(page.read_text("utf-8") for page in PAGES[1:])
    assert [key for key, _ in keys_of(load_schema("scenario")) if f"`{key}`" not in manual] == []


def test_grid_files_and_scenarios_describe_buses_and_lines_alike():
    """A scenario's may also name a table."""
    scenario = load_schema("scenario")["$defs"]
    for name, rule in load_schema("grid")["$defs"].items():
        assert (
            rule.get("properties", rule).items() <= scenario[name].get("properties", rule).items()
        )


def test_each_equation_names_a_function():
    named = re.findall(
        r"\| `([\w.]+)\.(\w+)` \|$", (ROOT / "docs" / "model.md").read_text("utf-8"), re.MULTILINE
    )
    assert len(named) == 7
    assert all(
        callable(getattr(import_module(f"pmuplan.{module}"), name)) for module, name in named
    )
