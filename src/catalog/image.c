/*
 * image.c
 *	  The stored image of a summary: its buckets and its model, in one bytea.
 *
 * Three little-endian 32-bit words come first: a magic number, the format
 * version, and the CRC-32C of all that follows.  That is the name of the
 * texts' encoding, the kind of model, the columns, and from the next whole
 * byte the model.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "port/pg_crc32c.h"

#include "catalog/image.h"
#include "domain/column_io.h"
#include "model/cells.h"

#define MAGIC 0x53424445 /* "EDBS" */
#define FORMAT_VERSION 1
#define CHECKSUM_OFFSET 8
#define HEADER_BYTES 12

#define MODEL_OF_CELLS 0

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
	edb_put_number(&image, MODEL_OF_CELLS);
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

Datum
edb_finish_image(EdbWriter *image, const void *model, size_t size)
{
	EdbType bytea_type = edb_type(BYTEAOID, InvalidOid);
	pg_crc32c crc;

	edb_put_bytes(image, model, size);
	crc = checksum(image->bytes, edb_written_bytes(image));
	for (size_t i = 0; i < sizeof(crc); i++)
		image->bytes[CHECKSUM_OFFSET + i] = (uint8) (crc >> (BITS_PER_BYTE * i));
	return edb_image_value(
		&bytea_type, (EdbImage){(const char *) image->bytes, edb_written_bytes(image)});
}

static void
check_header(EdbReader *reader)
{
	uint32 version;
	pg_crc32c stored;

	if (edb_get_bits(reader, 32) != MAGIC)
		edb_fail_corrupt("the magic number is wrong");
	version = (uint32) edb_get_bits(reader, 32);
	if (version != FORMAT_VERSION)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("summary has format version %u, but this library reads version %d",
					version, FORMAT_VERSION),
			 errhint("Install a newer entropydb, or rebuild the summary with "
					 "refresh_summary().")));
	stored = (pg_crc32c) edb_get_bits(reader, 32);
	if (stored != checksum(reader->bytes, reader->size))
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

/* Fills in columns whose type and zone are set. */
EdbPolynomial *
edb_read_image(EdbImage image, EdbColumn *columns, int ncolumns)
{
	EdbReader reader = edb_reader(image.bytes, image.size);
	EdbPolynomial *polynomial;
	int encoding;

	check_header(&reader);
	encoding = read_encoding(&reader);
	edb_get_at_most(&reader, MODEL_OF_CELLS);
	if (edb_get_number(&reader) != (uint64) ncolumns)
		edb_fail_corrupt("the number of columns is wrong");
	for (int c = 0; c < ncolumns; c++)
		edb_column_read(&reader, &columns[c], encoding);

	edb_get_bytes(&reader, 0);
	polynomial = edb_cells_read(&reader);
	if (polynomial->schema.nattributes != ncolumns)
		edb_fail_corrupt("the model does not match the columns");
	for (int c = 0; c < ncolumns; c++)
	{
		if (polynomial->schema.attributes[c].nbuckets != edb_column_buckets(&columns[c]))
			edb_fail_corrupt("the model does not match the buckets");
	}
	return polynomial;
}
