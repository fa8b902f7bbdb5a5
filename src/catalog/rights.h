/*
 * rights.h
 *	  Who may make a summary, and who may ask it what.
 */
#ifndef EDB_RIGHTS_H
#define EDB_RIGHTS_H

#include "nodes/bitmapset.h"

#include "domain/domain.h"

/*
 * Columns are as edb_columns_read gives them; with none, any one will do.
 * The owner only counts where there is no source.
 */
extern bool edb_may_read(Oid source, Oid owner, const Bitmapset *columns);
extern bool edb_role_may_read(Oid role, Oid source, const Bitmapset *columns);
extern void edb_check_may_read(const char *summary, Oid source, Oid owner,
							   const Bitmapset *columns);
extern bool edb_may_evaluate(Node *tree);
extern void edb_check_may_evaluate(Node *tree);
extern uint64 edb_callable_columns(const EdbDomain *domain, uint64 columns);
extern bool edb_view_shows_columns(Oid view, const Bitmapset *columns);
extern bool edb_has_rights_of_owner(Oid source);
extern void edb_check_owns(Oid source);
extern void edb_check_owns_summary(const char *summary, Oid source, Oid owner);

#endif
