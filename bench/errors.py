"""The error that the benchmark reports without a traceback."""


class BenchError(Exception):
    """The run cannot go on, for a reason that the user can fix."""
