/*
 * capture.h
 *	  Logging the rows that a statement writes to one table.
 */
#ifndef EDB_CAPTURE_H
#define EDB_CAPTURE_H

#include "utils/relcache.h"

#include "maintain/pending.h"

typedef struct EdbCapture
{
	const char *summary;
	const EdbInputs *inputs; /* NULL if nothing is to be logged */
	int ncolumns;			 /* up to the last of them */
} EdbCapture;

extern EdbCapture *edb_begin_capture(const char *summary, Relation table);
extern void edb_capture_row(const EdbCapture *capture, EdbTableRow old_row,
							EdbTableRow new_row);

#endif
