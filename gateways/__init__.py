"""Everything that touches the outside. Internal; see docs/architecture.md."""
