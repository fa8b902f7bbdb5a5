/*
 * keys.h
 *	  Group keys as labels on buckets.
 */
#ifndef EDB_KEYS_H
#define EDB_KEYS_H

#include "domain/domain.h"
#include "model/evaluate.h"

/* Labels are numbered in the order of the key's values, with NULL last. */
typedef struct EdbKey
{
	int column;
	int nlabels;
	uint16 *labels; /* for each bucket */

	/* for each label */
	int *buckets;  /* one that has it */
	Datum *values; /* NULL if the key is the bucket itself */
	bool *nulls;
	EdbType type;
} EdbKey;

extern EdbKey edb_group_key(const EdbDomain *domain, EdbExpression expression,
							const EdbSelection *selection);
extern char *edb_key_text(const EdbDomain *domain, const EdbKey *key, int label);

#endif
