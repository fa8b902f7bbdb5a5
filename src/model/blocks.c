/*
 * blocks.c
 *	  Parts of a model of sets that can be solved on their own.
 *
 * Where two parts share just one attribute, and its 1D statistics are all
 * known, each part's solution is the same with or without the other.  The
 * whole is the product of the parts, divided by what they share.
 */
#include "model/blocks.h"

#include <math.h>

#include "model/graph.h"

static bool
has_every_bucket(const EdbSchema *schema, const EdbSet *set)
{
	return set->width == 1 && set->high == set->low &&
		   edb_set_uncovered(schema, set) == 0;
}

/* An attribute is a joint if its only 1D set has every bucket. */
EdbBlocks
edb_split_model(const EdbSetModel *model)
{
	uint64_t sets[EDB_MAX_SETS + EDB_MAX_ATTRIBUTES];
	uint64_t seen = 0;
	uint64_t joints = 0;
	EdbBlocks blocks;

	for (int s = 0; s < model->nsets; s++)
	{
		sets[s] = model->sets[s].attributes;
		if (model->sets[s].width != 1)
			continue;
		joints &= ~sets[s];
		if ((seen & sets[s]) == 0 && has_every_bucket(&model->schema, &model->sets[s]))
			joints |= sets[s];
		seen |= sets[s];
	}
	blocks.nblocks = edb_find_blocks(sets, model->nsets, joints, blocks.block_of);
	return blocks;
}

static uint64_t
block_attributes(const EdbSetModel *model, const EdbBlocks *blocks, int block)
{
	uint64_t attributes = 0;

	for (int s = 0; s < model->nsets; s++)
		attributes |= blocks->block_of[s] == block ? model->sets[s].attributes : 0;
	return attributes;
}

static bool
is_in_block(const EdbSetModel *model, const EdbBlocks *blocks, int s, int block,
			uint64_t attributes)
{
	return blocks->block_of[s] == block ||
		   (blocks->block_of[s] < 0 && (model->sets[s].attributes & attributes) != 0);
}

/* The sets of the result share their arrays with the model's. */
EdbSetModel
edb_block_model(const EdbSetModel *model, const EdbBlocks *blocks, int block,
				uint64_t *attributes)
{
	EdbSetModel part = {model->schema, model->rows, 0,
						edb_alloc(model->nsets, sizeof(EdbSet))};

	*attributes = block_attributes(model, blocks, block);
	for (int s = 0; s < model->nsets; s++)
	{
		if (is_in_block(model, blocks, s, block, *attributes))
			part.sets[part.nsets++] = model->sets[s];
	}
	return part;
}

/* Gives the joints the variables that they would have with no block at all. */
void
edb_begin_joining(EdbSetModel *model, const EdbBlocks *blocks)
{
	for (int s = 0; s < model->nsets; s++)
	{
		const EdbSet *set = &model->sets[s];

		for (uint32_t box = 0; box < set->nboxes && blocks->block_of[s] < 0; box++)
			set->log_alphas[box] = log(set->targets[box]);
	}
}

/* "solved" is a copy of the block's model, with arrays of its own. */
void
edb_join_block(EdbSetModel *model, const EdbBlocks *blocks, int block,
			   const EdbSetModel *solved)
{
	uint64_t attributes = block_attributes(model, blocks, block);
	const EdbSet *source = solved->sets;

	for (int s = 0; s < model->nsets; s++)
	{
		const EdbSet *set = &model->sets[s];

		if (!is_in_block(model, blocks, s, block, attributes))
			continue;
		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			if (blocks->block_of[s] == block)
				set->log_alphas[box] = source->log_alphas[box];
			else if (set->targets[box] > 0)
				set->log_alphas[box] += source->log_alphas[box] - log(set->targets[box]);
		}
		source++;
	}
}
