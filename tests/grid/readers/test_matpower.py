"""Code and further tables in MATPOWER cases. What each does is worked out from MATLAB's rules."""

import io

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array
from support import matpower_case, on_file

import pmuplan

BUS = [[bus, 1, 9 * (bus == 20), 0, 0, 0, 1, 1, 0, 220, 1, 1.1, 0.9] for bus in (10, 20, 30, 40)]
GEN = [[10, 9, 0, 9, -9, 1, 100, 1, 9, 0]]
BRANCH = [[*ends, 0, 0.1, 0, 0, 0, 0, 0, 0, 1] for ends in ((10, 20), (20, 30), (30, 40), (40, 10))]
TABLES = {"bus": BUS, "gen": GEN, "branch": BRANCH}


def written(prefix):
    """A ring of four buses, of which 30 and 40 are empty."""
    rows = {
        name: "; ".join(" ".join(map(str, row)) for row in rows) for name, rows in TABLES.items()
    }
    return "".join(f"{prefix}{name} = [{table}];\n" for name, table in rows.items())


RING = "function mpc = ring\n" + written("mpc.")
VERSION_1 = "function [baseMVA, bus, gen, branch, extra] = ring\n" + written("")


def empty_buses(grid):
    return " ".join(bus for bus in grid.ids if "zero-injection" in grid.tags[grid.index[bus]])


def refusal(write, text):
    with pytest.raises(pmuplan.InputError) as failure:
        pmuplan.load(write(on_file(write(text, "g.m"))))
    (fault,) = failure.value.diagnostics
    return fault.code, fault.place.line


REACHES_THE_GRID = r"""
mpc.branch(4, 11) = 0;
mpc . branch (4, BR_STATUS) = 0
if (1) mpc.branch(4, 11) = 0; end
if(1)mpc.branch(4, 11) = 0; end
if 1 mpc.branch(4, 11) = 0; end
if x == 'a' mpc.branch(4, 11) = 0; end
if 0, else mpc.branch(4, 11) = 0; end
if 0, elseif 1 if 1 mpc.branch(4, 11) = 0; end, end
for k = 1:2 mpc.branch(k, 11) = 0; end
for (k = 1:2) mpc.branch(k, 11) = 0; end
while (x) [mpc.branch, x] = deal([], 0); end
switch 1, case 1 mpc.branch(4, 11) = 0; end
switch 1, otherwise mpc.branch(4, 11) = 0; end
try mpc.branch(4, 11) = 0; end
try, error('x'), catch mpc.branch(4, 11) = 0; end
if x, mpc.branch = [10 20 0 0.1 0 0 0 0 0 0 1]; end
if x, return, end, mpc.branch = [10 20 0 0.1 0 0 0 0 0 0 1];
if x outages, end
for mpc = cases, end
mpc.branch(44) = 0;
mpc.branch(4, :) = [];
mpc.branch(:, BR_R) = [ ];
mpc.branch(:, 3) = '';
mpc.branch(4, end) = 0;
mpc.branch(4, 3:11) = 0;
mpc.branch(4, BR_R + 8) = 0;
mpc.branch(4, [3 (11)]) = 0;
mpc.branch(4, 3, 2) = 0;
mpc.branch(4, PD * 3 + 2) = 0;
BR_R = 11; mpc.branch(4, BR_R) = 0;
[~, ~, ~, ~, ~, ~, ~, ~, ~, ~, BR_R] = idx_brch; mpc.branch(4, BR_R) = 0;
c = 3; for k = 1:2, mpc.branch(4, c) = 0; c = 11; end
c = 3; c(2) = 11; mpc.branch(4, c) = 0;
c = 3; c += 8; mpc.branch(4, c) = 0;
mpc.branch(4, 11) -= 1;
mpc.branch *= [0];
mpc.branch(4, 11)--;
x = mpc.branch(4, 11) = 0;
mpc.branch = mpc.branch(1:3, :);
mpc.branch = [mpc.branch; 10 30 0 0.1 0 0 0 0 0 0 1];
mpc.branch = [10 20 0 0.1 0 0 0 0 0 0 1] .* [1 1 1 1 1 1 1 1 1 1 0];
b = mpc.branch; b(4, 11) = 0; mpc.branch = b;
other = mpc; other.branch(4, 11) = 0; mpc = other;
mpc.bus(3, BUS_TYPE) = NONE;
mpc.gen(1, GEN_BUS) = 30;
mpc.gen(end + 1, :) = mpc.gen(1, :);
mpc.dcline(1, 1:2) = [30 40];
mpc = apply_changes(1, mpc, changes);
mpc = ext2int(mpc);
mpc = setfield(mpc, 'branch', []);
[mpc, ok] = runpf(mpc);
[x mpc.branch(4, 11)] = deal(1, 0);
mpc.('branch')(4, 11) = 0;
name = 'branch'; mpc.(name)(4, 11) = 0;
mpc(1).branch(4, 11) = 0;
eval('mpc.branch(4, 11) = 0');
eval mpc.branch=[]
x = evalc('mpc.branch(4, 11) = 0');
x = {evalc('mpc.branch(4, 11) = 0')};
disp(feval('evalc', text));
x = cellfun('evalc', {text});
f = @eval;
assignin('caller', 'mpc', other);
load other.mat
load('other.mat');
run('outages.m');
outages
outages(mpc);
f = @outages; f();
global mpc
clear mpc
clear
x = y '; mpc.branch(4, 11) = 0; x = y ';
function tweak, mpc.branch(4, 11) = 0; end
"""


