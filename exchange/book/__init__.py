"""What the options and equities markets share: books, live orders and their life cycle."""
