"""Order entry in Cboe's dialect of FIX 4.2."""
