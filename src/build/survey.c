/*
 * survey.c
 *	  The first scan: each column's values, and a sample of the rows.
 */
#include "postgres.h"

#include "build/survey.h"

/* The search takes time in proportion to the sample's rows and columns. */
#define MAX_SAMPLED_ROWS 150000
#define MAX_SAMPLED_VALUES 2000000

#define NULLS_WORD (EDB_PRIORITY_WORD + 1)

EdbWriter
edb_survey_specification(int ncolumns, const EdbType *types, bool by_place)
{
	EdbNeeds needs[EDB_MAX_ATTRIBUTES];
	EdbWriter specification;

	for (int c = 0; c < ncolumns; c++)
		needs[c] = (EdbNeeds){types[c].id, types[c].scale,
							  edb_needs_fingerprints(types[c].scale)};
	specification = edb_begin_specification(EDB_COLLECT_SURVEY, ncolumns, needs);
	edb_put_bits(&specification, by_place, 1);
	return specification;
}

static void *
create_survey(EdbReader *specification, int ncolumns, const EdbNeeds *needs)
{
	EdbSurvey *survey = palloc0(sizeof(EdbSurvey));

	survey->ncolumns = ncolumns;
	survey->columns = palloc0(ncolumns * sizeof(EdbColumnSurvey));
	survey->nwords = NULLS_WORD + 1;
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
	survey->sampler = edb_sampler_create(
		survey->nwords, Min(MAX_SAMPLED_ROWS, MAX_SAMPLED_VALUES / ncolumns),
		edb_get_bits(specification, 1));
	return survey;
}

static void
survey_row(void *state, const EdbDigest *values, uint64 salt)
{
	EdbSurvey *survey = state;
	uint64 row[NULLS_WORD + 1 + 2 * EDB_MAX_ATTRIBUTES];
	uint64 nulls = 0;

	for (int c = 0; c < survey->ncolumns; c++)
	{
		EdbColumnSurvey *column = &survey->columns[c];
		const EdbDigest *value = &values[c];

		/* What a column does not have goes to word 0, which the sampler sets. */
		row[column->ordinal_word] = (uint64) value->ordinal;
		row[column->fingerprint_word] = value->fingerprint;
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
	row[NULLS_WORD] = nulls;
	edb_sampler_add(survey->sampler, row, salt);
}

static void
write_survey(void *state, EdbWriter *writer, EdbCodec *const *codecs)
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
			edb_dictionary_write(writer, column->dictionary, codecs ? codecs[c] : NULL);
	}
	edb_sampler_write(writer, survey->sampler);
}

static void
merge_survey(void *state, EdbReader *reader, EdbCodec *const *codecs)
{
	EdbSurvey *survey = state;

	survey->rows += edb_get_double(reader);
	for (int c = 0; c < survey->ncolumns; c++)
	{
		EdbColumnSurvey *column = &survey->columns[c];

		edb_check_interrupts();
		column->nulls += edb_get_double(reader);
		if (column->histogram != NULL)
			edb_histogram_merge(column->histogram, reader);
		if (column->dictionary != NULL)
			edb_dictionary_merge(column->dictionary, reader, codecs ? codecs[c] : NULL);
	}
	edb_sampler_merge(survey->sampler, reader);
}

static bool
is_possible_row(const uint64 *row, const void *state)
{
	const EdbSurvey *survey = state;

	for (int c = 0; c < survey->ncolumns; c++)
	{
		const EdbColumnSurvey *column = &survey->columns[c];

		if (row[NULLS_WORD] & edb_attribute_bit(c))
		{
			if (column->nulls == 0)
				return false;
		}
		else if ((column->histogram != NULL &&
				  !edb_histogram_covers(column->histogram,
										(int64) row[column->ordinal_word])) ||
				 (column->dictionary != NULL && column->dictionary->complete &&
				  *edb_tally_slot(column->dictionary->values.rows,
								  row[column->fingerprint_word]) == EDB_NO_CELL))
			return false;
	}
	return true;
}

static void
check_survey(const void *state)
{
	const EdbSurvey *survey = state;

	for (int c = 0; c < survey->ncolumns; c++)
	{
		const EdbColumnSurvey *column = &survey->columns[c];
		double rows = survey->rows - column->nulls;

		if (!edb_is_row_count(survey->rows) || !edb_is_row_count(column->nulls) ||
			(column->histogram != NULL &&
			 !edb_histogram_is_sound(column->histogram, rows)) ||
			(column->dictionary != NULL &&
			 !edb_dictionary_is_sound(column->dictionary, rows)))
			edb_fail_corrupt("a column's values do not match its rows");
	}
	if (!edb_sampler_is_sound(survey->sampler, survey->rows, is_possible_row, survey))
		edb_fail_corrupt("the sample does not match the columns");
}

const EdbCollectorMethods edb_survey_methods = {create_survey, survey_row, write_survey,
												merge_survey, check_survey};

/* Once all is added.  Returns false if the survey must be made again, by place. */
bool
edb_finish_survey(EdbSurvey *survey)
{
	survey->sample = edb_sampler_finish(survey->sampler, survey->rows, &survey->nsampled);
	return survey->sample != NULL;
}

static const uint64 *
sampled_row(const EdbSurvey *survey, uint32 row)
{
	return survey->sample + (Size) row * survey->nwords;
}

uint64
edb_sampled_priority(const EdbSurvey *survey, uint32 row)
{
	return sampled_row(survey, row)[EDB_PRIORITY_WORD];
}

/* Gets the fingerprint or ordinal of a sampled value; returns false for NULL. */
bool
edb_sampled_key(const EdbSurvey *survey, uint32 row, int column, bool fingerprint,
				uint64 *key)
{
	const EdbColumnSurvey *words = &survey->columns[column];
	const uint64 *sampled = sampled_row(survey, row);

	*key = sampled[fingerprint ? words->fingerprint_word : words->ordinal_word];
	return (sampled[NULLS_WORD] & edb_attribute_bit(column)) == 0;
}
