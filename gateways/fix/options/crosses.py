"""New Order Cross (s) and New Order Cross Multileg (As). Each allocation is an order."""

from msgspec import structs

from exchange.model.commands import NewCross
from exchange.model.orders import CrossTerms, Leg, Order, Side
from exchange.venue.listing import Listing
from gateways.fix.dialect import AGENCY_TAGS, MULTILEG_CROSS, QCC_STOCK_TAGS
from gateways.fix.malformed import Flaw, MalformedError
from gateways.fix.message import Message
from gateways.fix.options.multileg import Package, read_complex_instructions, read_package
from gateways.fix.options.terms import (
    NAME_TAGS,
    check_security_type,
    read_instructions,
    read_series,
)
from gateways.fix.terms import FIELDS, Reading
from gateways.sessions.order_entry import CL_ORD_ID, OPEN_CLOSE, SIDES, SPELLINGS

SAM_MARK = ("CrossType", "3")  # the model has no such kind, and the rejects must repeat it

_OTHER_SIDE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}


class CrossReader:
    """Reads one message. Raises MalformedError if its orders cannot be told apart."""

    def __init__(self, message: Message, session: str, listing: Listing) -> None:
        given = message.given()
        for tag in (549, 550):
            given[tag] = str(int(given[tag]))
        self._session = session
        self._reading = reading = Reading(given)
        self._is_complex = message.shape.msg_type == MULTILEG_CROSS
        check_security_type(given, "MLEG" if self._is_complex else "OPT")
        self._allocations = _allocations(message, given[550])
        self._check_terms()
        if self._is_complex:
            self._package = read_package(reading, message.entries(555), listing)
        else:
            symbol, unknown = read_series(tuple(map(message.get, NAME_TAGS)))
            reading.note(unknown)
            if symbol in listing.strategies:
                reading.refuse(55, "names a strategy: send a New Order Cross Multileg (As)")
            self._package = Package(symbol, SIDES[given[550]], (), None)
        self._terms = CrossTerms(
            given[548], "qcc" if given[549] == "2" else "aim", self._package.side
        )

    def command(self) -> NewCross:
        reading, given = self._reading, self._reading.given
        agency, *contras = (self._order(*each) for each in self._allocations)
        if agency.qty != reading.qty(38) or any(each.side == agency.side for each in contras):
            reading.refuse(80, f"must equal {FIELDS[38]} in the agency side's one allocation")
        if given.get(115, agency.how.firm) != agency.how.firm:
            reading.refuse(9946, f"must equal {FIELDS[115]} on the agency side")
        limit = None
        if given.get(9040) == "2":
            if (limit := reading.price(9044)) is None:
                reading.refuse(9044, "is needed with 9040=2")
            elif not self._package.symbol:
                limit = -limit  # it is signed for the contra side, which trades the legs flipped
        return NewCross(
            agency,
            contras,
            auto_match=given.get(9040, "0") != "0",
            auto_match_limit=limit,
            last_priority=given.get(9849) == "1",
            refusal=reading.refusal,
        )

    def _check_terms(self) -> None:
        reading, given = self._reading, self._reading.given
        reading.refuse_unsimulated(
            (549, given[549] == "3", "the Solicitation Auction Mechanism (SAM)"),
            (9040, given.get(9040) in ("3", "4"), "auto-match with an unadjusted starting price"),
            (18, given.get(18) == "G", "an all-or-none cross"),
        )
        if not CL_ORD_ID.fullmatch(given[548]):
            reading.refuse(548, f"must be spelled as a {FIELDS[11]} is")
        if given.get(40, "2") != "2":
            reading.refuse(40, "must be 2: a cross has a limit")
        if given.get(54, given[550]) != given[550]:
            reading.refuse(54, f"outside the sides is the agency's, and must equal {FIELDS[550]}")
        for tag in QCC_STOCK_TAGS:
            if tag in given and given[549] != "2":
                reading.refuse(tag, "is for a QCC, 549=2")

    def _order(self, is_agency: bool, own: dict[int, str]) -> Order:
        package, shared = self._package, self._reading.given
        reading = Reading(
            {t: v for t, v in shared.items() if is_agency or t not in AGENCY_TAGS} | own
        )
        for tag in AGENCY_TAGS:
            if tag in own and not is_agency:
                reading.refuse(tag, "belongs on the agency side")
        reading.check_spellings({9946: SPELLINGS["ClearingFirm"]})
        firm = reading.given.get(9946, "")
        legs = package.legs
        if self._is_complex:
            how = read_complex_instructions(reading, firm, package.short if is_agency else None)
            legs = self._legs(reading, is_agency)
        else:
            how = read_instructions(reading, firm)
        mark = [SAM_MARK] if shared[549] == SAM_MARK[1] else []
        order = Order(
            self._session,
            own[11],
            package.symbol,
            package.side if is_agency else _OTHER_SIDE[package.side],
            reading.qty(80),
            reading.price(44),
            structs.replace(how, firm=firm, echo=(*how.echo, *mark)),
            legs=legs,
            cross=self._terms,
        )
        self._reading.note(reading.refusal)
        return order

    def _legs(self, reading: Reading, is_agency: bool) -> tuple[Leg, ...]:
        """With the position effects of one allocation. Those in the legs are the agency's."""
        legs, letters = self._package.legs, reading.given.get(22019, "")
        if not letters:
            return (
                legs if is_agency else tuple(structs.replace(leg, open_close=None) for leg in legs)
            )
        if set(letters) - set(OPEN_CLOSE) or len(letters) != len(legs or letters):
            reading.refuse(22019, "must have one of O, C and N for each leg")
            return legs
        return tuple(
            structs.replace(leg, open_close=OPEN_CLOSE[letter])
            for leg, letter in zip(legs or [Leg("", 0)] * len(letters), letters, strict=True)
        )


def _allocations(message: Message, agency_side: str) -> list[tuple[bool, dict[int, str]]]:
    """Whether each is the agency's, and its fields with its side's. The agency's come first."""
    sides = message.entries(552)
    if sorted(side.given[54] for side in sides) != list(SIDES):
        raise MalformedError(Flaw.OUT_OF_RANGE, FIELDS[552], "must be 2: one buys, one sells")
    if not all(side.groups[78] for side in sides):
        raise MalformedError(Flaw.OUT_OF_RANGE, FIELDS[78], "must be at least 1 on each side")
    return [
        (side.given[54] == agency_side, side.given | allocation.given)
        for side in sorted(sides, key=lambda side: side.given[54] != agency_side)
        for allocation in side.groups[78]
    ]
