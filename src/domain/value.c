/*
 * value.c
 *	  The type of a summarized column, and what is done with its values.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"

#include "compat.h"
#include "domain/value.h"

static const EdbType bytea_type = {.id = BYTEAOID, .length = -1};

EdbType
edb_type(Oid type, Oid collation)
{
	const TypeCacheEntry *entry = lookup_type_cache(type, 0);
	Oid base = entry->typtype == TYPTYPE_DOMAIN ? getBaseType(type) : type;

	return (EdbType){base, collation, entry->typlen, entry->typbyval, edb_scale_of(base)};
}

/* The digits after the point of a numeric type, or -1 if each value has its own */
int
edb_declared_decimals(int32 numeric_typmod)
{
	if (numeric_typmod < VARHDRSZ)
		return -1;
	return DatumGetInt32(DirectFunctionCall1(
		numeric_scale, DirectFunctionCall2(numeric, NumericGetDatum(int64_to_numeric(0)),
										   Int32GetDatum(numeric_typmod))));
}

/* Pseudo-types are not, since their values cannot be read back from text. */
bool
edb_type_is_sortable(Oid type)
{
	Oid base = getBaseType(type);

	return get_typtype(base) != TYPTYPE_PSEUDO &&
		   OidIsValid(lookup_type_cache(base, TYPECACHE_CMP_PROC)->cmp_proc);
}

/* Do equal values have the same bytes?  B-trees ask this too, to deduplicate. */
bool
edb_is_equal_by_image(const EdbType *type)
{
	const TypeCacheEntry *entry = lookup_type_cache(type->id, TYPECACHE_BTREE_OPFAMILY);
	Oid input = entry->btree_opintype;
	Oid function = get_opfamily_proc(entry->btree_opf, input, input, BTEQUALIMAGE_PROC);

	/* It says so of character(n), whose trailing spaces count only without a length. */
	return type->id != BPCHAROID && OidIsValid(function) &&
		   DatumGetBool(
			   OidFunctionCall1Coll(function, type->collation, ObjectIdGetDatum(input)));
}

FmgrInfo *
edb_type_comparator(const EdbType *type)
{
	return &lookup_type_cache(type->id, TYPECACHE_CMP_PROC_FINFO)->cmp_proc_finfo;
}

int
edb_compare(const EdbType *type, FmgrInfo *comparator, Datum a, Datum b)
{
	return DatumGetInt32(FunctionCall2Coll(comparator, type->collation, a, b));
}

typedef struct SortInput
{
	const EdbType *type;
	FmgrInfo *comparator;
	const Datum *values;
} SortInput;

/* Equal values go by their bytes, so that the order does not depend on the input's. */
static int
compare_positions(const void *left, const void *right, void *argument)
{
	const SortInput *input = argument;
	const Datum *a = &input->values[*(const int *) left];
	const Datum *b = &input->values[*(const int *) right];
	int order = edb_compare(input->type, input->comparator, *a, *b);
	EdbImage image_a;
	EdbImage image_b;

	if (order != 0)
		return order;
	image_a = edb_image(input->type, a);
	image_b = edb_image(input->type, b);
	if (image_a.size != image_b.size)
		return image_a.size < image_b.size ? -1 : 1;
	return memcmp(image_a.bytes, image_b.bytes, image_a.size);
}

/* The positions of the values, from the least value to the greatest */
int *
edb_sort_order(const EdbType *type, const Datum *values, int count)
{
	SortInput input = {type, edb_type_comparator(type), values};
	int *order = palloc(count * sizeof(int));

	for (int i = 0; i < count; i++)
		order[i] = i;
	qsort_interruptible(order, count, sizeof(int), compare_positions, &input);
	return order;
}

/* The image may point into *value. */
EdbImage
edb_image(const EdbType *type, const Datum *value)
{
	struct varlena *plain;

	if (type->by_value)
	{
#ifdef WORDS_BIGENDIAN
		return (EdbImage){(const char *) (value + 1) - type->length, type->length};
#else
		return (EdbImage){(const char *) value, type->length};
#endif
	}
	if (type->length > 0)
		return (EdbImage){DatumGetPointer(*value), type->length};
	plain = PG_DETOAST_DATUM_PACKED(*value);
	return (EdbImage){VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain)};
}

/* Only for images that edb_image made for this type */
Datum
edb_image_value(const EdbType *type, EdbImage image)
{
	Size header = type->length > 0 ? 0 : VARHDRSZ;
	char *copy = palloc(header + image.size);

	memcpy(copy + header, image.bytes, image.size);
	if (type->length > 0)
		return fetch_att(copy, type->by_value, type->length);
	SET_VARSIZE(copy, header + image.size);
	return PointerGetDatum(copy);
}

EdbImage
edb_bytea_image(Datum value)
{
	return edb_image(&bytea_type, &value);
}

Datum
edb_bytea(EdbImage image)
{
	return edb_image_value(&bytea_type, image);
}

char *
edb_value_text(const EdbType *type, Datum value)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type->id, &function, &is_varlena);
	return OidOutputFunctionCall(function, value);
}

Datum
edb_text_value(const EdbType *type, const char *text)
{
	Oid function;
	Oid parameter;

	getTypeInputInfo(type->id, &function, &parameter);
	return OidInputFunctionCall(function, unconstify(char *, text), parameter, -1);
}
