/*
 * image.h
 *	  The stored image of a summary: its buckets and its model, in one bytea.
 */
#ifndef EDB_IMAGE_H
#define EDB_IMAGE_H

#include "domain/column.h"
#include "model/polynomial.h"
#include "model/sets.h"

/* These numbers are part of the stored format. */
typedef enum EdbModelKind
{
	EDB_MODEL_OF_CELLS = 0,
	EDB_MODEL_OF_SETS = 1
} EdbModelKind;

/* At most what an image takes beyond its columns and its model */
#define EDB_IMAGE_OVERHEAD 32

extern EdbWriter edb_begin_image(const EdbColumn *columns, int ncolumns);
extern void edb_check_readable(const EdbColumn *column, const char *name);
extern Datum edb_finish_image(EdbWriter *image, EdbModelKind kind, const void *model,
							  size_t size);
extern EdbPolynomial *edb_read_image(EdbImage image, EdbColumn *columns, int ncolumns,
									 const EdbSetModel **sets);

#endif
