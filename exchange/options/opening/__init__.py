"""The opening auction, Rule 21.7."""
