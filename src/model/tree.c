/*
 * tree.c
 *	  The shape of the factored polynomial: a junction tree.
 */
#include "model/tree.h"

#include <string.h>

/* Just the root, with room for a clique at each step of each ladder. */
EdbTree
edb_tree_create(const EdbSchema *schema)
{
	int capacity = 1;

	for (int a = 0; a < schema->nattributes; a++)
		capacity += schema->attributes[a].finest;
	return (EdbTree){1, edb_alloc0(capacity, sizeof(EdbClique))};
}

void
edb_tree_add(EdbTree *tree, const EdbScope *separator, int attribute, int grouping)
{
	EdbClique *clique = &tree->cliques[tree->ncliques++];

	*clique = (EdbClique){attribute, *separator, *separator};
	clique->scope.grouping[attribute] = (uint8_t) grouping;
}

/* The tree of the 1D statistics alone */
EdbTree
edb_independent_tree(const EdbSchema *schema)
{
	EdbTree tree = edb_tree_create(schema);

	for (int a = 0; a < schema->nattributes; a++)
		edb_tree_add(&tree, &tree.cliques[0].scope, a, schema->attributes[a].finest);
	return tree;
}

/* Returns ncliques if there is none.  For a separator, this is the parent. */
int
edb_first_covering(const EdbSchema *schema, const EdbTree *tree, const EdbScope *scope)
{
	int c = 0;

	while (c < tree->ncliques &&
		   !edb_scope_covers(schema, &tree->cliques[c].scope, scope))
		c++;
	return c;
}

/* Does every clique from this one on have a parent? */
bool
edb_tree_is_joined(const EdbSchema *schema, const EdbTree *tree, int from)
{
	for (int c = from; c < tree->ncliques; c++)
	{
		if (edb_first_covering(schema, tree, &tree->cliques[c].separator) >= c)
			return false;
	}
	return true;
}

/* The counts of the other cliques are sums of a later clique's. */
bool
edb_clique_is_maximal(const EdbSchema *schema, const EdbTree *tree, int clique)
{
	for (int c = clique + 1; c < tree->ncliques; c++)
	{
		if (edb_scope_covers(schema, &tree->cliques[c].scope,
							 &tree->cliques[clique].scope))
			return false;
	}
	return true;
}

/*
 * Lets a clique take several steps at once, where the next step has the same
 * company and nothing else hangs on the one between.  The model stays the
 * same, with fewer cells to visit and fewer groupings to store.
 */
void
edb_tree_merge_steps(const EdbSchema *schema, EdbTree *tree)
{
	for (int first = tree->ncliques - 1; first > 0; first--)
	{
		EdbClique *early = &tree->cliques[first];

		for (int next = first + 1; next < tree->ncliques; next++)
		{
			EdbClique *late = &tree->cliques[next];
			bool has_other_children = false;

			if (late->attribute != early->attribute ||
				!edb_scope_equal(&late->separator, &early->scope))
				continue;
			for (int c = first + 1; c < tree->ncliques; c++)
				has_other_children |=
					c != next && edb_first_covering(schema, tree,
													&tree->cliques[c].separator) == first;
			if (!has_other_children)
			{
				early->scope = late->scope;
				memmove(late, late + 1, (--tree->ncliques - next) * sizeof(EdbClique));
			}
			break;
		}
	}
}

/* Sets a bit mask for each attribute. */
void
edb_tree_used_groupings(const EdbSchema *schema, const EdbTree *tree, uint32_t *used)
{
	for (int a = 0; a < schema->nattributes; a++)
	{
		used[a] = 0;
		for (int c = 0; c < tree->ncliques; c++)
			used[a] |= UINT32_C(1) << tree->cliques[c].scope.grouping[a];
	}
}

void
edb_tree_write(EdbWriter *writer, const EdbSchema *schema, const EdbTree *tree)
{
	edb_put_number(writer, tree->ncliques - 1);
	for (int c = 1; c < tree->ncliques; c++)
	{
		edb_put_below(writer, tree->cliques[c].attribute, schema->nattributes);
		edb_scope_write(writer, schema, &tree->cliques[c].scope);
	}
}

EdbTree
edb_tree_read(EdbReader *reader, const EdbSchema *schema)
{
	EdbTree tree = edb_tree_create(schema);
	uint8_t reached[EDB_MAX_ATTRIBUTES] = {0};

	for (uint64_t left = edb_get_number(reader); left > 0; left--)
	{
		int a = (int) edb_get_below(reader, schema->nattributes);
		EdbScope separator = edb_scope_read(reader, schema);
		int step = separator.grouping[a];

		if (step <= reached[a] || step > schema->attributes[a].finest)
			edb_fail_corrupt("a clique does not climb its ladder");
		separator.grouping[a] = reached[a];
		reached[a] = (uint8_t) step;
		edb_tree_add(&tree, &separator, a, step);
	}
	for (int a = 0; a < schema->nattributes; a++)
	{
		if (reached[a] != schema->attributes[a].finest)
			edb_fail_corrupt("an attribute is incomplete");
	}
	if (!edb_tree_is_joined(schema, &tree, 1))
		edb_fail_corrupt("a clique has no parent");
	return tree;
}
