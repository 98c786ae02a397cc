/*
 * family.c
 *	  Compares values of the different types of a column's operator family.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "key/family.h"

static Oid
find_comparison(const KeyType *type, Oid left, Oid right)
{
	Oid function = get_opfamily_proc(type->family, left, right, BTORDER_PROC);

	if (!OidIsValid(function))
		ereport(
			ERROR,
			(errcode(ERRCODE_UNDEFINED_FUNCTION),
			 errmsg("binbitmap operator family cannot compare %s with %s",
					format_type_be(left), format_type_be(right)),
			 errhint("Add support function %d for these types to the family.",
					 BTORDER_PROC)));
	return function;
}

ForeignType *
family_lookup(const KeyType *type, Oid foreign_type)
{
	ForeignType *foreign = palloc(sizeof(ForeignType));

	foreign->type = foreign_type;
	fmgr_info(find_comparison(type, type->class_type, foreign_type),
			  &foreign->compare);
	return foreign;
}

static int
compare_with_foreign(const KeyType *type, Key key, Key value,
					 const ForeignType *foreign)
{
	return DatumGetInt32(FunctionCall2Coll(
		unconstify(FmgrInfo *, &foreign->compare), type->collation,
		key_to_datum(type, key), (Datum) value));
}

int
family_compare(const KeyType *type, Key a, const ForeignType *a_foreign, Key b,
			   const ForeignType *b_foreign)
{
	int order;

	if (a_foreign == NULL)
		return b_foreign == NULL ? key_compare(type, a, b) :
								   compare_with_foreign(type, a, b, b_foreign);
	if (b_foreign != NULL)
		return DatumGetInt32(OidFunctionCall2Coll(
			find_comparison(type, a_foreign->type, b_foreign->type),
			type->collation, (Datum) a, (Datum) b));

	order = compare_with_foreign(type, b, a, a_foreign);
	INVERT_COMPARE_RESULT(order);
	return order;
}
