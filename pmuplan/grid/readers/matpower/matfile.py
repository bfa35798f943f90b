"""The tables of a MATPOWER case saved as a binary MAT-file, read by SciPy."""

from __future__ import annotations

import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pmuplan.arrays import Floats
from pmuplan.diagnostics import Place, refuse
from pmuplan.files import MAX_FILE_BYTES, MEGABYTE
from pmuplan.grid.readers.archives import damaged, too_large
from pmuplan.grid.readers.matpower.other_fields import Field
from pmuplan.grid.readers.source import Source, bad_field, wrong_kind
from pmuplan.grid.readers.workers import run_worker

_HEADER_BYTES = 128
_COMPRESSED = 15
_MOST_SECONDS = 60


def read_mat_tables(
    source: Source,
    columns: Mapping[str, list[int]],
    optional: Mapping[str, list[int]],
    passive: str,
) -> tuple[dict[str, Floats], list[str] | None, float, dict[str, Field]]:
    """Those columns of each table, the bus names, the base MVA, and the fields not `passive`."""
    place = Place(source.label, 1)
    if source.data.startswith(b"MATLAB 7.3"):
        remedy = "in MATLAB, save it again with `save -v7`, or as a .m file with savecase"
        raise refuse("wrong-format", "MAT-files of version 7.3 (HDF5) are not read", remedy, place)
    _check_unpacked_size(source)
    worker = Path(__file__).with_name("matfile_worker.py")
    written = run_worker(worker, [passive, *columns], source, "MAT-file", _MOST_SECONDS)
    found = np.load(io.BytesIO(written))
    if "bus" not in found or "branch" not in found:
        raise wrong_kind(place, "a MATPOWER case", "it has no tables `bus` and `branch`")
    tables = {}
    for name in (name for name in columns if name in found):
        table, width = found[name], max(columns[name]) + 1
        if table.size and table.shape[1] < width:
            raise wrong_kind(place, "a MATPOWER case", f"`{name}` has fewer than {width} columns")
        tables[name] = table[:, columns[name]] if table.size else np.zeros((0, len(columns[name])))
        for row, column in np.argwhere(~np.isfinite(tables[name]))[:1].tolist():
            raise bad_field(
                Place(f"{source.label}, table {name}", row + 1),
                "a number",
                tables[name][row, column],
            )
        absent = np.full(len(tables[name]), np.nan)
        more = (table[:, n] if n < table.shape[1] else absent for n in optional.get(name, ()))
        tables[name] = np.column_stack([tables[name], *more])
    names, base, others = json.loads(found["rest"].tobytes())
    fields = {name: Field(cells) for name, cells in others.items()}
    return tables, names if len(names) == len(tables["bus"]) else None, base, fields


def _check_unpacked_size(source: Source) -> None:
    data, position, total = memoryview(source.data), _HEADER_BYTES, 0
    is_little = source.data[126:128] == b"IM"
    while position + 8 <= len(data):
        kind, size = np.frombuffer(
            data[position : position + 8], "<u4" if is_little else ">u4"
        ).tolist()
        position += 8 + size
        unpacker, pending = (
            zlib.decompressobj(),
            bytes(data[position - size : position] if kind == _COMPRESSED else b""),
        )
        while pending and not unpacker.eof:
            try:
                total += len(unpacker.decompress(pending, 32 * MEGABYTE))
            except zlib.error as fault:
                raise damaged(source.label, "MAT-file", fault) from None
            if total > MAX_FILE_BYTES:
                raise too_large(source.label, MAX_FILE_BYTES)
            pending = unpacker.unconsumed_tail
