/*
 * attempt.h
 *	  Doing something whose failure the statement should survive.
 */
#ifndef EDB_ATTEMPT_H
#define EDB_ATTEMPT_H

extern ErrorData *edb_attempt(void (*action)(void *argument), void *argument);

#endif
