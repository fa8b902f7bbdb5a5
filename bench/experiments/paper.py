"""The paper's four summaries and the default one against uniform and stratified samples.

The paper buckets its table first, and its queries name buckets. Ours name single values, of which
a bucket holds dozens. So each summary is built twice: with a bucket for each value, where the
queries name buckets as the paper's do, and with the paper's numbers of buckets.
"""

from collections.abc import Iterator

from bench.benchmark import Benchmark, Dataset
from bench.database import Database
from bench.layout import LAYOUTS, Layout
from bench.methods.method import Method
from bench.methods.sample import Sample
from bench.methods.stratified import Stratified
from bench.methods.summary import Model, Summary
from bench.report import Target, at_least
from bench.scores import compare_on_points

STATISTICS = 3000
SAMPLE_SHARE = 0.01
PAIRS = {"Ent1&2": (1, 2), "Ent3&4": (3, 4), "Ent1&2&3": (1, 2, 3)}

MIN_F_MEASURE = 0.85


def models(layout: Layout) -> Iterator[Model]:
    for by_value, suffix in ((True, ""), (False, ", bucketed")):
        yield layout.model("No2D" + suffix, (), by_value=by_value)
        for name, pairs in PAIRS.items():
            yield layout.model(
                name + suffix,
                pairs,
                by_value=by_value,
                method="composite",
                sort="2d",
                per_set=STATISTICS // len(pairs),
            )


def compare_with_samples(
    database: Database, dataset: Dataset, benchmark: Benchmark
) -> list[Target]:
    layout = LAYOUTS[benchmark.table]
    templates = dataset.point_queries(database, benchmark)
    narrow = layout.narrow(benchmark, (column for each in templates for column in each.columns))
    default = Summary(database, benchmark)
    methods: list[Method] = [
        *(Summary(database, narrow, model) for model in models(layout)),
        default,
        Sample(database, narrow, SAMPLE_SHARE),
        *(
            Stratified(database, narrow, SAMPLE_SHARE, pair, layout.buckets)
            for pair in layout.pairs.values()
        ),
    ]
    title = f"{benchmark.table}: the paper's summaries against {SAMPLE_SHARE:.0%} samples"
    scores = compare_on_points(title, methods, templates)
    buckets = " and ".join(f"{column} in {count}" for column, count in layout.buckets.items())
    print(f"  bucketed: {buckets} buckets; otherwise a bucket for each value")
    measure = "F measure of the default model, rare against absent"
    return [at_least(benchmark.table, measure, scores[default.name].f, MIN_F_MEASURE, ".3f")]
