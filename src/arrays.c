/*
 * arrays.c
 *	  Between text[] and lists of strings.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "arrays.h"

/* More than any argument can use, and than a table has columns */
#define MAX_ELEMENTS 10000

/* Refuses NULL elements, naming the argument that the array came from. */
List *
edb_text_list(Datum array, const char *argument)
{
	ArrayType *whole = DatumGetArrayTypeP(array);
	List *strings = NIL;
	Datum *elements;
	bool *nulls;
	int count;

	if (ArrayGetNItems(ARR_NDIM(whole), ARR_DIMS(whole)) > MAX_ELEMENTS)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("argument \"%s\" has too many elements", argument),
			 errhint(
				 "Give a column name or an expression in each element, not values.")));
	deconstruct_array(whole, TEXTOID, -1, false, TYPALIGN_INT, &elements, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		if (nulls[i])
			ereport(ERROR,
					(errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					 errmsg("argument \"%s\" must not contain nulls", argument),
					 errhint("Give a column name or an expression in each element.")));
		strings = lappend(strings, TextDatumGetCString(elements[i]));
	}
	return strings;
}

Size
edb_total_length(const List *strings)
{
	Size length = 0;
	ListCell *cell;

	foreach(cell, strings)
		length += strlen(lfirst(cell));
	return length;
}

/* A NULL pointer in the list becomes a NULL element. */
Datum
edb_text_array(const List *strings)
{
	int count = list_length(strings);
	int lower_bound = 1;
	Datum *elements = palloc0(count * sizeof(Datum));
	bool *nulls = palloc(count * sizeof(bool));

	for (int i = 0; i < count; i++)
	{
		nulls[i] = list_nth(strings, i) == NULL;
		if (!nulls[i])
			elements[i] = CStringGetTextDatum(list_nth(strings, i));
	}
	return PointerGetDatum(construct_md_array(elements, nulls, 1, &count, &lower_bound,
											  TEXTOID, -1, false, TYPALIGN_INT));
}
