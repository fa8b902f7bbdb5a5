/*
 * kdtree.h
 *	  The paper's composite statistics: the leaves of a K-D tree.
 */
#ifndef EDB_KDTREE_H
#define EDB_KDTREE_H

#include "model/matrix.h"

extern EdbSet edb_composite_boxes(const EdbMatrix *matrix, uint32_t count);

#endif
