/*
 * test_interval.c
 *	  Calibrated intervals, on errors of known shapes.
 */
#include <math.h>

#include "harness.h"
#include "model/interval.h"
#include "random.h"

#define NQUESTIONS 700
#define NTRIALS 3000

/* Errors are this many times a power of the estimate, times a draw with a long tail. */
typedef struct Noise
{
	EdbDoubt doubt;
	double size;
	double power;
} Noise;

typedef struct Questions
{
	int count;
	EdbAssessment assessments[NTRIALS];
	double truths[NTRIALS];
} Questions;

static Noise
random_noise(void)
{
	return (Noise){(EdbDoubt) random_below(EDB_KINDS_OF_DOUBT), 0.05 + random_fraction(),
				   0.5 + 0.4 * random_fraction()};
}

static void
add_questions(Questions *questions, Noise noise, int count)
{
	for (; count > 0; count--, questions->count++)
	{
		double estimate = pow(1e6, random_fraction()) - 0.9;
		double at_least = one_in(2) ? 0 : floor(estimate * random_fraction());
		double at_most = ceil(estimate * pow(100, random_fraction()));
		double error =
			noise.size * pow(estimate, noise.power) * log(1 - random_fraction());
		double truth = round(one_in(2) ? estimate + error : estimate - error);

		questions->assessments[questions->count] =
			(EdbAssessment){estimate, {at_least, at_most}, noise.doubt};
		questions->truths[questions->count] = fmax(at_least, fmin(truth, at_most));
	}
}

static Questions *
questions_of(Noise noise, int count)
{
	Questions *questions = edb_alloc0(1, sizeof(Questions));

	add_questions(questions, noise, count);
	return questions;
}

static EdbCalibration
calibration_of(const Questions *questions)
{
	return edb_calibrate(questions->assessments, questions->truths, questions->count);
}

static double
coverage(const EdbCalibration *calibration, const Questions *questions, double confidence)
{
	double held = 0;

	for (int q = 0; q < questions->count; q++)
	{
		EdbInterval interval =
			edb_interval_of(calibration, &questions->assessments[q], confidence);

		held +=
			interval.low <= questions->truths[q] && questions->truths[q] <= interval.high;
	}
	return held / questions->count;
}

static bool
gives_the_bounds(const EdbCalibration *calibration, Noise noise, double confidence)
{
	const Questions *questions = questions_of(noise, 100);

	for (int q = 0; q < questions->count; q++)
	{
		const EdbAssessment *assessment = &questions->assessments[q];
		EdbInterval interval = edb_interval_of(calibration, assessment, confidence);

		if (interval.low != assessment->bounds.at_least ||
			interval.high != assessment->bounds.at_most)
			return false;
	}
	return true;
}

/* Four standard errors are left to chance, and as much again to caution and rounding. */
static void
they_hold_about_as_often_as_asked(void)
{
	const double confidences[] = {0.5, 0.75, 0.9, 0.95, 0.99};
	Noise noise = random_noise();
	EdbCalibration calibration = calibration_of(questions_of(noise, NQUESTIONS));
	const Questions *trials = questions_of(noise, NTRIALS);

	for (int i = 0; i < LENGTH(confidences); i++)
	{
		double wanted = confidences[i];
		double slack = 4 * sqrt(wanted * (1 - wanted) / NQUESTIONS);
		double held = coverage(&calibration, trials, wanted);

		CHECK(held >= wanted - slack && held <= wanted + 2 * slack);
	}
}

static void
they_hold_for_large_counts_as_well_as_on_average(void)
{
	Noise noise = random_noise();
	EdbCalibration calibration = calibration_of(questions_of(noise, NQUESTIONS));
	Questions *large = edb_alloc0(1, sizeof(Questions));

	while (large->count < 1000)
	{
		add_questions(large, noise, 1);
		large->count -= large->assessments[large->count - 1].estimate < 1e4;
	}
	CHECK(coverage(&calibration, large, 0.95) >= 0.85);
}

static void
they_nest_around_the_estimate_within_the_bounds(void)
{
	Questions *questions = questions_of(random_noise(), random_between(1, NQUESTIONS));
	EdbCalibration calibration = calibration_of(questions);

	for (int q = 0; q < EDB_MIN(questions->count, 20); q++)
	{
		const EdbAssessment *assessment = &questions->assessments[q];
		EdbInterval inner = {assessment->estimate, assessment->estimate};

		for (int step = 1; step <= 400; step++)
		{
			EdbInterval outer = edb_interval_of(&calibration, assessment, step / 400.0);

			CHECK(outer.low <= inner.low && inner.high <= outer.high);
			CHECK(outer.low == round(outer.low) && outer.high == round(outer.high));
			inner = outer;
		}
		CHECK_EQUAL(inner.low, assessment->bounds.at_least);
		CHECK_EQUAL(inner.high, assessment->bounds.at_most);
	}
}

/* The largest of n errors is exceeded once in n + 1 times. */
static void
too_few_questions_give_the_bounds(void)
{
	Noise noise = random_noise();
	EdbCalibration none = calibration_of(questions_of(noise, 0));
	EdbCalibration few = calibration_of(questions_of(noise, 18));
	EdbCalibration many = calibration_of(questions_of(noise, NQUESTIONS));

	CHECK(gives_the_bounds(&(EdbCalibration){0}, noise, 0.1));
	CHECK(gives_the_bounds(&none, noise, 0.1));
	CHECK(gives_the_bounds(&few, noise, 0.95) && !gives_the_bounds(&few, noise, 0.5));
	CHECK(gives_the_bounds(&many, noise, 0.996) && !gives_the_bounds(&many, noise, 0.99));
}

static void
exact_answers_are_no_evidence(void)
{
	Noise noise = random_noise();
	Questions *questions = questions_of(noise, NQUESTIONS);
	EdbCalibration calibration;

	for (int q = 0; q < questions->count; q++)
	{
		double truth = questions->truths[q];

		questions->assessments[q] = (EdbAssessment){truth, {truth, truth}, noise.doubt};
	}
	calibration = calibration_of(questions);
	CHECK(gives_the_bounds(&calibration, noise, 0.5));
}

static void
each_kind_of_doubt_is_calibrated_by_itself(void)
{
	Noise noise = random_noise();
	Noise other = {(EdbDoubt) ((noise.doubt + 1) % EDB_KINDS_OF_DOUBT), 30, 1};
	Questions *questions = questions_of(noise, 300);
	EdbCalibration alone = calibration_of(questions);
	EdbCalibration together;

	CHECK(gives_the_bounds(&alone, other, 0.5));
	add_questions(questions, other, 300);
	together = calibration_of(questions);
	for (int q = 0; q < 300; q++)
		CHECK_EQUAL(edb_interval_of(&together, &questions->assessments[q], 0.9).high,
					edb_interval_of(&alone, &questions->assessments[q], 0.9).high);
}

int
main(void)
{
	RUN(they_hold_about_as_often_as_asked, 20);
	RUN(they_hold_for_large_counts_as_well_as_on_average, 20);
	RUN(they_nest_around_the_estimate_within_the_bounds, 20);
	RUN(too_few_questions_give_the_bounds, 10);
	RUN(exact_answers_are_no_evidence, 5);
	RUN(each_kind_of_doubt_is_calibrated_by_itself, 10);
	return finish_tests();
}