@pytest.mark.parametrize("code", REACHES_THE_GRID.strip().split("\n"))
def test_code_that_could_reach_the_grid_is_refused_at_its_line(write, code):
    assert refusal(write, f"{RING}{code}\n") == ("code-changes-grid", 5)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (VERSION_1 + "branch(4, 11) = 0;", 5),
        (VERSION_1 + "branch = branch(1:3, :);", 5),
        (written("") + "[x, branch] = deal(1, []);", 4),
        (written("net.") + "net = reduce(net);", 4),
        ("function mpc = copy\nmpc = loadcase('case9');", 2),
        ("function mpc = copy\nmpc = case9;\n" + written("mpc."), 2),
        (RING + "mpc.branch(4, ... the status\n 11) ...\n = 0;", 5),
    ],
)
def test_the_case_is_followed_under_any_name(write, text, line):
    assert refusal(write, text) == ("code-changes-grid", line)


HARMLESS = r"""
define_constants; mpc.branch(:, [BR_R, BR_X]) = mpc.branch(:, [BR_R BR_X]) / 2;
[F, T, R] = idx_brch; mpc.branch(:, R) = 0;
rating = 6; mpc.branch(mpc.branch(:, rating) == 0, rating:8) = 9900;
for k = 1:4 mpc.branch(k, RATE_A) = 100; end
for (k = 3:5) mpc.branch(1, k) = 1; end
if (x) mpc.gen(1, PMAX) = 5; else mpc.gen(:, RAMP_30) = 1; end
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
mpc.bus(:, QD) = mpc.bus(:, PD) * tan(acos(0.9));
growth = 1.1; mpc.bus(:, 3:4) = growth * mpc.bus(:, 3:4) ./ mpc.baseMVA;
mpc.bus(2, PD) = 0; mpc.bus(3, BS) = 5;
bus = 3; branch = mpc.branch; branch(4, 11) = 0; gen(2) = 1;
old = mpc; old.branch(4, :) = []; results = runpf(old);
[n, m] = size(mpc.bus); total = my_sum(mpc.bus(:, PD));
mpc.gencost = [2 0 0 3 30 40 0]; mpc.gencost(:, 5) = []; mpc.('baseMVA') = 30;
mpc.reserves.req = 30; mpc.areas = [1 30]; mpc.bus_geo = [30 1 2; 40 1 2];
mpc.note = 'eval; mpc.branch(4, 11) = 0'; mpc.made = datestr(now); mpc.year = 2030;
mpc = toggle_reserves(mpc, 'on');
disp 'mpc.branch = []', fprintf('%d buses\n', size(mpc.bus, 1)); mpc.bus
x = 1; clear x y; warning off
try, x = 1; catch fault, end
return; mpc.branch(4, 11) = 0;
end, function y = twice(x), y = 2 * x; end
% mpc.branch(4, 11) = 0;
"""


