"""Recognises a grid file's format, by content and then by extension, and hands it to its reader."""

from __future__ import annotations

import re
from importlib import import_module

from pmuplan.diagnostics import InputError, Place, refuse
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.foreign import refuse_if_foreign
from pmuplan.grid.readers.source import Source

YAML = "yaml"  # our own format, which `scenario` reads
# Other spellings of grid.format. With the formats' own names, they are also the extensions.
ALIASES = {
    "yml": YAML,
    "m": "matpower",
    "mat": "matpower",
    "raw": "psse",
    "ieee-cdf": "cdf",
    "uct": "ucte",
    "csv": "table",
    "tsv": "table",
    "xlsx": "table",
    "aux": "powerworld",
    "epc": "pslf",
    "dgs": "powerfactory",
    "iidm": "xiidm",
    "nc": "netcdf",
    "pypsa": "netcdf",
}
# Each reader is `read` in its module, imported only when needed.
_MODULES = {
    "matpower": "matpower.case",
    "psse": "psse.raw",
    "rawx": "psse.rawx",
    "bpa": "bpa.network",
    "pandapower": "pandapower_json",
    "cdf": "cdf",
    "ucte": "ucte",
    "table": "tables.network",
    "cgmes": "powsybl.cgmes",
    "powerworld": "powerworld.network",
    "pslf": "pslf.network",
    "powerfactory": "powerfactory.network",
    "xiidm": "powsybl.xiidm",
    "netcdf": "tables.netcdf",
}
_BY_EXTENSION = {name: name for name in (YAML, *_MODULES)} | ALIASES
_BY_EXTENSION |= {
    "dat": "bpa",
    "net": "bpa",
    "pfc": "bpa",
    "json": "pandapower",
    "zip": "cgmes",
    "txt": "table",
}
NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_SIGNATURES = {
    "xiidm": r"""\A\s*<(?s:.*?)xmlns(?::\w+)?\s*=\s*["'][^"'\n]{0,80}/schema/iidm/""",
    "powerfactory": r"^\$\$(?:General|Elm[A-Z]\w*);",
    "pandapower": r'\A\s*\{(?s:.*?)(?:pandapowerNet|\\?"bus\\?"\s*:\s*\{\s*\\?"(?!fields|data))',
    "rawx": r'\A\s*\{(?s:.*?)"network"\s*:\s*\{',
    "matpower": r"^[ \t]*(?:function[ \t][^\n=]{1,200}=|mpc\.\w+[ \t]*=)",
    "cdf": r"^[ \t]*BUS DATA FOLLOWS",
    "ucte": r"^##(?:N\s|C[ \t]+\d{4}\.)",
    "powerworld": (
        r"(?i)^[ \t]*+(?:DATA[ \t]*+\w*+\s*+\(\s*+\w++\s*+,\s*+\["
        r"|(?:Bus|Branch|Substation|PWCaseInformation)[ \t]*+\([^()]{1,8000}+\)\s*+\{)"
    ),
    "pslf": r"(?i)^(?:bus data[ \t]*+\[[ \t]*+\d|solution parameters[ \t]*+$)",
    YAML: r"""^["']?(?:buses|lines)["']?:|\A\s*\{\s*"(?:buses|lines|version)"\s*:""",
    "psse": (
        r"\A\s*(?:@!.*\n)*+ *+[01](?: *+,| ) *+\d\d++"
        r"(?:\.?\d*+(?:(?: *+,| ) *+[23]\d\b| *+,? *+/)|\.0*+ *+$)"
        r"|^[ \t]*0[ \t]*/ ?END OF BUS"
    ),
    "bpa": (
        r"^(?i:\([ \t]*POWER_?FLOW|/[ \t]*NETWORK_?DATA)"
        r"|^B[ A-Z] [^,;\t\n]{4,30}\d[^,;\t\n]*\nB[ A-Z] "
    ),
}


def detect_format(source: Source) -> str:
    if source.files.is_folder(source.path):
        names = [name.lower() for name in source.files.names_in(source.path)]
        has_tables = any(name.endswith((".csv", ".tsv")) for name in names)
        has_profiles = any(name.endswith((".xml", ".zip")) for name in names)
        return "cgmes" if has_profiles and not has_tables else "table"
    data, by_extension = source.data, _BY_EXTENSION.get(source.path.suffix.lower()[1:])
    if data.startswith(b"PK\x03\x04"):
        return "table" if b"xl/workbook" in data or by_extension == "table" else "cgmes"
    if data.startswith(b"MATLAB "):
        return "matpower"
    if data.startswith(NETCDF_STARTS):
        # Octave can write a MAT-file as bare HDF5.
        return "matpower" if by_extension == "matpower" else "netcdf"
    text = source.head
    likeliest_first = sorted(_SIGNATURES, key=lambda name: name != by_extension)
    matching = (name for name in likeliest_first if re.search(_SIGNATURES[name], text, re.M))
    found = next(matching, None)
    # Other tools' JSON has keys much like those that we look for.
    if not found or text.lstrip().startswith("{"):
        refuse_if_foreign(source)
    if known := found or by_extension:
        return known
    if "\0" not in text and re.match(r"(?!\s*<)(?:.*\n){0,5}.*[,;\t]", text):
        return "table"
    raise refuse(
        "unknown-format",
        "this is not a grid file that pmuplan knows",
        f"export the grid as one of {', '.join([YAML, *_MODULES])}, "
        "or name its format in grid.format",
        Place(source.label, 1),
    )


def read_grid(source: Source, format: str) -> Grid:
    """Read any format but `YAML`."""
    reader = import_module(f"pmuplan.grid.readers.{_MODULES[format]}")
    try:
        grid: Grid = reader.read(source)
    except InputError:
        if not source.files.is_folder(source.path):
            refuse_if_foreign(source)
        raise
    return grid
