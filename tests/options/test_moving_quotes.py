"""The short path for a quote that only moves must do exactly what the full one does."""

from exchange.model import commands
from exchange.model.orders import STAGED, Instructions
from exchange.options import quotes
from tests.options import test_random_days as random_days
from tests.support.builds import uncompiled


def requote(flow):
    """Few makers on steady instructions, so that most quotes replace one."""
    firm = flow.pick("DPMA", "DPMA", random_days.FIRMS[0])
    routing = "book_only" if firm == "DPMA" else "post_only"
    how = Instructions(firm, "M", routing=routing, is_quote=True)
    sides = [(flow.pick(*flow.symbols), flow.pick("buy", "sell")) for _ in range(8)]
    updates = [commands.Quote(*each, flow.price(*each), flow.qty()) for each in sides]
    return commands.UpdateQuotes(STAGED, f"Q{flow.count}", how, updates)


@uncompiled
def test_days_are_the_same_without_the_short_path(monkeypatch):
    moves, move = [], quotes._move
    monkeypatch.setattr(random_days.Flow, "quotes", requote)
    monkeypatch.setattr(quotes, "_move", lambda *given: moves.append(move(*given)) or moves[-1])
    days = [random_days.play(seed).steps for seed in range(6)]
    assert sum(map(bool, moves)) > 100
    monkeypatch.setattr(quotes, "_move", lambda *given: None)
    assert [random_days.play(seed).steps for seed in range(6)] == days
