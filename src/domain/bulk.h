/*
 * bulk.h
 *	  Limits on the length of users' text, and on the size of an expression.
 */
#ifndef EDB_BULK_H
#define EDB_BULK_H

#include "domain/inquiry.h"

/* Parsing takes up to 400 bytes of memory for each of text, and cannot be cancelled. */
#define EDB_MAX_QUESTION_BYTES ((Size) 1024 * 1024)
#define EDB_MAX_DEFINITION_BYTES ((Size) 64 * 1024)

extern void edb_check_length(const char *argument, Size length, Size most);
extern void edb_check_raw_size(Node *raw);
extern int edb_count_parts(EdbInquiry *inquiry, Node *tree);

#endif
