"""Timed auctions and crosses: AIM (Rule 21.19), COA (21.20(d)) and C-AIM (21.22)."""
