"""What only the equities dialect has."""
