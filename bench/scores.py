"""Scores methods on point queries by the paper's three measures, and prints the scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from bench.benchmark import Query, Template
from bench.measurement import Measurement, measure
from bench.methods.method import Method
from bench.metrics import f_measure, relative_difference
from bench.report import print_table


@dataclass(frozen=True)
class Score:
    heavy: float
    light: float
    f: float

    def cells(self) -> list[str]:
        return [f"{value:.3f}" for value in (self.heavy, self.light, self.f)]


def score(measurement: Measurement, template: Template) -> Score:
    counts = {answer.query: answer.count for answer in measurement.answers}

    def difference(queries: list[Query]) -> float:
        return fmean(relative_difference(counts[query], query.true_count) for query in queries)

    return Score(
        difference(template.heavy),
        difference(template.light),
        f_measure(
            [counts[query] for query in template.light],
            [counts[query] for query in template.absent],
        ),
    )


def mean_score(scores: list[Score]) -> Score:
    return Score(
        fmean(each.heavy for each in scores),
        fmean(each.light for each in scores),
        fmean(each.f for each in scores),
    )


def score_row(measurement: Measurement, scores: list[Score]) -> list[str]:
    return [
        measurement.method,
        f"{measurement.build.size_bytes:,}",
        *mean_score(scores).cells(),
        *("  " + " ".join(each.cells()) for each in scores),
    ]


def compare_on_points(
    title: str, methods: Iterable[Method], templates: list[Template]
) -> dict[str, Score]:
    """Returns each method's mean over the templates, by its name."""
    queries = [query for template in templates for query in template.queries]
    print(
        f"\n{title}; {len(queries):,} point queries\n"
        "Mean relative difference on heavy and on light hitters (0 is best) and F measure"
        " (1 is best),\nover all templates and then for each\n"
    )
    measurements = [measure(method, queries, build_repeats=1) for method in methods]
    header = ["method", "bytes", "heavy", "light", "F"]
    header += [", ".join(template.columns) for template in templates]
    scores = {each.method: [score(each, it) for it in templates] for each in measurements}
    rows = [score_row(each, scores[each.method]) for each in measurements]
    print_table(header, rows, "<".ljust(len(header), ">"))
    print()
    for each in measurements:
        print(f"  {each.method}: {each.build.note}")
    return {method: mean_score(each) for method, each in scores.items()}
