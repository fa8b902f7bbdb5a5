/*
 * traits.h
 *	  What two servers must have in common for one to count the other's rows.
 */
#ifndef EDB_TRAITS_H
#define EDB_TRAITS_H

#include "nodes/pg_list.h"

/* Traits are a list of strings: these, and then those of each column. */
typedef enum EdbServerTrait
{
	EDB_TRAIT_VERSION, /* first in every version */
	EDB_TRAIT_ENCODING,
	EDB_TRAIT_ARCHITECTURE,
	EDB_TRAIT_ARRAY_NULLS,
	EDB_TRAIT_STORAGE,
	EDB_SERVER_TRAITS
} EdbServerTrait;

typedef enum EdbColumnTrait
{
	EDB_TRAIT_TYPE,
	EDB_TRAIT_MODIFIED_TYPE,
	EDB_TRAIT_COLLATION,
	EDB_COLUMN_TRAITS
} EdbColumnTrait;

extern List *edb_traits(const List *columns, bool is_foreign);

static inline const char *
edb_column_trait(const List *traits, int column, EdbColumnTrait trait)
{
	return list_nth(traits, EDB_SERVER_TRAITS + column * EDB_COLUMN_TRAITS + (int) trait);
}

#endif
