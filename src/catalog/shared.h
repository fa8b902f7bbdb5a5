/*
 * shared.h
 *	  Decoded models that all connections share.
 */
#ifndef EDB_SHARED_H
#define EDB_SHARED_H

#include "catalog/image.h"

extern const EdbPolynomial *edb_open_model(Oid source, EdbModelKind kind, EdbImage model,
										   const EdbSetModel **sets);

#endif
