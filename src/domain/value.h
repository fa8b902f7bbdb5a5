/*
 * value.h
 *	  The type of a summarized column, and what is done with its values.
 */
#ifndef EDB_VALUE_H
#define EDB_VALUE_H

#include "common/hashfn.h"
#include "fmgr.h"

#include "domain/scale.h"
#include "model/bits.h"

typedef struct EdbType
{
	Oid id; /* of the base type, so that no domain's constraints are run */
	Oid collation;
	int16 length;
	bool by_value;
	EdbScale scale;
} EdbType;

/* The bytes of a value, without any length word */
typedef struct EdbImage
{
	const char *bytes;
	Size size;
} EdbImage;

static inline EdbImage
edb_written_image(const EdbWriter *writer)
{
	return (EdbImage){(const char *) writer->bytes, edb_written_bytes(writer)};
}

/* A bijection that spreads the bits (the finalizer of SplitMix64) */
static inline uint64
edb_mix(uint64 bits)
{
	bits = (bits ^ (bits >> 30)) * UINT64CONST(0xBF58476D1CE4E5B9);
	bits = (bits ^ (bits >> 27)) * UINT64CONST(0x94D049BB133111EB);
	return bits ^ (bits >> 31);
}

/*
 * Values are told apart by their bytes, not by the type's equality: a
 * condition can tell 1.0 from 1.00.  No two short images share a fingerprint,
 * and two long ones do by a chance of one in 2^64.
 */
static inline uint64
edb_fingerprint(EdbImage image)
{
	uint64 packed = image.size;

	if (image.size >= sizeof(packed))
		return hash_bytes_extended((const unsigned char *) image.bytes, (int) image.size,
								   0);
	for (Size i = 0; i < image.size; i++)
		packed = packed << 8 | (uint8) image.bytes[i];
	return edb_mix(packed);
}

/* Numerics need both: equal ordinals do not make them the same value. */
static inline bool
edb_needs_fingerprints(EdbScale scale)
{
	return scale == EDB_SCALE_NONE || scale == EDB_SCALE_NUMERIC;
}

extern EdbType edb_type(Oid type, Oid collation);
extern int edb_declared_decimals(int32 numeric_typmod);
extern bool edb_type_is_sortable(Oid type);
extern bool edb_is_equal_by_image(const EdbType *type);
extern FmgrInfo *edb_type_comparator(const EdbType *type);
extern int edb_compare(const EdbType *type, FmgrInfo *comparator, Datum a, Datum b);
extern int *edb_sort_order(const EdbType *type, const Datum *values, int count);
extern EdbImage edb_image(const EdbType *type, const Datum *value);
extern Datum edb_image_value(const EdbType *type, EdbImage image);
extern EdbImage edb_bytea_image(Datum value);
extern Datum edb_bytea(EdbImage image);
extern char *edb_value_text(const EdbType *type, Datum value);
extern Datum edb_text_value(const EdbType *type, const char *text);

#endif
