/*
 * partners.h
 *	  The rows of a side that go with each bucket of a summary's join column.
 */
#ifndef EDB_PARTNERS_H
#define EDB_PARTNERS_H

#include "join/side.h"

typedef struct EdbPartner
{
	int row; /* of the side; the one after its last is all NULL */
	int layer;
	double weight; /* how many such partners a row of the summary is expected to have */
} EdbPartner;

typedef struct EdbPartners
{
	EdbJoinKey key;
	int npieces; /* with one for a NULL key */
	int *starts; /* where each piece's partners begin, and where the last ones end */
	EdbPartner *partners;
	int nrows; /* with the one that is all NULL */
	int ncolumns;
	const EdbSideColumn *columns;

	/* for each row, how many keys it stands for whose place in a bucket is a guess; or
	 * NULL */
	double *guessed_keys;
} EdbPartners;

static inline int
edb_piece_of(const EdbPartners *partners, int bucket)
{
	return Min(partners->key.pieces[bucket], partners->npieces - 1);
}

extern EdbPartners edb_find_partners(EdbInquiry *inquiry, const EdbSide *side);

extern void edb_check_kept_rows(EdbInquiry *inquiry, const EdbPartners *partners,
								const double *row_weights);
extern void edb_refuse_fine_join(EdbInquiry *inquiry, int column);

#endif
