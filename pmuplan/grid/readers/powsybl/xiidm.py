"""XIIDM, PowSyBl's own XML, through pypowsybl."""

from __future__ import annotations

import re
from collections import deque

from pmuplan.diagnostics import Place, refuse
from pmuplan.grid.draft import Draft
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.powsybl.network import fill, import_pypowsybl, summary
from pmuplan.grid.readers.powsybl.topology import Topology
from pmuplan.grid.readers.powsybl.xml_file import plain_xml, records
from pmuplan.grid.readers.source import Source, wrong_kind

NAMESPACE = re.compile(rb"/schema/iidm/(?:equipment/)?(\d{1,3})_(\d{1,3})[\"']")


def read(source: Source) -> Grid:
    return read_xml(plain_xml(source.data, source.label, source, "XIIDM"), source)


def read_xml(xml: bytes, source: Source) -> Grid:
    place = Place(source.label, 1)
    if xml.lstrip()[:1] in (b"<", b""):
        deque(records(xml, source.label), maxlen=0)  # for the line of any fault
    namespace = NAMESPACE.search(xml)
    if not namespace:
        raise wrong_kind(place, "XIIDM", "it is not XML in the namespace of IIDM")
    version = f"{int(namespace[1])}.{int(namespace[2])}"
    pypowsybl = import_pypowsybl(source, "XIIDM")
    try:
        network = pypowsybl.network.load_from_string("grid.xiidm", xml.decode())
    except pypowsybl.PyPowsyblError as fault:
        known = pypowsybl.network.get_export_parameters("XIIDM").possible_values
        if version not in re.findall(r"[\d.]+", known["iidm.export.xml.version"]):
            message = f"this is XIIDM {version}, which pypowsybl {pypowsybl.__version__} predates"
            remedy = "run pip install --upgrade pypowsybl, or export an older version of XIIDM"
            raise refuse("unsupported-version", message, remedy, place) from None
        message = f"pypowsybl cannot read this as XIIDM: {summary(fault)}"
        raise refuse("damaged-file", message, "export it again", place) from None
    draft = Draft(source.label, "XIIDM", lambda _: place)
    fill(draft, Topology(network))
    return draft.finish(source.problems)
