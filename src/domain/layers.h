/*
 * layers.h
 *	  Buckets that keys cut, as layers in which each has one label.
 */
#ifndef EDB_LAYERS_H
#define EDB_LAYERS_H

#include "domain/keys.h"

/* All the keys of a question */
typedef struct EdbKeys
{
	int count;
	EdbKey *keys;
	const uint16 ***labels; /* for each key, layer and bucket */

	/* for each column, the positions of each of its layers; NIL if it has just one */
	List *layers[EDB_MAX_ATTRIBUTES];
	int nlayers[EDB_MAX_ATTRIBUTES]; /* where a join has divided those; else 0 */
} EdbKeys;

static inline int
edb_layer_count(const EdbKeys *keys, int column)
{
	return Max(Max(list_length(keys->layers[column]), keys->nlayers[column]), 1);
}

extern EdbKeys *edb_layered_keys(EdbInquiry *inquiry, const EdbExpression *expressions,
								 int count, const EdbCases *cases);
extern EdbCases edb_split_by_layers(EdbInquiry *inquiry, const EdbKeys *keys,
									EdbCases cases);

#endif
