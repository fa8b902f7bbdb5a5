"""The paper's ways to choose statistics, and to sort values first, against each other."""

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.layout import LAYOUTS
from bench.methods.summary import Summary
from bench.report import Target
from bench.scores import compare_on_points

PAIRS = (1, 2, 3)
PER_SET = 1000

# Only composite statistics span several values, so only they depend on the order.
METHODS_AND_SORTS = (
    ("large", "none"),
    ("zero", "none"),
    ("composite", "none"),
    ("composite", "2d"),
    ("composite", "sugiyama"),
)


def compare_choices(database: Database, dataset: Dataset, benchmark: Benchmark) -> list[Target]:
    layout = LAYOUTS[benchmark.table]
    templates = dataset.point_queries(database, benchmark)
    narrow = layout.narrow(benchmark, (column for each in templates for column in each.columns))
    models = [
        layout.model(
            f"{method}, sort {sort}",
            PAIRS,
            by_value=True,
            method=method,
            sort=sort,
            per_set=PER_SET,
        )
        for method, sort in METHODS_AND_SORTS
    ]
    title = f"{benchmark.table}: methods and sorts for Ent1&2&3, with a bucket for each value"
    compare_on_points(title, (Summary(database, narrow, model) for model in models), templates)
    return []
