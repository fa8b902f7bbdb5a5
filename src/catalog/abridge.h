/*
 * abridge.h
 *	  Stored expressions without the constants whose reading runs a user's code.
 */
#ifndef EDB_ABRIDGE_H
#define EDB_ABRIDGE_H

extern char *edb_abridge(const char *expression);
extern char *edb_restore_constants(const char *abridged, const char *original);

#endif
