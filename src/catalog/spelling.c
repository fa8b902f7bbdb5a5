/*
 * spelling.c
 *	  Expressions, collations and time zones as a record names them.
 *
 * Names and SQL text survive a dump and an upgrade; OIDs and parse trees do not.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/namespace.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "catalog/record.h"
#include "compat.h"
#include "domain/source.h"
#include "settings.h"

/* Returns NULL for none.  A regcollation column would stop pg_upgrade. */
char *
edb_collation_name(Oid collation)
{
	int guc_level = edb_pin_text_forms();
	char *name = OidIsValid(collation) ? generate_collation_name(collation) : NULL;

	edb_unpin(guc_level);
	return name;
}

/* Returns InvalidOid if there is none, or it is gone. */
Oid
edb_column_collation(const EdbColumnRecord *column)
{
	int guc_level = edb_pin_text_forms();
	Oid collation =
		column->collation
			? get_collation_oid(edb_split_qualified_name(column->collation), true)
			: InvalidOid;

	edb_unpin(guc_level);
	return collation;
}

pg_tz *
edb_record_zone(const EdbRecord *record)
{
	pg_tz *zone = pg_tzset(record->time_zone);

	if (zone == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("time zone \"%s\" of summary \"%s\" is not recognized",
							   record->time_zone, record->name),
						errhint("Drop the summary and create it again.")));
	return zone;
}

/* Sets all that follows from a column's expression.  */
void
edb_spell_column(EdbColumnRecord *column, Relation source, Node *tree)
{
	Bitmapset *read = edb_columns_read(tree);
	int guc_level = edb_pin_text_forms();
	int member = -1;

	column->expression = edb_deparse(RelationGetRelid(source), tree);
	edb_unpin(guc_level);
	column->inputs = NIL;
	while ((member = bms_next_member(read, member)) >= 0)
		column->inputs = lappend(
			column->inputs,
			get_attname(RelationGetRelid(source),
						(AttrNumber) (member + FirstLowInvalidHeapAttributeNumber),
						false));
	column->name = IsA(tree, Var) ? get_attname(RelationGetRelid(source),
												((Var *) tree)->varattno, false)
								  : column->expression;
	column->type = exprType(tree);
	column->typmod = exprTypmod(tree);
}
