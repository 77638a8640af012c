"""Complex and stock-option orders, Rule 21.20."""
