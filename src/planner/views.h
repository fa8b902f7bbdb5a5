/*
 * views.h
 *	  Keeping a summarized view whole until a summary can take its place.
 */
#ifndef EDB_VIEWS_H
#define EDB_VIEWS_H

#include "domain/inquiry.h"

extern void edb_watch_views(void);
extern void edb_note_answer(const List *sources);
extern bool edb_defer_refusal(Oid source, const EdbRefusal *refusal);

#endif
