/*
 * portable.c
 *	  Values on their way from a shard to the coordinator.
 *
 * A shard takes fingerprints of the bytes that each value would have on the
 * coordinator, so that counts from all servers merge.  The values themselves
 * travel as text: functions trust the bytes of a datum, and only an input
 * function makes them from bytes that nobody trusts.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "build/portable.h"
#include "model/tally.h"

struct EdbCodec
{
	bool is_enum;
	MemoryContext scratch; /* holds the last result */

	/* Of an enum, whose OIDs differ between servers */
	EdbTally *label_ids; /* the coordinator's, in the order of "labels" */
	char **labels;
	EdbTally *own_ids; /* this server's so far, each with the coordinator's as its rows */

	/* Of any other type */
	EdbType type;
	bool has_many_forms; /* for one text, as an array with or without a bitmap has */
	FmgrInfo output;
	FmgrInfo input;
	Oid input_parameter;
};

/* Does every server know this base type by the same OID, and its values by their texts?
 */
bool
edb_type_is_portable(Oid type)
{
	Oid element = OidIsValid(get_element_type(type)) ? get_element_type(type) : type;
	Oid output;
	bool is_varlena;

	if (type >= FirstGenbkiObjectId || get_typtype(element) == TYPTYPE_PSEUDO)
		return false;
	switch (TypeCategory(element))
	{
		case TYPCATEGORY_DATETIME:
		case TYPCATEGORY_TIMESPAN:
		case TYPCATEGORY_RANGE:
			return true;
		default:
			/* The others print names from the catalogs, or follow a locale. */
			getTypeOutputInfo(element, &output, &is_varlena);
			return func_volatile(output) == PROVOLATILE_IMMUTABLE;
	}
}

static EdbCodec *
empty_codec(bool is_enum)
{
	EdbCodec *codec = palloc0(sizeof(EdbCodec));

	codec->is_enum = is_enum;
	codec->scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb codec",
										   ALLOCSET_SMALL_SIZES);
	codec->label_ids = edb_tally_create(0);
	codec->own_ids = edb_tally_create(0);
	return codec;
}

static EdbCodec *
text_codec(Oid type)
{
	EdbCodec *codec = empty_codec(false);
	Oid function;
	bool is_varlena;

	codec->type = edb_type(type, InvalidOid);
	codec->has_many_forms = codec->type.length == -1 && type != NUMERICOID &&
							type != BYTEAOID && TypeCategory(type) != TYPCATEGORY_STRING;
	getTypeOutputInfo(type, &function, &is_varlena);
	fmgr_info(function, &codec->output);
	getTypeInputInfo(type, &function, &codec->input_parameter);
	fmgr_info(function, &codec->input);
	return codec;
}

static void
add_label(EdbCodec *codec, Oid id, char *label)
{
	uint32 count = codec->label_ids->ncells;

	if (edb_tally_add(codec->label_ids, id, 0) < count)
		edb_fail_corrupt("two labels have one number");
	codec->labels = edb_realloc(codec->labels, count + 1, sizeof(char *));
	codec->labels[count] = label;
}

