"""How a feed's state goes into a snapshot. Message tables are code, so they go by name."""

import copyreg
from collections import deque

from gateways.pitch.auctions import Auctions
from gateways.pitch.catalogue import Catalogue
from gateways.pitch.encoder import Encoder
from gateways.pitch.feed import PUBLISHERS
from gateways.pitch.history import History
from gateways.pitch.image import ImagesInUse
from gateways.pitch.instrument import Instrument
from gateways.pitch.layout import Table
from gateways.pitch.messages import COMPLEX, EQUITIES, OPTIONS
from gateways.pitch.unit import Unit

_TABLES = (OPTIONS, COMPLEX, EQUITIES)


def _table(index: int) -> Table:
    return _TABLES[index]


copyreg.pickle(Table, lambda table: (_table, (_TABLES.index(table),)))

# All that a snapshot may call to rebuild the feeds. None of it does I/O.
FEED_PARTS = (
    *PUBLISHERS.values(), Auctions, Catalogue, Encoder, History, ImagesInUse, Instrument, Unit,
    deque, _table,
)  # fmt: skip
