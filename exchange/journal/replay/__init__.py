"""Running a recorded run again: to check it, to stop in it, or under other settings.

Nothing here prints or writes to the run's folder.
"""
