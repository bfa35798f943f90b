"""A full disk or Ctrl-C gets a clear message, and leaves the old files."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import on_case, on_path

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def pmuplan(*arguments, before="", stdout=subprocess.PIPE, **environment):
    program = f"from pmuplan.cli import main\n{before}\nmain()"
    Path("drafts").mkdir(exist_ok=True)
    return subprocess.run(
        [sys.executable, "-B", "-c", program, *arguments],
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(Path("drafts").resolve())} | environment,
    )


def files_of_at_most(size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


def left_behind():
    return {path.name for path in Path().rglob("*") if path.is_file()} - {"s.yaml"}


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", ["audit s.yaml", "show s.yaml", "--help"])
@pytest.mark.slow
def test_stdout_on_a_full_disk(write, command, unbuffered):
    write(on_path(3))
    with Path("out").open("w") as out:
        limit = files_of_at_most(20)
        done = pmuplan(*command.split(), before=limit, stdout=out, PYTHONUNBUFFERED=unbuffered)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert done.stderr.startswith("error: cannot print the output")


@pytest.mark.parametrize(
    ("name", "size", "lxml"),
    [
        ("a.xlsx", 9000, "True"),
        ("a.xlsx", 9000, "False"),
        ("a.xlsx", 40_000, "True"),
        ("a.json", 9000, "True"),
    ],
)
@pytest.mark.slow
def test_a_file_that_cannot_be_written_whole_leaves_every_old_one(write, name, size, lxml):
    write(on_case("ieee118"))
    olds = [write("old", "a.md"), write("old", name)]
    command = ["audit", "s.yaml", "-o", "a.md", "-o", name]
    done = pmuplan(*command, before=files_of_at_most(size), OPENPYXL_LXML=lxml)
    assert done.returncode == 1
    assert done.stderr.startswith(f"{name}: error: cannot write")
    assert len(done.stderr.strip().splitlines()) == 2
    assert [old.read_text() for old in olds] == ["old", "old"]
    assert left_behind() == {"a.md", name}


@pytest.mark.parametrize("during", ["workbook.printable", "os.fsync"])
@pytest.mark.slow
def test_ctrl_c_while_a_workbook_is_written(write, during):
    write(on_path(3))
    old = write("old", "a.xlsx")
    before = (
        "import os, signal\nfrom pmuplan.report.formats import workbook\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"{during} = lambda _: signal.raise_signal(signal.SIGINT)"
    )
    done = pmuplan("audit", "s.yaml", "-o", "a.xlsx", before=before)
    assert (done.returncode, done.stderr) == (130, "interrupted; no file was left half written\n")
    assert (old.read_text(), left_behind()) == ("old", {"a.xlsx"})
