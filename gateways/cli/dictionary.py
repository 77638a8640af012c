"""`edgx-sim dictionary`."""

import sys
from typing import Annotated, Literal

import typer


def dictionary(
    market: Annotated[Literal["options", "equities"], typer.Argument(case_sensitive=False)],
) -> None:
    """Print the QuickFIX data dictionary of the dialect served."""
    from gateways.fix.dictionary import dictionary_xml

    sys.stdout.write(dictionary_xml(market))
