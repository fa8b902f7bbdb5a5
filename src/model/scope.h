/*
 * scope.h
 *	  A set of attributes, each at some coarseness, and keys for its cells.
 */
#ifndef EDB_SCOPE_H
#define EDB_SCOPE_H

#include "model/attribute.h"

/* A cell's key must fit this, which bounds the width of a scope. */
#define EDB_KEY_BITS 63

/* Grouping 0 tells nothing about an attribute, and so leaves it out. */
typedef struct EdbScope
{
	uint8_t grouping[EDB_MAX_ATTRIBUTES];
} EdbScope;

/* Where one attribute's group lies in a key */
typedef struct EdbField
{
	uint8_t attribute;
	uint8_t grouping;
	uint8_t shift;
	uint8_t nbits;
} EdbField;

typedef struct EdbLayout
{
	int nfields;
	EdbField fields[EDB_MAX_ATTRIBUTES];
} EdbLayout;

static inline int
edb_field_group(const EdbField *field, uint64_t key)
{
	return (int) (key >> field->shift & ((UINT64_C(1) << field->nbits) - 1));
}

/* The cell of a row that has these buckets */
static inline uint64_t
edb_key_of_buckets(const EdbSchema *schema, const EdbLayout *layout, const int *buckets)
{
	uint64_t key = 0;

	for (const EdbField *field = layout->fields; field < layout->fields + layout->nfields;
		 field++)
		key |= (uint64_t) schema->attributes[field->attribute]
				   .groupings[field->grouping]
				   .group_of[buckets[field->attribute]]
			   << field->shift;
	return key;
}

extern bool edb_scope_equal(const EdbScope *a, const EdbScope *b);
extern bool edb_scope_covers(const EdbSchema *schema, const EdbScope *fine,
							 const EdbScope *coarse);
extern int edb_scope_bits(const EdbSchema *schema, const EdbScope *scope);
extern EdbLayout edb_layout(const EdbSchema *schema, const EdbScope *scope);
extern int edb_find_field(const EdbLayout *layout, int attribute);
extern void edb_scope_write(EdbWriter *writer, const EdbSchema *schema,
							const EdbScope *scope);
extern EdbScope edb_scope_read(EdbReader *reader, const EdbSchema *schema);

#endif
