"""The buses and circuits of a BPA deck."""

from __future__ import annotations

import math
import re

from pmuplan.diagnostics import Place, quote
from pmuplan.grid.draft import Draft, Injection
from pmuplan.grid.impedances import UNKNOWN, from_base
from pmuplan.grid.model import Grid
from pmuplan.grid.readers.bpa.cards import CIRCUIT, Card
from pmuplan.grid.readers.bpa.deck import Deck
from pmuplan.grid.readers.source import Source, wrong_kind

_AC_BUS = re.compile(r"B[ CEFGJKLOQSTVX]")
_DC_BUS = re.compile(r"B[ABDMZ]")
_DC_LINE = re.compile(r"L[DMYZ]")
# The AC bus of a BD or BM converter is a separate one. BA, BB and BZ cards may be that bus.
_CONVERTER_ON_AC = ("BA", "BB", "BZ")
# The other kinds of bus hold a voltage with reactive power of their own.
_BUS_WITHOUT_SOURCE = ("B ", "BC", "BT", "BX")
# Tap changers, line reactors, switched shunts, interties, renamed zones and percentage changes.
_PASSIVE = re.compile(r"R[ MNPQV]|L\+|X |I |Z |AO|P[ABCDNOZ]")


def read(source: Source) -> Grid:
    deck = Deck()
    deck.read(source)
    network = list(enumerate(deck.cards))
    draft = Draft(source.label, "PSD-BPA", lambda number: deck.cards[number].place)
    circuits, unknown = [], []
    for number, card in network:
        if _AC_BUS.fullmatch(card.kind):
            _add_bus(draft, number, card)
        elif CIRCUIT.fullmatch(card.kind):
            circuits.append((number, card))
        elif card.kind[0] == "+":
            _inject(draft, card)
        elif not _PASSIVE.fullmatch(card.kind):
            unknown.append(card)
    if not draft.buses.ids:
        raise wrong_kind(Place(source.label, 1), "BPA network data", "it has no B card")
    listed = set(draft.buses.ids)
    reached = {card.bus(column) for _, card in circuits for column in (6, 19)}
    deck.check_end(source, listed <= reached)
    converters = {
        card.bus(6): (number, card)
        for number, card in network
        if _DC_BUS.fullmatch(card.kind) and card.text[2] == " "
    }
    for bus, (number, card) in converters.items():
        draft.inject(Injection.OTHER, bus)
        if card.kind in _CONVERTER_ON_AC and bus in reached and bus not in listed:
            _add_bus(draft, number, card)
    dc_buses = converters.keys() - draft.buses.ids
    draft.dc_buses = len(dc_buses)
    draft.dc_links = sum(bool(_DC_LINE.fullmatch(card.kind)) for card in deck.cards)
    _add_circuits(source, draft, circuits, dc_buses, deck.mva)
    _withhold_tags(draft, unknown)
    if deck.sets_injections:
        draft.unaccounted_anywhere("/CHANGE_PARAMETERS")
    return draft.finish(source.problems)


def _withhold_tags(draft: Draft, cards: list[Card]) -> None:
    """We do not know these cards' columns, so a bus's name counts wherever it stands."""
    listed = set(draft.buses.ids)
    named = draft.buses.by_name()
    for card in cards:
        buses = [bus for bus in card.possible_buses() if bus in listed]
        if not buses:
            words = {card.field(6, 14), *re.split(r"[\s,=]+", card.field(2, len(card.text)))}
            buses = [bus for word in words for bus in named.get(word, ())]
        draft.unaccounted(f"the card {quote(card.field(0, 2))}", *buses)


def _add_bus(draft: Draft, number: int, card: Card) -> None:
    draft.add_bus(
        card.bus(6),
        number,
        name=card.field(6, 14),
        kv=card.kv(14),
        area=card.field(18, 20) or None,
    )
    if _AC_BUS.fullmatch(card.kind):
        _inject(draft, card)


def _inject(draft: Draft, card: Card) -> None:
    if re.search("[1-9]", card.text[20:30]):
        draft.inject(Injection.LOAD, card.bus(6))
    if re.search("[1-9]", card.text[38:47]) or card.kind == "BS":
        draft.inject(Injection.GENERATOR, card.bus(6))
        limit = card.number(38, 42) if card.kind[0] == "B" else math.nan
        draft.generates((card.bus(6),), limit or math.nan, card.number(42, 47))
    # Reactive power that is scheduled, or that holds a voltage, is an unknown current too.
    holds_voltage = card.kind[0] == "B" and card.kind not in _BUS_WITHOUT_SOURCE
    if re.search("[1-9]", card.text[47:57]) or holds_voltage:
        draft.inject(Injection.OTHER, card.bus(6))


def _add_circuits(
    source: Source, draft: Draft, cards: list[tuple[int, Card]], dc_buses: set[str], mva: float
) -> None:
    """The sections of one line share their ends and circuit id."""
    lines: dict[tuple[frozenset[str], str], dict[int, Card]] = {}
    for number, card in cards:
        ends = card.bus(6), card.bus(19)
        if dc_buses.intersection(ends):
            draft.inject(Injection.OTHER, *ends)
        else:
            lines.setdefault((frozenset(ends), card.text[31]), {})[number] = card
    doubtful = []
    for numbered in lines.values():
        sections = list(numbered.values())
        first = sections[0]
        is_repeated = len({card.text[32] for card in sections}) < len(sections)
        z = sum(complex(card.number(38, 44, 5), card.number(44, 50, 5)) for card in sections)
        draft.add_circuit(
            first.bus(6),
            first.bus(19),
            min(numbered),
            transformer=any(card.kind[0] == "T" for card in sections),
            ckt=first.field(31, 32) or None,
            z=UNKNOWN if is_repeated else from_base(z, mva),
        )
        if is_repeated or all(card.text[37] in "23456789" for card in sections):
            doubtful.append(max(numbered))
    if doubtful:
        source.problems.warn(
            "bpa-parallel",
            f"{len(doubtful):,} circuit ids, this one first, are repeated or have a "
            "count in column 38; each is read as one circuit",
            "give parallel circuits an id each in column 32, or add them under grid.lines",
            draft.locate(doubtful[0]),
        )