@pytest.mark.parametrize(
    "text",
    [
        *(RING + code for code in HARMLESS.strip().split("\n")),
        "format long\n" + RING,
        "clear all; clc\nmpc = [];\n" + written("mpc."),
        "function mpc = ring\nmpc = struct('version', '2');\n" + written("mpc."),
        "function net = ring\n" + written("net.") + "mpc = reduce(net);",
        "function mpc = ring\n" + written("s.") + "mpc = s;",
        written("") + "mpc.bus = bus; mpc.gen = gen; mpc.branch = branch; bus = [];",
        written("") + "mpc = struct('bus', bus, 'gen', gen, 'branch', branch);",
        VERSION_1 + "branch(:, 3) = 0; helper = [30 40];",
    ],
    ids=lambda text: text[-60:],
)
def test_harmless_code_changes_nothing(write, text):
    scenario = pmuplan.load(write(on_file(write(text, "g.m"))))
    assert (str(scenario.grid.reading), scenario.warnings) == ("4 buses, 4 circuits", ())
    assert empty_buses(scenario.grid) == "30 40"


@pytest.mark.parametrize(
    ("code", "left"),
    [
        ("mpc.bus(3, 3) = mpc.bus(3, 3) + 50;", "40"),
        ("mpc.bus(3, 3) = mpc.bus(3, 3) * 2 - 1;", "40"),
        ("mpc.bus(3, PD) = mpc.bus(2, PD) * 2;", "40"),
        ("mpc.bus(3, QD) += 5;", "40"),
        ("row = 4; if (row) mpc.bus(row, QD) = 5; end", "30"),
        ("b = mpc.bus; b(4, 3) = 1; mpc.bus = b;", "30"),
        ("mpc.bus(:, PD) = mpc.bus(:, VM) * 2;", ""),
        ("mpc.bus(:, PD) = shares * mpc.bus(:, PD);", ""),
        ("mpc.bus(:, PD) = mpc.bus(:, PD) .^ 0;", ""),
        ("mpc.bus(mpc.bus(:, 1) == 30, PD) = 5;", ""),
        ("mpc.convdc = [40 30 1 1 -60 0];", "40"),
        ("\n%column_names% x busdc_i busac_i\nmpc.convdc = {1 40 30};", "40"),
        ("mpc.busdc = [1 30 1 0 1 345 1.1 0.9 0];", "40"),
        ("mpc.busdc = [1 30 0 1 345 1.1 0.9 0];", "30 40"),
        ("mpc.buslink = [30 40 1 1];", "30"),
        ("mpc.buslink = [1 30 1 1]; mpc.buslink(1, 2) = 40;", ""),
        ("mpc.wind = [\n1 0.5 % 40\n2 3e1\n];", "40"),
        ("mpc.wind.at = 40;", "30"),
        ("mpc.bus_name = {'a' 'b' 'c' 'd'}'; mpc.wind = {'d', -30};", "30"),
        ("w = [30 5]; mpc.wind = w;", "40"),
        ("mpc.wind = [k 5];", ""),
        ("mpc.wind = 29:31;", ""),
        ("mpc.wind = struct('bus', 30);", ""),
    ],
)
def test_what_may_inject_withholds_zero_injection(read, code, left):
    assert empty_buses(read(RING + code, "g.m")) == left


def test_the_report_says_why_tags_were_withheld(read):
    assert str(read(RING + "mpc.wind = [20 30];", "g.m").reading) == (
        "4 buses, 4 circuits; 1 bus not tagged zero-injection because of mpc.wind"
    )
    assert empty_buses(read(VERSION_1 + "extra = [30 5];", "g.m")) == "40"


