/*
 * portable.h
 *	  Values on their way from a shard to the coordinator.
 */
#ifndef EDB_PORTABLE_H
#define EDB_PORTABLE_H

#include "domain/value.h"

/* How the values of one column travel */
typedef struct EdbCodec EdbCodec;

extern bool edb_type_is_portable(Oid type);

extern EdbCodec *edb_codec_create(Oid type);
extern void edb_codec_write(EdbWriter *writer, const EdbCodec *codec);
extern EdbCodec *edb_codec_read(EdbReader *reader, Oid type);

extern bool edb_codec_takes(const EdbCodec *codec, Oid type);
extern Datum edb_coordinator_value(EdbCodec *codec, Datum value);
extern EdbImage edb_encode_image(EdbCodec *codec, EdbImage image);
extern EdbImage edb_decode_image(EdbCodec *codec, EdbImage encoded);

#endif
