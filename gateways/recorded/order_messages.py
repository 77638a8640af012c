"""The wire messages that go with an order's story."""

from collections import deque
from itertools import islice

from exchange.journal.explain import Story
from exchange.journal.file import JournalReader
from gateways.recorded.entries import Entry
from gateways.recorded.reading import Selection, read_entries

MAX_MESSAGES = 100


def messages_of(journal: JournalReader, story: Story, name: str) -> tuple[list[Entry], int]:
    """Those of the story's chapters, the first and the last if there are too many; and how many
    that leaves out. `name` finds them where the exchange gave no order ID."""
    selection = Selection(
        kinds=("received", "sent"),
        sessions=(story.session,),
        name=None if story.order_id else name,
        order_ids=(story.order_id,) if story.order_id else (),
        steps={chapter.seq for chapter in story.chapters},
    )
    entries = read_entries(journal, selection)
    first = list(islice(entries, MAX_MESSAGES // 2))
    last = deque(enumerate(entries, 1), maxlen=MAX_MESSAGES // 2)
    return first + [entry for _, entry in last], last[-1][0] - len(last) if last else 0
