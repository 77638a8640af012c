"""The web console: a page that polls one endpoint, on a running exchange or a recorded run."""
