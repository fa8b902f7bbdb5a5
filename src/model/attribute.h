/*
 * attribute.h
 *	  A column as the model sees it: numbered buckets, and ways to group them.
 *
 * Groupings 0 to "finest" are a ladder.  Each step splits the groups of the
 * one before, from all buckets together to each bucket alone.  Any further
 * groupings cut across the ladder, as the hour of the day does.
 */
#ifndef EDB_ATTRIBUTE_H
#define EDB_ATTRIBUTE_H

#include "model/bits.h"

#define EDB_MAX_ATTRIBUTES 64
#define EDB_MAX_BUCKETS 65535
#define EDB_MAX_GROUPINGS 20

/* Groups are numbered in the order of their first buckets. */
typedef struct EdbGrouping
{
	int ngroups;			/* 0 if a stored model had no use for this grouping */
	uint16_t *group_of;		/* for each bucket */
	uint16_t *first_bucket; /* for each group */
	uint32_t determines;	/* the groupings whose groups are unions of ours */
} EdbGrouping;

typedef struct EdbAttribute
{
	int nbuckets;
	bool ranged; /* mostly asked about by ranges, rather than by value */
	int finest;
	int ngroupings;
	EdbGrouping groupings[EDB_MAX_GROUPINGS];
} EdbAttribute;

typedef struct EdbSchema
{
	int nattributes;
	EdbAttribute *attributes;
} EdbSchema;

/* The buckets or groups that make up each group of a coarser grouping */
typedef struct EdbParts
{
	int *start; /* for each whole, and one past the last */
	uint16_t *parts;
} EdbParts;

static inline uint64_t
edb_attribute_bit(int attribute)
{
	return UINT64_C(1) << attribute;
}

static inline uint64_t
edb_all_attributes(const EdbSchema *schema)
{
	return UINT64_MAX >> (EDB_MAX_ATTRIBUTES - schema->nattributes);
}

static inline bool
edb_determines(const EdbAttribute *attribute, int fine, int coarse)
{
	return (attribute->groupings[fine].determines >> coarse & 1) != 0;
}

/* The group of "coarse" that holds a group of "fine", which must determine it */
static inline int
edb_coarsen(const EdbAttribute *attribute, int fine, int group, int coarse)
{
	int bucket = attribute->groupings[fine].first_bucket[group];

	return attribute->groupings[coarse].group_of[bucket];
}

extern void edb_grouping_init(EdbGrouping *grouping, const int *labels, int nbuckets);
extern bool edb_grouping_determines(const EdbGrouping *fine, const uint16_t *labels,
									int nbuckets);
extern void edb_attribute_relate(EdbAttribute *attribute);
extern EdbParts edb_parts(const EdbAttribute *attribute, int coarse, int fine);
extern void edb_parts_free(EdbParts *parts);

extern void edb_schema_write(EdbWriter *writer, const EdbSchema *schema,
							 const uint32_t *used_groupings);
extern EdbSchema edb_schema_read(EdbReader *reader);

#endif
