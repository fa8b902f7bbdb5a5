/*
 * unbound.h
 *	  Finding the bindings that a restore or an upgrade has left summaries without.
 */
#ifndef EDB_UNBOUND_H
#define EDB_UNBOUND_H

extern void edb_bind_unbound(void);
extern bool edb_is_about_a_name(int error_code);

#endif
