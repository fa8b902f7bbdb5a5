/*
 * allotment.c
 *	  Sharing the budget among the columns' buckets.
 *
 * Whatever the buckets leave goes to the statistics between columns.  A number
 * loses little in ranges, so numbers get a modest share.  A time that loses its
 * hours, or a text that loses its rare values, can no longer answer whole
 * kinds of question, so those get more.
 */
#include "postgres.h"

#include "build/allotment.h"

/* Shares of the budget */
#define SHARE_OF_ALL 0.5
#define SHARE_OF_A_LONE_COLUMN 0.75
#define SHARE_OF_NUMBERS 0.25
#define SHARE_OF_A_TIME 0.2

/* So few values are kept whatever their share, since nothing less is much use. */
#define FEW_VALUES 256
#define FEW_BYTES 4096

/* The order in which columns are served; each takes less than its share if it can. */
typedef enum Class
{
	REQUESTED,
	NUMBER,
	TIME,
	OTHER,
	NCLASSES
} Class;

typedef struct Allotment
{
	const EdbSurveyedColumn *columns;
	int ncolumns;
	EdbBucketing *results; /* by value, until the column is served */
	Class classes[EDB_MAX_ATTRIBUTES];
	bool served[EDB_MAX_ATTRIBUTES];
	int waiting[NCLASSES];
	double budget;
	double left;
	double left_for_numbers;
} Allotment;

static Class
classify(const EdbSurveyedColumn *column)
{
	if (!edb_has_ranges(column))
		return OTHER;
	if (column->request != NULL)
		return REQUESTED;
	return edb_is_time(column->type.scale) ? TIME : NUMBER;
}

static bool
is_small(const EdbBucketing *by_value)
{
	return by_value->bytes <= FEW_BYTES && by_value->column.nvalues <= FEW_VALUES;
}

/* Returns -1 when all are served. */
static int
next_to_serve(const Allotment *allotment)
{
	int next = -1;

	for (int c = 0; c < allotment->ncolumns; c++)
	{
		if (allotment->served[c])
			continue;
		if (next < 0 || allotment->classes[c] < allotment->classes[next] ||
			(allotment->classes[c] == allotment->classes[next] &&
			 allotment->results[c].bytes < allotment->results[next].bytes))
			next = c;
	}
	return next;
}

static double
fair_share(const Allotment *allotment, Class class)
{
	const int *waiting = allotment->waiting;

	if (allotment->ncolumns == 1)
		return allotment->left;
	if (class == NUMBER)
		return Min(allotment->left_for_numbers, allotment->left) / waiting[NUMBER];
	if (class == TIME)
		return Min(SHARE_OF_A_TIME * allotment->budget,
				   allotment->left / (waiting[TIME] + (waiting[OTHER] > 0)));
	return allotment->left / Max(waiting[OTHER], 1);
}

static EdbBucketing
serve(const Allotment *allotment, int c)
{
	const EdbSurveyedColumn *column = &allotment->columns[c];
	EdbBucketing by_value = allotment->results[c];
	Class class = allotment->classes[c];
	double share = fair_share(allotment, class);

	/* To keep all its values, a column may take half of what is due to later ones. */
	double most = class == OTHER ? Max(share, (share + allotment->left) / 2) : share;

	if (class != REQUESTED &&
		(class == OTHER || by_value.column.nvalues <= column->max_buckets) &&
		(by_value.bytes <= most || is_small(&by_value)))
		return by_value;
	return class == OTHER ? edb_keep_common_values(column, share / 2)
						  : edb_keep_by_range(column, share);
}

EdbBucketing *
edb_allot_buckets(const EdbSurveyedColumn *columns, int ncolumns, double budget)
{
	Allotment allotment = {
		.columns = columns,
		.ncolumns = ncolumns,
		.results = palloc(ncolumns * sizeof(EdbBucketing)),
		.budget = budget,
		.left = budget * (ncolumns == 1 ? SHARE_OF_A_LONE_COLUMN : SHARE_OF_ALL),
		.left_for_numbers = budget * SHARE_OF_NUMBERS};
	int next;

	for (int c = 0; c < ncolumns; c++)
	{
		allotment.results[c] = edb_keep_by_value(&columns[c]);
		allotment.classes[c] = classify(&columns[c]);
		allotment.waiting[allotment.classes[c]]++;
	}
	while ((next = next_to_serve(&allotment)) >= 0)
	{
		allotment.results[next] = serve(&allotment, next);
		allotment.served[next] = true;
		allotment.waiting[allotment.classes[next]]--;
		allotment.left -= allotment.results[next].bytes;
		if (allotment.classes[next] == NUMBER)
			allotment.left_for_numbers -= allotment.results[next].bytes;
	}
	return allotment.results;
}
