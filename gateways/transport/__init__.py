"""TCP connections, whatever they carry."""
