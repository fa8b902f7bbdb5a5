/*
 * scope.c
 *	  A set of attributes, each at some coarseness, and keys for its cells.
 */
#include "model/scope.h"

#include <string.h>

bool
edb_scope_equal(const EdbScope *a, const EdbScope *b)
{
	return memcmp(a->grouping, b->grouping, sizeof(a->grouping)) == 0;
}

/*
 * Does each cell of "fine" lie within one cell of "coarse", going by the
 * attributes that "fine" has?
 */
bool
edb_scope_covers(const EdbSchema *schema, const EdbScope *fine, const EdbScope *coarse)
{
	for (int a = 0; a < schema->nattributes; a++)
	{
		if (coarse->grouping[a] == 0)
			continue;
		if (fine->grouping[a] == 0 ||
			!edb_determines(&schema->attributes[a], fine->grouping[a],
							coarse->grouping[a]))
			return false;
	}
	return true;
}

static int
field_bits(const EdbSchema *schema, const EdbScope *scope, int attribute)
{
	const EdbGrouping *groupings = schema->attributes[attribute].groupings;

	return edb_bit_length(groupings[scope->grouping[attribute]].ngroups - 1);
}

int
edb_scope_bits(const EdbSchema *schema, const EdbScope *scope)
{
	int nbits = 0;

	for (int a = 0; a < schema->nattributes; a++)
		nbits += field_bits(schema, scope, a);
	return nbits;
}

/* The scope must fit in EDB_KEY_BITS. */
EdbLayout
edb_layout(const EdbSchema *schema, const EdbScope *scope)
{
	EdbLayout layout = {0};
	int shift = 0;

	for (int a = 0; a < schema->nattributes; a++)
	{
		int nbits = field_bits(schema, scope, a);

		if (scope->grouping[a] == 0)
			continue;
		layout.fields[layout.nfields++] =
			(EdbField){(uint8_t) a, scope->grouping[a], (uint8_t) shift, (uint8_t) nbits};
		shift += nbits;
	}
	return layout;
}

/* Returns -1 if the attribute is left out. */
int
edb_find_field(const EdbLayout *layout, int attribute)
{
	for (int f = 0; f < layout->nfields; f++)
	{
		if (layout->fields[f].attribute == attribute)
			return f;
	}
	return -1;
}

void
edb_scope_write(EdbWriter *writer, const EdbSchema *schema, const EdbScope *scope)
{
	for (int a = 0; a < schema->nattributes; a++)
		edb_put_number(writer, scope->grouping[a]);
}

EdbScope
edb_scope_read(EdbReader *reader, const EdbSchema *schema)
{
	EdbScope scope = {{0}};

	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];

		scope.grouping[a] = (uint8_t) edb_get_at_most(reader, attribute->ngroupings - 1);
		if (attribute->groupings[scope.grouping[a]].ngroups == 0)
			edb_fail_corrupt("a clique uses a grouping that is not there");
	}
	if (edb_scope_bits(schema, &scope) > EDB_KEY_BITS)
		edb_fail_corrupt("a clique is too wide");
	return scope;
}
