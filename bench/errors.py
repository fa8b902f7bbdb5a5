"""The errors that the benchmark reports without a traceback."""


class BenchError(Exception):
    """The run cannot go on, for a reason that the user can fix."""


class MissingData(BenchError):
    """An experiment lacks a workload, a column or a tool, and the run goes on without it."""
