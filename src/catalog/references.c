/*
 * references.c
 *	  The types by which the extension's tables name a relation, a type or a role.
 *
 * They print like regclass, regtype and regrole, so a dump has names.  But those
 * refuse a name that is unknown, and one summary whose table was left out of a
 * dump would keep all the others from being restored.  Their binary form is the name
 * too, since an OID means nothing to another server.
 */
#include "postgres.h"

#include "fmgr.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"

/* No relation, type or role has this OID. */
#define MISSING_OBJECT ((Oid) 1)

PG_FUNCTION_INFO_V1(edb_relation_ref_in);
PG_FUNCTION_INFO_V1(edb_type_ref_in);
PG_FUNCTION_INFO_V1(edb_role_ref_in);
PG_FUNCTION_INFO_V1(edb_relation_ref_recv);
PG_FUNCTION_INFO_V1(edb_type_ref_recv);
PG_FUNCTION_INFO_V1(edb_role_ref_recv);
PG_FUNCTION_INFO_V1(edb_relation_ref_send);
PG_FUNCTION_INFO_V1(edb_type_ref_send);
PG_FUNCTION_INFO_V1(edb_role_ref_send);

/* A number stands for an object that was gone when it was printed. */
static Datum
look_up(PGFunction finder, const char *name)
{
	LOCAL_FCINFO(call, 1);
	Datum found;

	if (strcmp(name, "-") == 0)
		return ObjectIdGetDatum(InvalidOid);
	if (strspn(name, "0123456789") == strlen(name))
		return ObjectIdGetDatum(MISSING_OBJECT);
	InitFunctionCallInfoData(*call, NULL, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){CStringGetTextDatum(name), false};
	found = finder(call);
	return call->isnull ? ObjectIdGetDatum(MISSING_OBJECT) : found;
}

Datum
edb_relation_ref_in(PG_FUNCTION_ARGS)
{
	return look_up(to_regclass, PG_GETARG_CSTRING(0));
}

Datum
edb_type_ref_in(PG_FUNCTION_ARGS)
{
	return look_up(to_regtype, PG_GETARG_CSTRING(0));
}

/* As with a table, whoever restores it gets a summary whose owner is unknown. */
Datum
edb_role_ref_in(PG_FUNCTION_ARGS)
{
	Oid role = DatumGetObjectId(look_up(to_regrole, PG_GETARG_CSTRING(0)));

	PG_RETURN_OID(role != MISSING_OBJECT ? role : GetUserId());
}

static Datum
receive_name(PGFunction input, StringInfo message)
{
	int length;
	char *name = pq_getmsgtext(message, message->len - message->cursor, &length);

	return DirectFunctionCall1(input, CStringGetDatum(name));
}

static Datum
send_name(PGFunction output, Datum object)
{
	const char *name = DatumGetCString(DirectFunctionCall1(output, object));

	return DirectFunctionCall1(textsend, CStringGetTextDatum(name));
}

Datum
edb_relation_ref_recv(PG_FUNCTION_ARGS)
{
	return receive_name(edb_relation_ref_in, (StringInfo) PG_GETARG_POINTER(0));
}

Datum
edb_relation_ref_send(PG_FUNCTION_ARGS)
{
	return send_name(regclassout, PG_GETARG_DATUM(0));
}

Datum
edb_type_ref_recv(PG_FUNCTION_ARGS)
{
	return receive_name(edb_type_ref_in, (StringInfo) PG_GETARG_POINTER(0));
}

Datum
edb_type_ref_send(PG_FUNCTION_ARGS)
{
	return send_name(regtypeout, PG_GETARG_DATUM(0));
}

Datum
edb_role_ref_recv(PG_FUNCTION_ARGS)
{
	return receive_name(edb_role_ref_in, (StringInfo) PG_GETARG_POINTER(0));
}

Datum
edb_role_ref_send(PG_FUNCTION_ARGS)
{
	return send_name(regroleout, PG_GETARG_DATUM(0));
}
