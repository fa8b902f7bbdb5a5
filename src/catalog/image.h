/*
 * image.h
 *	  The stored image of a summary: its buckets and its model, in one bytea.
 */
#ifndef EDB_IMAGE_H
#define EDB_IMAGE_H

#include "domain/column.h"
#include "model/interval.h"

/* These numbers are part of the stored format. */
typedef enum EdbModelKind
{
	EDB_MODEL_OF_CELLS = 0,
	EDB_MODEL_OF_SETS = 1
} EdbModelKind;

/* At most what an image takes beyond its columns, their calibration and its model */
#define EDB_IMAGE_OVERHEAD 50

/* What follows the columns */
typedef struct EdbStoredModel
{
	EdbCalibration calibration;
	EdbModelKind kind;
	EdbImage model;
} EdbStoredModel;

extern EdbWriter edb_begin_image(const EdbColumn *columns, int ncolumns);
extern void edb_check_readable(const EdbColumn *column, const char *name);
extern void edb_write_calibration(EdbWriter *image, const EdbCalibration *calibration,
								  const EdbColumn *columns, int ncolumns);
extern Datum edb_finish_image(EdbWriter *image, EdbModelKind kind, EdbImage model);
extern void edb_check_image(EdbImage image);
extern EdbStoredModel edb_read_image(EdbImage image, EdbColumn *columns, int ncolumns);
extern EdbPolynomial *edb_read_model(EdbModelKind kind, EdbImage stored,
									 const EdbSetModel **sets);
extern void edb_check_model(const EdbPolynomial *polynomial, const EdbColumn *columns,
							int ncolumns);

#endif
