/*
 * batch.c
 *	  Rows that were inserted or deleted, as the log holds them.
 *
 * The log is dumped, so a batch means the same on any machine.  It starts with
 * the encoding, the number of inputs and the form of each.  A row is a bitmap,
 * of whether it was deleted and of its NULLs, and then the other values.  This
 * runs for every row that is written, so it goes by bytes rather than by bits.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/transam.h"
#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "maintain/batch.h"
#include "settings.h"

#define MAX_NUMBER_BYTES 10

/* The text of a row that is larger might not fit in a gigabyte. */
#define MAX_ROW_BYTES ((Size) 16 * 1024 * 1024)

/* In the order in which the summary's columns first read them */
List *
edb_input_names(const EdbRecord *record)
{
	List *names = NIL;
	ListCell *column;
	ListCell *input;

	foreach(column, record->columns)
	{
		foreach(input, ((EdbColumnRecord *) lfirst(column))->inputs)
			names = list_append_unique(names, makeString(lfirst(input)));
	}
	return names;
}

static inline void
put_number(StringInfo bytes, uint64 number)
{
	uint8 *next;

	if (bytes->len + MAX_NUMBER_BYTES >= bytes->maxlen)
		enlargeStringInfo(bytes, MAX_NUMBER_BYTES);
	for (next = (uint8 *) bytes->data + bytes->len; number >= 0x80; number >>= 7)
		*next++ = (uint8) (number | 0x80);
	*next++ = (uint8) number;
	bytes->len = (int) ((char *) next - bytes->data);
}

static const char *
get_bytes(EdbImage *rest, uint64 size)
{
	if (size > rest->size)
		edb_fail_corrupt("a logged row is cut short");
	rest->size -= size;
	rest->bytes += size;
	return rest->bytes - size;
}

static uint64
get_number(EdbImage *rest)
{
	uint64 number = 0;

	for (int shift = 0; shift < 64; shift += 7)
	{
		uint8 byte = (uint8) *get_bytes(rest, 1);

		number |= (uint64) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return number;
	}
	edb_fail_corrupt("a logged number is too long");
}

/* An enum's values are OIDs, which a dump does not keep. */
static EdbInputForm
form_of(const EdbType *type)
{
	if (type->by_value)
		return type->id >= FirstGenbkiObjectId && type_is_enum(type->id)
				   ? EDB_AS_TEXT_FORM
				   : EDB_AS_NUMBER;
	if (type->id == TEXTOID || type->id == VARCHAROID || type->id == BPCHAROID)
		return EDB_AS_STRING;
	return type->id == BYTEAOID ? EDB_AS_BYTES : EDB_AS_TEXT_FORM;
}

static Form_pg_attribute
find_attribute(TupleDesc table, const char *name)
{
	for (int i = 0; i < table->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(table, i);

		if (!attribute->attisdropped && strcmp(NameStr(attribute->attname), name) == 0)
			return attribute;
	}
	return NULL;
}

/* Returns NULL if the table lacks one of them. */
EdbInputs *
edb_find_inputs(TupleDesc table, const List *names)
{
	EdbInputs *found = palloc(sizeof(EdbInputs));

	found->count = list_length(names);
	found->inputs = palloc(found->count * sizeof(EdbInput));
	initStringInfo(&found->header);
	put_number(&found->header, GetDatabaseEncoding());
	put_number(&found->header, found->count);
	for (int i = 0; i < found->count; i++)
	{
		Form_pg_attribute attribute = find_attribute(table, strVal(list_nth(names, i)));
		EdbInput *input = &found->inputs[i];

		if (attribute == NULL)
			return NULL;
		input->number = attribute->attnum;
		input->type = edb_type(attribute->atttypid, InvalidOid);
		input->form = form_of(&input->type);
		put_number(&found->header, input->form);
	}
	return found;
}

void
edb_begin_batch(EdbBatch *batch, const EdbInputs *inputs)
{
	initStringInfo(&batch->bytes);
	appendBinaryStringInfo(&batch->bytes, inputs->header.data, inputs->header.len);
	batch->previous = palloc0(inputs->count * sizeof(uint64));
}

bool
edb_batch_is_for(const EdbBatch *batch, const EdbInputs *inputs)
{
	return batch->bytes.len >= inputs->header.len &&
		   memcmp(batch->bytes.data, inputs->header.data, inputs->header.len) == 0;
}

/* Here and below, the values and nulls are those of all the table's columns. */
bool
edb_fits_in_batch(const EdbInputs *inputs, const Datum *values, const bool *nulls)
{
	Size bytes = 0;

	for (const EdbInput *input = inputs->inputs; input < inputs->inputs + inputs->count;
		 input++)
	{
		Datum value = values[input->number - 1];

		if (input->type.length != -1 || nulls[input->number - 1])
			continue;
		bytes += VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value)
					 ? toast_raw_datum_size(value)
					 : VARSIZE_ANY(value);
	}
	return bytes <= MAX_ROW_BYTES;
}

/* Pinning takes longer than all the rest, and is seldom needed. */
static EdbImage
text_form(const EdbType *type, Datum value)
{
	bool is_pinned = DateStyle != USE_ISO_DATES || IntervalStyle != INTSTYLE_POSTGRES ||
					 extra_float_digits < 1;
	int guc_level = is_pinned ? edb_pin_text_forms() : 0;
	const char *text = edb_value_text(type, value);

	if (is_pinned)
		edb_unpin(guc_level);
	return (EdbImage){text, strlen(text)};
}

