"""What only the options dialect has."""
