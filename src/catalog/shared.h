/*
 * shared.h
 *	  Decoded models that all connections share.
 */
#ifndef EDB_SHARED_H
#define EDB_SHARED_H

#include "catalog/image.h"
#include "catalog/record.h"

/* A stored image that was found to be sound, and where its model starts */
typedef struct EdbSighting
{
	EdbVersion version;
	int32 model_offset;
} EdbSighting;

extern const EdbPolynomial *edb_find_model(Oid source, EdbSighting *sighting);
extern const EdbPolynomial *edb_open_model(Oid source, const EdbSighting *sighting,
										   EdbModelKind kind, EdbImage model,
										   const EdbSetModel **sets);

#endif
