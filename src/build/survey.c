/*
 * survey.c
 *	  The first scan: each column's values, and a sample of the rows.
 *
 * The sample is chosen by hash, so it is the same however the rows are shared
 * among the processes of a parallel scan.
 */
#include "postgres.h"

#include "build/survey.h"

/* The search takes time in proportion to the sample's rows and columns. */
#define MAX_SAMPLED_ROWS 150000
#define MAX_SAMPLED_VALUES 2000000

EdbWriter
edb_survey_specification(int ncolumns, const EdbType *types)
{
	EdbNeeds needs[EDB_MAX_ATTRIBUTES];

	for (int c = 0; c < ncolumns; c++)
		needs[c] = (EdbNeeds){types[c].id, types[c].scale,
							  edb_needs_fingerprints(types[c].scale)};
	return edb_begin_specification(EDB_COLLECT_SURVEY, ncolumns, needs);
}

static void *
create_survey(EdbReader *specification, int ncolumns, const EdbNeeds *needs)
{
	EdbSurvey *survey = palloc0(sizeof(EdbSurvey));

	survey->ncolumns = ncolumns;
	survey->columns = palloc0(ncolumns * sizeof(EdbColumnSurvey));
	survey->nwords = EDB_NULLS_WORD + 1;
	for (int c = 0; c < ncolumns; c++)
	{
		EdbColumnSurvey *column = &survey->columns[c];

		if (needs[c].scale != EDB_SCALE_NONE)
		{
			column->histogram = edb_histogram_create(needs[c].scale);
			column->ordinal_word = survey->nwords++;
		}
		if (needs[c].fingerprint)
		{
			column->dictionary = edb_dictionary_create();
			column->fingerprint_word = survey->nwords++;
		}
	}
	survey->priority_limit = PG_UINT64_MAX;
	survey->max_sampled = Min(MAX_SAMPLED_ROWS, MAX_SAMPLED_VALUES / ncolumns);
	survey->sample =
		edb_alloc((Size) (survey->max_sampled + 1) * survey->nwords, sizeof(uint64));
	return survey;
}

static uint64 *
sampled_row(const EdbSurvey *survey, uint32 row)
{
	return survey->sample + (Size) row * survey->nwords;
}

static void
lower_limit(EdbSurvey *survey, uint64 limit)
{
	uint32 kept = 0;

	survey->priority_limit = limit;
	for (uint32 row = 0; row < survey->nsampled; row++)
	{
		if (sampled_row(survey, row)[EDB_PRIORITY_WORD] <= limit)
			memmove(sampled_row(survey, kept++), sampled_row(survey, row),
					survey->nwords * sizeof(uint64));
	}
	survey->nsampled = kept;
}

/* Keeps the row that was written just past the sample, if its priority allows. */
static inline void
offer_next_row(EdbSurvey *survey)
{
	if (sampled_row(survey, survey->nsampled)[EDB_PRIORITY_WORD] > survey->priority_limit)
		return;
	survey->nsampled++;
	while (survey->nsampled > survey->max_sampled)
		lower_limit(survey, survey->priority_limit / 4 * 3);
}

static void
survey_row(void *state, const EdbDigest *values, uint64 salt)
{
	EdbSurvey *survey = state;
	uint64 *row = sampled_row(survey, survey->nsampled);
	uint64 nulls = 0;
	uint64 content = 0;

	for (int c = 0; c < survey->ncolumns; c++)
	{
		EdbColumnSurvey *column = &survey->columns[c];
		const EdbDigest *value = &values[c];

		/* What a column does not have goes to word 0, which is set last. */
		row[column->ordinal_word] = (uint64) value->ordinal;
		row[column->fingerprint_word] = value->fingerprint;
		content = content * 31 + ((uint64) value->ordinal ^ value->fingerprint);
		if (value->is_null)
		{
			column->nulls++;
			nulls |= edb_attribute_bit(c);
			continue;
		}
		if (column->histogram != NULL)
			edb_histogram_add(column->histogram, value->ordinal);
		if (column->dictionary != NULL)
			edb_dictionary_add(column->dictionary, value->fingerprint, value->image);
	}
	survey->rows++;
	row[EDB_NULLS_WORD] = nulls;

	/* Never 0, so that lowering the limit always comes to an end */
	row[EDB_PRIORITY_WORD] = edb_mix(content + edb_mix(salt)) | 1;
	offer_next_row(survey);
}

static void
write_survey(void *state, EdbWriter *writer)
{
	const EdbSurvey *survey = state;

	edb_put_double(writer, survey->rows);
	for (int c = 0; c < survey->ncolumns; c++)
	{
		const EdbColumnSurvey *column = &survey->columns[c];

		edb_put_double(writer, column->nulls);
		if (column->histogram != NULL)
			edb_histogram_write(writer, column->histogram);
		if (column->dictionary != NULL)
			edb_dictionary_write(writer, column->dictionary);
	}
	edb_put_number(writer, survey->priority_limit);
	edb_put_number(writer, survey->nsampled);
	edb_put_bytes(writer, survey->sample,
				  (Size) survey->nsampled * survey->nwords * sizeof(uint64));
}

static void
merge_survey(void *state, EdbReader *reader)
{
	EdbSurvey *survey = state;
	Size row_size = survey->nwords * sizeof(uint64);
	uint64 limit;

	survey->rows += edb_get_double(reader);
	for (int c = 0; c < survey->ncolumns; c++)
	{
		EdbColumnSurvey *column = &survey->columns[c];

		edb_check_interrupts();
		column->nulls += edb_get_double(reader);
		if (column->histogram != NULL)
			edb_histogram_merge(column->histogram, reader);
		if (column->dictionary != NULL)
			edb_dictionary_merge(column->dictionary, reader);
	}
	limit = edb_get_number(reader);
	lower_limit(survey, Min(survey->priority_limit, limit));
	for (uint64 left = edb_get_number(reader); left > 0; left--)
	{
		uint64 *row = sampled_row(survey, survey->nsampled);

		memcpy(row, edb_get_bytes(reader, row_size), row_size);
		row[EDB_PRIORITY_WORD] |= 1;
		offer_next_row(survey);
	}
}

const EdbCollectorMethods edb_survey_methods = {create_survey, survey_row, write_survey,
												merge_survey};

/* Gets the fingerprint or ordinal of a sampled value; returns false for NULL. */
bool
edb_sampled_key(const EdbSurvey *survey, uint32 row, int column, bool fingerprint,
				uint64 *key)
{
	const EdbColumnSurvey *words = &survey->columns[column];
	const uint64 *sampled = sampled_row(survey, row);

	*key = sampled[fingerprint ? words->fingerprint_word : words->ordinal_word];
	return (sampled[EDB_NULLS_WORD] & edb_attribute_bit(column)) == 0;
}
