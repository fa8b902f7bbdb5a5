/*
 * keys.h
 *	  Group keys as labels on buckets.
 */
#ifndef EDB_KEYS_H
#define EDB_KEYS_H

#include "domain/formula.h"
#include "domain/tabulate.h"

typedef struct EdbKey
{
	int column;
	EdbType type;
	EdbTabulation table;
	int *buckets; /* for each label, if the key is the bucket and has no values */
} EdbKey;

static inline int
edb_key_labels(const EdbKey *key)
{
	return key->table.nvalues + 1;
}

extern EdbKey edb_group_key(EdbInquiry *inquiry, EdbExpression expression,
							const EdbCases *cases);
extern char *edb_key_text(const EdbDomain *domain, const EdbKey *key, int label);

#endif
