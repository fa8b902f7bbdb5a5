/*
 * doorbell.h
 *	  Telling the launcher which databases are worth a visit.
 */
#ifndef EDB_DOORBELL_H
#define EDB_DOORBELL_H

/* Databases whose OIDs agree in their last bits share one, and are all visited. */
#define EDB_NDOORBELLS 256

extern void edb_request_doorbells(void);
extern void edb_ring_doorbell(Oid database);
extern void edb_answer_doorbells(bool *rung);

#endif
