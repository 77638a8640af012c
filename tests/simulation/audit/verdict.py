"""How an auditor objects."""


class AuditError(Exception):
    def __init__(self, auditor, what):
        super().__init__(f"{auditor}: {what}")
        self.auditor = auditor


class Auditor:
    """Called with what must hold, what to say if it does not, and the evidence."""

    def __init__(self, name):
        self._name = name

    def __call__(self, condition, what, *evidence):
        if not condition:
            raise AuditError(self._name, "\n  ".join([what, *map(str, evidence)]))

    def same(self, what, ours, theirs):
        """Two dicts."""
        if ours != theirs:
            pairs = {key: (ours.get(key), theirs.get(key)) for key in {**ours, **theirs}}
            self(
                False, what, *(f"{key}: {a} against {b}" for key, (a, b) in pairs.items() if a != b)
            )
