/*
 * generate_moves.c
 *	  Random buckets that come and go, and tables that follow them.
 */
#include "generate_moves.h"

#include "random.h"

#define MAX_NEW_BUCKETS 3

EdbMove
idle_move(const EdbSchema *schema)
{
	EdbMove move = {.from = *schema,
					.to = {schema->nattributes,
						   edb_alloc(schema->nattributes, sizeof(EdbAttribute))}};

	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];
		int *after = edb_alloc(attribute->nbuckets, sizeof(int));

		for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
			after[bucket] = bucket;
		move.to.attributes[a] = *attribute;
		move.bucket_after[a] = after;
	}
	return move;
}

static void
regroup_at_random(EdbMove *move, int a, const int *after, int nbuckets)
{
	double *rows = edb_alloc(nbuckets, sizeof(double));
	EdbLadderSpec spec = {.nbuckets = nbuckets,
						  .rows = rows,
						  .ranged = move->from.attributes[a].ranged,
						  .last_is_null = one_in(2)};

	for (int bucket = 0; bucket < nbuckets; bucket++)
		rows[bucket] = random_below(100);
	move->bucket_after[a] = after;
	edb_regroup(move, a, &spec);
}

/* New buckets lie before, between and after the old ones. */
EdbMove
random_growth(const EdbSchema *schema)
{
	EdbMove move = idle_move(schema);

	for (int a = 0; a < schema->nattributes; a++)
	{
		int nold = schema->attributes[a].nbuckets;
		int nbuckets = nold + random_below(MAX_NEW_BUCKETS + 1);
		int *after = edb_alloc(nold, sizeof(int));

		for (int bucket = 0, old = 0; old < nold; bucket++)
		{
			if (random_below(nbuckets - bucket) < nold - old)
				after[old++] = bucket;
		}
		regroup_at_random(&move, a, after, nbuckets);
	}
	return move;
}

/* Most buckets without rows go.  The table must have some. */
EdbMove
shrinkage_to(const Table *table)
{
	EdbMove move = idle_move(&table->schema);

	for (int a = 0; a < table->schema.nattributes; a++)
	{
		int nold = table->schema.attributes[a].nbuckets;
		int *after = edb_alloc0(nold, sizeof(int));
		int nbuckets = 0;

		for (int t = 0; t < table->ntuples; t++)
			after[table->buckets[a][t]] |= table->rows[t] > 0;
		for (int bucket = 0; bucket < nold; bucket++)
			after[bucket] = after[bucket] || one_in(5) ? nbuckets++ : EDB_GONE;
		regroup_at_random(&move, a, after, nbuckets);
	}
	return move;
}

/* A tuple whose bucket is gone must have no rows. */
Table
moved_table(const Table *table, const EdbMove *move)
{
	Table moved = table_create(&move->to, table->ntuples);

	for (int t = 0; t < table->ntuples; t++)
	{
		moved.rows[t] = table->rows[t];
		for (int a = 0; a < table->schema.nattributes && table->rows[t] > 0; a++)
			moved.buckets[a][t] = (uint16_t) move->bucket_after[a][table->buckets[a][t]];
	}
	return moved;
}
