/*
 * image.c
 *	  The stored image of a summary: its buckets and its model, in one bytea.
 *
 * Three little-endian 32-bit words come first: a magic number, the format
 * version, and the CRC-32C of all that follows.  That is the name of the
 * texts' encoding, the columns, and from the next whole byte the calibration,
 * the kind of model and the model.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "port/pg_crc32c.h"

#include "catalog/image.h"
#include "domain/column_io.h"
#include "model/cells.h"
#include "model/network.h"
#include "model/sets_io.h"

#define MAGIC 0x53424445 /* "EDBS" */
#define FORMAT_VERSION 1
#define CHECKSUM_OFFSET 8
#define HEADER_BYTES 12

static pg_crc32c
checksum(const uint8 *image, size_t size)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, image + HEADER_BYTES, size - HEADER_BYTES);
	FIN_CRC32C(crc);
	return crc;
}

EdbWriter
edb_begin_image(const EdbColumn *columns, int ncolumns)
{
	const char *encoding = GetDatabaseEncodingName();
	EdbWriter image = {0};

	edb_put_bits(&image, MAGIC, 32);
	edb_put_bits(&image, FORMAT_VERSION, 32);
	edb_put_bits(&image, 0, 32);
	edb_put_number(&image, strlen(encoding));
	edb_put_bytes(&image, encoding, strlen(encoding));
	edb_put_number(&image, ncolumns);
	for (int c = 0; c < ncolumns; c++)
		edb_column_write(&image, &columns[c]);
	return image;
}

static void
name_the_column(void *name)
{
	errcontext("reading back the values of column \"%s\"", (char *) name);
}

/* A type whose text does not read back should fail the build, not every question. */
void
edb_check_readable(const EdbColumn *column, const char *name)
{
	ErrorContextCallback callback = {error_context_stack, name_the_column,
									 unconstify(char *, name)};
	EdbColumn copy = {.type = column->type};
	EdbWriter writer = {0};
	EdbReader reader;

	edb_column_write(&writer, column);
	reader = edb_reader(writer.bytes, edb_written_bytes(&writer));
	error_context_stack = &callback;
	edb_column_read(&reader, &copy, GetDatabaseEncoding());
	error_context_stack = callback.previous;
}

/* No bucket of a column that is kept by value is ever cut. */
static bool
can_arise(EdbDoubt doubt, const EdbColumn *columns, int ncolumns)
{
	int c = edb_doubted_attribute(doubt);

	return c < 0 || (c < ncolumns && columns[c].kind != EDB_BY_VALUE);
}

/* Its size depends on the columns alone. */
void
edb_write_calibration(EdbWriter *image, const EdbCalibration *calibration,
					  const EdbColumn *columns, int ncolumns)
{
	for (EdbDoubt doubt = 0; doubt < EDB_KINDS_OF_DOUBT; doubt++)
	{
		if (!can_arise(doubt, columns, ncolumns))
			continue;
		edb_put_bytes(image, &calibration->exponents[doubt], 1);
		edb_put_bytes(image, calibration->errors[doubt], EDB_CONFIDENCE_LEVELS);
	}
}

static void
read_calibration(EdbReader *reader, EdbCalibration *calibration, const EdbColumn *columns,
				 int ncolumns)
{
	for (EdbDoubt doubt = 0; doubt < EDB_KINDS_OF_DOUBT; doubt++)
	{
		if (!can_arise(doubt, columns, ncolumns))
			continue;
		calibration->exponents[doubt] = *(const uint8 *) edb_get_bytes(reader, 1);
		memcpy(calibration->errors[doubt], edb_get_bytes(reader, EDB_CONFIDENCE_LEVELS),
			   EDB_CONFIDENCE_LEVELS);
	}
}

/* The image has its columns and its calibration. */
Datum
edb_finish_image(EdbWriter *image, EdbModelKind kind, EdbImage model)
{
	pg_crc32c crc;

	edb_put_bytes(image, &(uint8){kind}, 1);
	edb_put_bytes(image, model.bytes, model.size);
	crc = checksum(image->bytes, edb_written_bytes(image));
	for (size_t i = 0; i < sizeof(crc); i++)
		image->bytes[CHECKSUM_OFFSET + i] = (uint8) (crc >> (BITS_PER_BYTE * i));
	return edb_bytea(edb_written_image(image));
}

