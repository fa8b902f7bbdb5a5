/*
 * exam.c
 *	  Random predicates on a summary's source, with their true and estimated counts.
 *
 * One scan takes rows to draw predicates around, and another counts them all
 * in plain SQL.  So the truth owes nothing to the code that is being examined.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/xlog.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "build/scan.h"
#include "domain/describe.h"
#include "domain/workload.h"
#include "query/exam.h"
#include "query/question.h"
#include "settings.h"

/* A select list has room for 1,664. */
#define COUNTS_PER_SCAN 1600

/* Nobody asks for a longer value by spelling it out. */
#define MAX_VALUE_BYTES 1000

/* Some draws come to nothing, so there may be this many for each question. */
#define DRAWS_PER_QUESTION 4

/* Any seed but the one that the intervals were calibrated with */
#define SEED 1

typedef struct Examiner
{
	const EdbSummary *summary;
	EdbSource source;
	uint64 columns;
	char *operands[EDB_MAX_ATTRIBUTES];
	SPITupleTable *rows; /* NULL in the columns that are not asked about */
	pg_prng_state random;
} Examiner;

/* Stored rows are taken by their places, so that a table always gets the same exam. */
static void
take_rows(Examiner *examiner, int count)
{
	const EdbDomain *domain = &examiner->summary->domain;
	Relation source = examiner->source.relation;
	int guc_level = edb_pin_text_forms();
	StringInfoData targets;

	initStringInfo(&targets);
	for (int c = 0; c < domain->ncolumns; c++)
	{
		examiner->operands[c] = edb_column_sql(domain, c);
		appendStringInfo(&targets, "%s%s", c > 0 ? ", " : "",
						 examiner->columns & edb_attribute_bit(c) ? examiner->operands[c]
																  : "NULL");
	}
	edb_unpin(guc_level);
	examiner->rows = edb_select_from(
		source, targets.data,
		psprintf(" ORDER BY %s LIMIT %d",
				 edb_source_size(source).is_stored ? "hashtid(ctid)" : "random()", count),
		NULL);
}

static HeapTuple
draw_row(Examiner *examiner)
{
	return examiner->rows
		->vals[pg_prng_uint64_range(&examiner->random, 0, examiner->rows->numvals - 1)];
}

/* Returns NULL for a value that is too long. */
static char *
condition_for(const Examiner *examiner, EdbDraw draw, HeapTuple row)
{
	const EdbColumn *column = &examiner->summary->domain.columns[draw.column];
	const char *operand = examiner->operands[draw.column];
	bool is_null;
	Datum value = SPI_getbinval(row, examiner->rows->tupdesc, draw.column + 1, &is_null);
	EdbSpan span;

	if (!is_null && column->type.length == -1 &&
		toast_raw_datum_size(value) > MAX_VALUE_BYTES)
		return NULL;
	if (!is_null && column->type.scale != EDB_SCALE_NONE &&
		edb_span_around(column, edb_ordinal(column->type.scale, value), draw, &span) &&
		span.first < span.last)
		return edb_span_sql(&column->type, operand, span);
	return edb_value_sql(&column->type, operand, value, is_null);
}

static EdbExamQuestion
draw_question(Examiner *examiner)
{
	EdbDraw draws[EDB_MAX_DRAWS];
	int count = edb_draw_question(&examiner->random, examiner->summary->domain.columns,
								  examiner->columns, draws);
	HeapTuple own = draw_row(examiner);
	EdbExamQuestion question = {0};
	StringInfoData predicate;

	initStringInfo(&predicate);
	for (int i = 0; i < count; i++)
	{
		char *condition = condition_for(examiner, draws[i],
										draws[i].row == 0 ? own : draw_row(examiner));

		if (condition == NULL)
			continue;
		appendStringInfo(&predicate, "%s%s", predicate.len > 0 ? " AND " : "", condition);
		question.columns |= edb_attribute_bit(draws[i].column);
	}
	question.predicate = predicate.data;
	return question;
}

/* Returns false if the summary refuses it. */
static bool
estimate_question(const Examiner *examiner, EdbExamQuestion *question)
{
	EdbQuestion posed =
		edb_question_of(examiner->summary,
						edb_parse_predicate(examiner->source, question->predicate, NULL));

	if (posed.inquiry.refusal != NULL)
		return false;
	question->assessment = edb_assess_question(&posed);
	question->interval = edb_interval_of(&examiner->summary->calibration,
										 &question->assessment, EDB_EXAM_CONFIDENCE);
	return true;
}

static void
set_questions(Examiner *examiner, EdbExam *exam, int wanted, MemoryContext result_context)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb exam",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	int guc_level = edb_pin_text_forms();

	for (int left = DRAWS_PER_QUESTION * wanted; left > 0 && exam->count < wanted; left--)
	{
		EdbExamQuestion question = draw_question(examiner);

		CHECK_FOR_INTERRUPTS();
		if (question.columns != 0 && estimate_question(examiner, &question))
		{
			question.predicate = MemoryContextStrdup(result_context, question.predicate);
			exam->questions[exam->count++] = question;
		}
		MemoryContextReset(scratch);
	}
	edb_unpin(guc_level);
	MemoryContextSwitchTo(caller);
}

/* The predicates are of our own making, with every value quoted. */
static void
count_truths(Relation source, EdbExam *exam, int first, int count)
{
	StringInfoData targets;
	SPITupleTable *counts;
	bool is_null;

	initStringInfo(&targets);
	appendStringInfoString(&targets, "count(*)");
	for (int q = first; q < first + count; q++)
		appendStringInfo(&targets, ", count(*) FILTER (WHERE %s)",
						 exam->questions[q].predicate);
	counts = edb_select_from(source, targets.data, "", NULL);
	exam->rows =
		DatumGetInt64(SPI_getbinval(counts->vals[0], counts->tupdesc, 1, &is_null));
	for (int i = 0; i < count; i++)
		exam->questions[first + i].truth = DatumGetInt64(
			SPI_getbinval(counts->vals[0], counts->tupdesc, i + 2, &is_null));
}

/* Asks only about the given columns, and as the source's owner, whose code it may run. */
EdbExam
edb_examine(const EdbSummary *summary, uint64 columns, int count)
{
	Examiner examiner = {.summary = summary,
						 .source = edb_open_source(&summary->domain),
						 .columns = columns};
	EdbExam exam = {.questions = palloc(count * sizeof(EdbExamQuestion))};
	EdbIdentity caller = edb_become_owner(examiner.source.relation->rd_rel->relowner);
	MemoryContext result_context = CurrentMemoryContext;

	pg_prng_seed(&examiner.random, SEED);
	SPI_connect();

	/* The planner refuses an unlogged table in words; measuring it would miss a file. */
	if (RecoveryInProgress())
		edb_select_from(examiner.source.relation, "1", " LIMIT 0", NULL);
	take_rows(&examiner, 2 * count);
	if (examiner.rows->numvals > 0)
		set_questions(&examiner, &exam, count, result_context);
	for (int first = 0; first < Max(exam.count, 1); first += COUNTS_PER_SCAN)
		count_truths(examiner.source.relation, &exam, first,
					 Min(exam.count - first, COUNTS_PER_SCAN));
	SPI_finish();
	edb_restore_identity(&caller);
	edb_close_source(examiner.source);
	return exam;
}