def test_names_that_code_changes_are_not_used(read):
    grid = read(RING + "mpc.bus_name = {'a'; 'b'; 'c'; 'd'}; mpc.bus_name{1} = 'b';", "g.m")
    assert not any(grid.names)
    assert "bus names" in str(grid.reading)


@pytest.mark.parametrize(
    ("fields", "left"),
    [
        ({"gencost": [[2, 30, 40]], "note": "text", "empty": np.zeros((0, 3))}, "30 40"),
        ({"convdc": [[40, 30, 1, 1]]}, "40"),
        ({"wind": [[0.5, 40]]}, "30"),
        ({"svc": [[39, 0.5]], "internal": {"gen_is": [30]}}, "30"),
        ({"wind": {"farms": {"bus": [30]}, "owner": "us"}}, "40"),
        ({"wind": np.array([["x", 40]], dtype=object)}, "30"),
        ({"wind": csc_array([[0.0, 30.0]])}, "40"),
    ],
)
@pytest.mark.parametrize("in_struct", [True, False])
@pytest.mark.slow
def test_further_tables_of_a_mat_file(read, fields, left, in_struct):
    stream = io.BytesIO()
    savemat(stream, {"mpc": TABLES | fields} if in_struct else TABLES | fields)
    assert empty_buses(read(stream.getvalue(), "g.mat")) == left


def test_too_many_statements_are_refused(write, monkeypatch):
    monkeypatch.setattr("pmuplan.grid.readers.matpower.workspace.MAX_STATEMENTS", 10)
    assert refusal(write, RING + "x = 1;\n" * 10) == ("too-large", 11)


@pytest.mark.slow
def test_matpowers_own_cases_with_code_load_as_their_tables_say(read):
    """Each is read twice: whole, and with everything but its three tables cut out."""
    cases = matpower_case("case9").parent.glob("case*.m")
    with_code = [text for path in cases if "idx_" in (text := path.read_text("latin-1"))]
    assert len(with_code) > 20
    for text in with_code:
        starts = [text.index(f"\nmpc.{table} = [") for table in TABLES]
        tables = "".join(text[start : text.index("];", start) + 2] for start in starts)
        whole, plain = read(text, "g.m"), read(tables, "g.m")
        assert (whole.tags, str(whole.reading)) == (plain.tags, str(plain.reading))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("these are (only words\n", ("wrong-format", 1)),
        (RING.replace("mpc.gen", "junk ( here\nmpc.gen"), ("bad-syntax", 3)),
        (RING + "what is [this\n", ("bad-syntax", 5)),
        (RING.replace("];\nmpc.gen", "\nmpc.gen"), ("bad-syntax", 2)),
        (RING.removesuffix("];\n") + ";\n", ("cut-short", 4)),
        (RING + "mpc.branch(:, [3", ("cut-short", 5)),
    ],
)
def test_only_a_file_that_stops_midway_is_called_cut_short(write, text, fault):
    assert refusal(write, text) == fault


def test_a_reference_bus_is_not_zero_injection_though_it_lacks_a_generator(read):
    assert empty_buses(read(RING.replace("; 30 1 0", "; 30 3 0"), "g.m")) == "40"


@pytest.mark.parametrize("page", [1, 17, 60, 30_000])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("; ", ";\n"),
        ("; ", "; % a remark... 5 6\n\n"),
        (" 0.1 ", " ... goes on\n 0.1 "),
        ("10 20 ", "10.0,2e1,"),
        (" 0 1; ", " 0 0.5;\n"),
    ],
)
def test_a_table_is_the_same_wherever_its_pages_end(read, monkeypatch, page, old, new):
    text = RING + "mpc.baseMVA = 100;\n"
    plain = read(text, "plain.m")
    monkeypatch.setattr("pmuplan.grid.readers.matpower.literal._PAGE_CHARACTERS", page)
    grid = read(text.replace(old, new), "other.m")
    assert old in text
    assert (grid.ids, grid.tags) == (plain.ids, plain.tags)
    assert grid.circuits.ends.tolist() == plain.circuits.ends.tolist()
    assert grid.circuits.x.tolist() == plain.circuits.x.tolist()
