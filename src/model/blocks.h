/*
 * blocks.h
 *	  Parts of a model of sets that can be solved on their own.
 */
#ifndef EDB_BLOCKS_H
#define EDB_BLOCKS_H

#include "model/sets.h"

typedef struct EdbBlocks
{
	int nblocks;
	int block_of[EDB_MAX_SETS +
				 EDB_MAX_ATTRIBUTES]; /* for each set; see edb_find_blocks */
} EdbBlocks;

extern EdbBlocks edb_split_model(const EdbSetModel *model);
extern EdbSetModel edb_block_model(const EdbSetModel *model, const EdbBlocks *blocks,
								   int block, uint64_t *attributes);
extern void edb_begin_joining(EdbSetModel *model, const EdbBlocks *blocks);
extern void edb_join_block(EdbSetModel *model, const EdbBlocks *blocks, int block,
						   const EdbSetModel *solved);

#endif