static inline void
put_value(EdbBatch *batch, const EdbInput *input, Datum value, uint64 *previous)
{
	EdbImage image;

	if (input->form == EDB_AS_NUMBER)
	{
		uint64 difference = (uint64) (intptr_t) value - *previous;

		put_number(&batch->bytes, difference << 1 ^ (0 - (difference >> 63)));
		*previous += difference;
		return;
	}
	image = input->form == EDB_AS_TEXT_FORM ? text_form(&input->type, value)
											: edb_image(&input->type, &value);
	put_number(&batch->bytes, image.size);
	appendBinaryStringInfoNT(&batch->bytes, image.bytes, (int) image.size);
}

/* The sign is 1 for a row that came, and -1 for one that went. */
void
edb_add_to_batch(EdbBatch *batch, const EdbInputs *inputs, const Datum *values,
				 const bool *nulls, int sign)
{
	int bitmap = batch->bytes.len;

	for (int bit = 0; bit <= inputs->count; bit += BITS_PER_BYTE)
		put_number(&batch->bytes, bit == 0 && sign < 0);
	for (int i = 0; i < inputs->count; i++)
	{
		const EdbInput *input = &inputs->inputs[i];

		if (nulls[input->number - 1])
			((uint8 *) batch->bytes.data)[bitmap + (i + 1) / BITS_PER_BYTE] |=
				1 << (i + 1) % BITS_PER_BYTE;
		else
			put_value(batch, input, values[input->number - 1], &batch->previous[i]);
	}
}

/* Rows that were written during a first build have the columns that it left out. */
EdbBatchReader
edb_open_batch(EdbImage batch, const EdbInputs *inputs, uint64 omitted)
{
	uint64 encoding = get_number(&batch);
	uint64 count = get_number(&batch);
	EdbBatchReader reader = {.encoding = (int) encoding};
	const EdbInput *next = inputs->inputs;
	bool matches;

	if (count == (uint64) inputs->count)
		omitted = 0;
	matches = encoding <= PG_ENCODING_BE_LAST &&
			  count == (uint64) inputs->count + pg_popcount64(omitted) &&
			  (omitted == 0 || (uint64) pg_leftmost_one_pos64(omitted) < count);
	reader.count = matches ? (int) count : 0;
	reader.inputs = palloc0(reader.count * sizeof(EdbInput));
	reader.previous = palloc0(reader.count * sizeof(uint64));
	for (int i = 0; i < reader.count && matches; i++, omitted >>= 1)
	{
		uint64 form = get_number(&batch);

		reader.inputs[i] =
			omitted & 1 ? (EdbInput){.form = (EdbInputForm) form} : *next++;
		matches = form == reader.inputs[i].form;
	}
	if (!matches)
		edb_fail_corrupt("the log has other columns than the summary");
	reader.rest = batch;
	return reader;
}

static Datum
number_value(const EdbType *type, uint64 number)
{
	Datum stored;
	Datum value;

	store_att_byval(&stored, (Datum) number, type->length);
	value = fetch_att(&stored, true, type->length);
	if (type->scale != EDB_SCALE_NONE
			? !edb_is_ordinal(type->scale, edb_ordinal(type->scale, value))
			: type->id == BOOLOID && number > 1)
		edb_fail_corrupt("a logged value is out of range for its type");
	return value;
}

static Datum
get_value(EdbBatchReader *reader, const EdbInput *input, uint64 *previous)
{
	uint64 number = get_number(&reader->rest);
	EdbImage image;
	char *text;

	if (input->form == EDB_AS_NUMBER)
	{
		*previous += number >> 1 ^ (0 - (number & 1));
		return number_value(&input->type, *previous);
	}
	image = (EdbImage){get_bytes(&reader->rest, number), number};
	if (input->form == EDB_AS_BYTES)
		return edb_image_value(&input->type, image);

	/* A summary that took in a bad string could not be read back. */
	pg_verify_mbstr(reader->encoding, image.bytes, (int) image.size, false);
	if (input->form == EDB_AS_STRING && reader->encoding == GetDatabaseEncoding())
		return edb_image_value(&input->type, image);
	text = pnstrdup(image.bytes, image.size);
	return edb_text_value(&input->type,
						  pg_any_to_server(text, (int) strlen(text), reader->encoding));
}

static void
skip_value(EdbBatchReader *reader, const EdbInput *input)
{
	uint64 number = get_number(&reader->rest);

	if (input->form != EDB_AS_NUMBER)
		(void) get_bytes(&reader->rest, number);
}

/*
 * Sets the inputs among the table's columns, and returns the row's sign, or 0
 * after the last.  The text forms must be pinned.
 */
int
edb_read_batch_row(EdbBatchReader *reader, Datum *values, bool *nulls)
{
	const uint8 *bitmap;

	if (reader->rest.size == 0)
		return 0;
	bitmap = (const uint8 *) get_bytes(&reader->rest, reader->count / BITS_PER_BYTE + 1);
	for (int i = 0; i < reader->count; i++)
	{
		const EdbInput *input = &reader->inputs[i];
		bool is_null = bitmap[(i + 1) / BITS_PER_BYTE] >> (i + 1) % BITS_PER_BYTE & 1;

		if (input->number == InvalidAttrNumber)
		{
			if (!is_null)
				skip_value(reader, input);
			continue;
		}
		nulls[input->number - 1] = is_null;
		if (!is_null)
			values[input->number - 1] = get_value(reader, input, &reader->previous[i]);
	}
	return bitmap[0] & 1 ? -1 : 1;
}
