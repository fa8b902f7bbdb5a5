/*
 * from_counts.c
 *	  Building a summary from histograms, of a table that is never seen.
 */
#include "postgres.h"

#include "storage/ipc.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "build/build.h"
#include "build/histograms.h"
#include "build/named_sets.h"
#include "build/progress.h"
#include "catalog/image.h"

static void
refuse_contradiction(const List *relations, const EdbSetModel *model,
					 const bool *at_fault)
{
	StringInfo names = makeStringInfo();
	ListCell *cell;

	foreach(cell, relations)
	{
		if (at_fault[foreach_current_index(cell)])
			appendStringInfo(names, "%s\"%s\"", names->len > 0 ? ", " : "",
							 get_rel_name(lfirst_oid(cell)));
	}
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("histograms %s contradict each other", names->data),
			 errdetail("No table of %.15g rows has all their counts.", model->rows),
			 errhint("The table has as many rows as the largest histogram, and only the "
					 "values that some histogram lists.")));
}

static EdbSolution
solve(const List *relations, EdbRecord *record, EdbSetModel *model)
{
	uint64 *sets = palloc(model->nsets * sizeof(uint64));
	EdbNamedSets named = {&model->schema, record->columns,
						  edb_parse_options(record->options), model->nsets, sets};
	EdbObstacle obstacle;
	EdbSolution solution;

	for (int s = 0; s < model->nsets; s++)
		sets[s] = model->sets[s].attributes;
	named.plan.rule.suspicious = true;
	solution = edb_solve_sets(model, named.plan.rule, &obstacle, &record->workers);
	if (obstacle.contradiction)
		refuse_contradiction(relations, model, obstacle.at_fault);
	if (solution.model == NULL)
		edb_refuse_clique(&named, obstacle.too_large);
	return solution;
}

static void
read_and_solve(const List *relations, EdbRecord *record)
{
	EdbColumn *columns;
	EdbSetModel model = edb_read_histograms(relations, record, &columns);
	TimestampTz read_at = GetCurrentTimestamp();
	EdbSolution solution = solve(relations, record, &model);
	EdbWriter image = edb_begin_image(columns, model.schema.nattributes);
	ListCell *cell;

	foreach(cell, record->columns)
		edb_check_readable(&columns[foreach_current_index(cell)],
						   ((EdbColumnRecord *) lfirst(cell))->name);
	edb_write_calibration(&image, &(EdbCalibration){0}, columns,
						  model.schema.nattributes);
	edb_record_solution(record, &image, &solution);
	record->scan_ms = (double) (read_at - record->built_at) / 1000;
	record->solve_ms = (double) (GetCurrentTimestamp() - read_at) / 1000;
}

/* Fills in a record that has a name, an owner and options. */
void
edb_build_from_counts(const List *relations, EdbRecord *record)
{
	record->built_at = GetCurrentTimestamp();
	edb_progress_begin(record->name, InvalidOid);
	PG_ENSURE_ERROR_CLEANUP(edb_progress_end, (Datum) 0);
	read_and_solve(relations, record);
	PG_END_ENSURE_ERROR_CLEANUP(edb_progress_end, (Datum) 0);
	edb_progress_end(0, (Datum) 0);
}
