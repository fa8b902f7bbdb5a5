/*
 * layers.c
 *	  Buckets that keys cut, as layers in which each has one label.
 *
 * Midnight in India falls in the middle of an hourly bucket, whose rows then
 * belong to two days.  The model knows only whole buckets and their weights,
 * so it is asked once for the first part of every bucket, once for the second
 * part of those that have one, and so on.
 */
#include "postgres.h"

#include "storage/shmem.h"

#include "domain/layers.h"

static int
compare_cuts(const ListCell *left, const ListCell *right)
{
	const EdbCut *a = lfirst(left);
	const EdbCut *b = lfirst(right);

	return (a->position > b->position) - (a->position < b->position);
}

/* Where any key on a column changes inside a bucket, in order */
static List *
column_cuts(const EdbKeys *keys, int column)
{
	List *cuts = NIL;

	for (const EdbKey *key = keys->keys; key < keys->keys + keys->count; key++)
	{
		for (int i = 0; key->column == column && i < key->table.ncuts; i++)
			cuts = lappend(cuts, &key->table.cuts[i]);
	}
	list_sort(cuts, compare_cuts);
	return cuts;
}

static List *
column_layers(const EdbAxis *axis, const List *cuts)
{
	List *layers = NIL;
	int depth = 0;

	for (int i = 0; i < list_length(cuts); i++)
	{
		const EdbCut *cut = list_nth(cuts, i);
		const EdbCut *next = i + 1 < list_length(cuts) ? list_nth(cuts, i + 1) : NULL;
		bool ends_bucket = next == NULL || next->bucket != cut->bucket;

		if (!ends_bucket && next->position == cut->position)
			continue;
		if (depth == list_length(layers))
			layers = lappend(layers, edb_spans_create());
		edb_spans_add(list_nth(layers, depth), cut->position,
					  ends_bucket ? axis->column->ranges[cut->bucket].span.last
								  : next->position - 1);
		depth = ends_bucket ? 0 : depth + 1;
	}
	return layers ? lcons(edb_spans_subtract(axis->everything, edb_spans_unite(layers)),
						  layers)
				  : NIL;
}

/* A span of a later layer is in one bucket, since each bucket's start is in the first. */
static uint16 *
layer_labels(const EdbColumn *column, const EdbTabulation *table, const EdbSpans *layer)
{
	uint16 *labels = edb_blank_labels(column);
	int cut = 0;

	for (const EdbSpan *span = layer->spans; span < layer->spans + layer->count; span++)
	{
		int bucket = edb_range_reaching(column, span->first);

		while (cut < table->ncuts && table->cuts[cut].position <= span->first)
			cut++;
		labels[bucket] = cut > 0 && table->cuts[cut - 1].bucket == bucket
							 ? (uint16) table->cuts[cut - 1].label
							 : table->labels[bucket];
	}
	return labels;
}

/* The keys hold for the rows of the given cases, and so for any part of those. */
EdbKeys *
edb_layered_keys(EdbInquiry *inquiry, const EdbExpression *expressions, int count,
				 const EdbCases *cases)
{
	EdbKeys *keys = palloc0(sizeof(EdbKeys));
	EdbKey *each = palloc(count * sizeof(EdbKey));

	for (int k = 0; k < count; k++)
		each[k] = edb_group_key(inquiry, expressions[k], cases);
	if (inquiry->refusal != NULL)
		return keys;
	*keys = (EdbKeys){
		.count = count, .keys = each, .labels = palloc(count * sizeof(uint16 **))};
	for (int c = 0; c < inquiry->domain->ncolumns; c++)
		keys->layers[c] = column_layers(&cases->axes[c], column_cuts(keys, c));
	for (int k = 0; k < count; k++)
	{
		int c = each[k].column;

		keys->labels[k] = palloc(edb_layer_count(keys, c) * sizeof(uint16 *));
		keys->labels[k][0] = each[k].table.labels;
		for (int layer = 1; layer < edb_layer_count(keys, c); layer++)
			keys->labels[k][layer] =
				layer_labels(&inquiry->domain->columns[c], &each[k].table,
							 list_nth(keys->layers[c], layer));
	}
	return keys;
}

static EdbCases
split_column(EdbInquiry *inquiry, EdbCases cases, int column, const List *layers,
			 EdbEffort *effort)
{
	Size most = Min(mul_size(cases.selection.nterms, list_length(layers)), EDB_MAX_TERMS);
	EdbTerm *terms = palloc(most * sizeof(EdbTerm));
	EdbBox *boxes = palloc(most * sizeof(EdbBox));
	int count = 0;

	for (int t = 0; t < cases.selection.nterms; t++)
	{
		for (int layer = 0; layer < list_length(layers); layer++)
		{
			EdbSpans *set = edb_spans_intersect(edb_case_positions(&cases, t, column),
												list_nth(layers, layer));
			EdbWeights weights = edb_axis_weights(&cases.axes[column], column, set);

			if (weights.nruns == 0)
				continue;
			if (count == EDB_MAX_TERMS || !edb_spend_effort(effort, set->count))
			{
				edb_refuse_complexity(inquiry);
				return cases;
			}
			weights.layer = layer;
			boxes[count] = cases.boxes[t];
			boxes[count].sets[column] = set;
			terms[count++] = edb_term_with(&cases.selection.terms[t], weights);
		}
	}
	return (EdbCases){{count, terms}, boxes, cases.axes};
}

/* The same rows, in terms that each keep to one layer of every column */
EdbCases
edb_split_by_layers(EdbInquiry *inquiry, const EdbKeys *keys, EdbCases cases)
{
	EdbEffort effort = 0;

	for (int c = 0; c < inquiry->domain->ncolumns && inquiry->refusal == NULL; c++)
	{
		if (keys->layers[c] != NIL)
			cases = split_column(inquiry, cases, c, keys->layers[c], &effort);
	}
	return cases;
}
