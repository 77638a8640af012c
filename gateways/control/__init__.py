"""The control API: HTTP and JSON that stage the market around the client under test."""
