"""The deterministic exchange: `(state, command) -> events`. Internal; see docs/architecture.md."""