/* On the coordinator, for an enum or a portable type */
EdbCodec *
edb_codec_create(Oid type)
{
	EdbCodec *codec;
	Relation catalog;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	if (!type_is_enum(type))
		return text_codec(type);
	codec = empty_codec(true);
	catalog = table_open(EnumRelationId, AccessShareLock);
	ScanKeyInit(&key, Anum_pg_enum_enumtypid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(type));
	scan = systable_beginscan(catalog, EnumTypIdLabelIndexId, true, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_enum label = (Form_pg_enum) GETSTRUCT(tuple);

		add_label(codec, label->oid, pstrdup(NameStr(label->enumlabel)));
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return codec;
}

void
edb_codec_write(EdbWriter *writer, const EdbCodec *codec)
{
	edb_put_bits(writer, codec->is_enum, 1);
	edb_put_number(writer, codec->label_ids->ncells);
	for (uint32 i = 0; i < codec->label_ids->ncells; i++)
	{
		edb_put_number(writer, codec->label_ids->keys[i]);
		edb_put_number(writer, strlen(codec->labels[i]));
		edb_put_bytes(writer, codec->labels[i], strlen(codec->labels[i]));
	}
}

/* On a shard.  The type is the coordinator's, which means nothing here if it is an enum.
 */
EdbCodec *
edb_codec_read(EdbReader *reader, Oid type)
{
	bool is_enum = edb_get_bits(reader, 1);
	EdbCodec *codec;

	if (!is_enum && (get_typtype(type) == '\0' || !edb_type_is_portable(type)))
		edb_fail_corrupt("a type is not portable");
	codec = is_enum ? empty_codec(true) : text_codec(type);
	for (uint64 left = edb_get_number(reader); left > 0; left--)
	{
		Oid id = (Oid) edb_get_at_most(reader, OID_MAX);
		size_t length = edb_get_at_most(reader, NAMEDATALEN - 1);

		edb_check_interrupts();
		add_label(codec, id, pnstrdup(edb_get_bytes(reader, length), length));
	}
	return codec;
}

/* May a column of this base type be given to the codec? */
bool
edb_codec_takes(const EdbCodec *codec, Oid type)
{
	return codec->is_enum ? type_is_enum(type) : type == codec->type.id;
}

static Oid
find_label(const EdbCodec *codec, Datum value)
{
	char *label = DatumGetCString(DirectFunctionCall1(enum_out, value));

	for (uint32 i = 0; i < codec->label_ids->ncells; i++)
	{
		if (strcmp(codec->labels[i], label) == 0)
			return (Oid) codec->label_ids->keys[i];
	}
	ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
					errmsg("enum label \"%s\" does not exist on the coordinator", label),
					errhint("Add it there with ALTER TYPE ... ADD VALUE.")));
}

/* The datum that the coordinator would have, had it fetched this one */
Datum
edb_coordinator_value(EdbCodec *codec, Datum value)
{
	if (codec->is_enum)
	{
		uint32 cell = *edb_tally_slot(codec->own_ids, DatumGetObjectId(value));

		if (cell == EDB_NO_CELL)
		{
			Oid id = find_label(codec, value);
			MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(codec));

			cell = edb_tally_insert(codec->own_ids, DatumGetObjectId(value), id);
			MemoryContextSwitchTo(caller);
		}
		return ObjectIdGetDatum((Oid) codec->own_ids->rows[cell]);
	}
	if (!codec->has_many_forms)
		return value;
	return InputFunctionCall(&codec->input, OutputFunctionCall(&codec->output, value),
							 codec->input_parameter, -1);
}

/* The result lasts until the codec's next one. */
EdbImage
edb_encode_image(EdbCodec *codec, EdbImage image)
{
	MemoryContext caller;
	char *text;

	if (codec->is_enum)
		return image;
	MemoryContextReset(codec->scratch);
	caller = MemoryContextSwitchTo(codec->scratch);
	text = OutputFunctionCall(&codec->output, edb_image_value(&codec->type, image));
	MemoryContextSwitchTo(caller);
	return (EdbImage){text, strlen(text)};
}

/* Takes any bytes.  The result lasts until the codec's next one. */
EdbImage
edb_decode_image(EdbCodec *codec, EdbImage encoded)
{
	MemoryContext caller;
	Datum *value;
	EdbImage image;

	if (codec->is_enum)
	{
		Oid id = InvalidOid;

		if (encoded.size == sizeof(id))
			memcpy(&id, encoded.bytes, sizeof(id));
		if (*edb_tally_slot(codec->label_ids, id) == EDB_NO_CELL)
			edb_fail_corrupt("a value is no label of its enum");
		return encoded;
	}
	MemoryContextReset(codec->scratch);
	caller = MemoryContextSwitchTo(codec->scratch);
	pg_verifymbstr(encoded.bytes, (int) encoded.size, false);
	value = palloc(sizeof(Datum));
	*value = InputFunctionCall(&codec->input, pnstrdup(encoded.bytes, encoded.size),
							   codec->input_parameter, -1);
	image = edb_image(&codec->type, value);
	MemoryContextSwitchTo(caller);
	return image;
}