void
edb_check_image(EdbImage image)
{
	EdbReader reader = edb_reader(image.bytes, image.size);
	uint32 version;
	pg_crc32c stored;

	if (edb_get_bits(&reader, 32) != MAGIC)
		edb_fail_corrupt("the magic number is wrong");
	version = (uint32) edb_get_bits(&reader, 32);
	if (version != FORMAT_VERSION)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("summary has format version %u, but this library reads version %d",
					version, FORMAT_VERSION),
			 errhint("Install a newer entropydb, or rebuild the summary with "
					 "refresh_summary().")));
	stored = (pg_crc32c) edb_get_bits(&reader, 32);
	if (stored != checksum(reader.bytes, reader.size))
		edb_fail_corrupt("the checksum is wrong");
}

static int
read_encoding(EdbReader *reader)
{
	size_t length = edb_get_at_most(reader, NAMEDATALEN);
	int encoding =
		pg_valid_server_encoding(pnstrdup(edb_get_bytes(reader, length), length));

	if (encoding < 0)
		edb_fail_corrupt("the encoding is unknown");
	return encoding;
}

/* Not from outside, as a cancel is, nor for want of a resource or a right */
static bool
is_about_the_input(int sqlstate)
{
	switch (ERRCODE_TO_CATEGORY(sqlstate))
	{
		case ERRCODE_DATA_EXCEPTION:
		case ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION:
		case ERRCODE_PROGRAM_LIMIT_EXCEEDED:
		case ERRCODE_FEATURE_NOT_SUPPORTED:
			return true;
		case ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION:
			return sqlstate != ERRCODE_INSUFFICIENT_PRIVILEGE;
		default:
			return false;
	}
}

/*
 * A type's own complaint would not say to rebuild, and would quote a value that the
 * caller may have no right to see.
 */
static void
read_columns(EdbReader *reader, EdbColumn *columns, int ncolumns, int encoding)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		for (int c = 0; c < ncolumns; c++)
			edb_column_read(reader, &columns[c], encoding);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (!is_about_the_input(geterrcode()))
			PG_RE_THROW();
		FlushErrorState();
		edb_fail_corrupt("a stored value is not valid for its type or encoding");
	}
	PG_END_TRY();
}

/*
 * Fills in columns whose type and zone are set, from an image that has been
 * checked.  The result points into it.
 */
EdbStoredModel
edb_read_image(EdbImage image, EdbColumn *columns, int ncolumns)
{
	EdbReader reader = edb_reader(image.bytes, image.size);
	EdbStoredModel stored = {0};
	int encoding;

	edb_get_bytes(&reader, HEADER_BYTES);
	encoding = read_encoding(&reader);
	if (edb_get_number(&reader) != (uint64) ncolumns)
		edb_fail_corrupt("the number of columns is wrong");
	read_columns(&reader, columns, ncolumns, encoding);
	read_calibration(&reader, &stored.calibration, columns, ncolumns);
	stored.kind = *(const uint8 *) edb_get_bytes(&reader, 1);
	stored.model.size = edb_bits_left(&reader) / BITS_PER_BYTE;
	stored.model.bytes = edb_get_bytes(&reader, stored.model.size);
	return stored;
}

/* *sets is NULL for a model of cells. */
EdbPolynomial *
edb_read_model(EdbModelKind kind, EdbImage stored, const EdbSetModel **sets)
{
	EdbReader reader = edb_reader(stored.bytes, stored.size);
	EdbSetModel *model;
	EdbNetwork *network;
	uint64 too_large;

	*sets = NULL;
	if (kind == EDB_MODEL_OF_CELLS)
		return edb_cells_read(&reader);
	if (kind != EDB_MODEL_OF_SETS)
		edb_fail_corrupt("the kind of model is unknown");
	*sets = model = palloc(sizeof(EdbSetModel));
	*model = edb_set_model_read(&reader);
	network = edb_network_create(model, edb_all_attributes(&model->schema), &too_large);
	if (network == NULL)
		edb_fail_corrupt("there are too many cells");
	return edb_network_finish(network);
}

void
edb_check_model(const EdbPolynomial *polynomial, const EdbColumn *columns, int ncolumns)
{
	if (polynomial->schema.nattributes != ncolumns)
		edb_fail_corrupt("the model does not match the columns");
	for (int c = 0; c < ncolumns; c++)
	{
		if (polynomial->schema.attributes[c].nbuckets != edb_column_buckets(&columns[c]))
			edb_fail_corrupt("the model does not match the buckets");
	}
}
