"""Reading what users give us: files and the environment."""
