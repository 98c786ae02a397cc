/*
 * validate.c
 *	  Checks that an operator class has what the index needs of it.
 *
 * That is what B-tree needs: for each pair of types in the family, the five
 * operators and a comparison function.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "access/nbtree.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "index/callbacks.h"
#include "maintenance/options.h"

#define ALL_STRATEGIES                                                        \
	(((UINT64CONST(1) << BTMaxStrategyNumber) - 1) << BTLessStrategyNumber)

typedef struct Validation
{
	const char *name;
	bool is_valid;
} Validation;

static void
complain(Validation *validation, const char *problem)
{
	ereport(INFO,
			(errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			 errmsg("operator class \"%s\" of access method binbitmap %s",
					validation->name, problem)));
	validation->is_valid = false;
}

static void
validate_function(Validation *validation, Form_pg_amproc member)
{
	bool fits = false;

	if (member->amprocnum == BTORDER_PROC)
		fits = check_amproc_signature(member->amproc, INT4OID, true, 2, 2,
									  member->amproclefttype,
									  member->amprocrighttype);
	else if (member->amprocnum == OPTIONS_PROC)
		fits = check_amoptsproc_signature(member->amproc);
	if (!fits)
		complain(
			validation,
			psprintf(
				"has function %s with a wrong signature for support number %d",
				format_procedure(member->amproc), member->amprocnum));
}

static void
validate_operator(Validation *validation, Form_pg_amop member)
{
	if (member->amoppurpose != AMOP_SEARCH ||
		!check_amop_signature(member->amopopr, BOOLOID, member->amoplefttype,
							  member->amoprighttype))
		complain(validation,
				 psprintf("has operator %s, which is not a comparison",
						  format_operator(member->amopopr)));
}

static void
validate_groups(Validation *validation, List *groups, Oid class_type)
{
	List *types = list_make1_oid(class_type);
	ListCell *cell;

	foreach(cell, groups)
	{
		const OpFamilyOpFuncGroup *group = lfirst(cell);

		types = list_append_unique_oid(types, group->lefttype);
		types = list_append_unique_oid(types, group->righttype);
		if (group->operatorset != ALL_STRATEGIES ||
			(group->functionset & (1 << BTORDER_PROC)) == 0)
			complain(
				validation,
				psprintf(
					"is missing an operator or the comparison function for types %s and %s",
					format_type_be(group->lefttype),
					format_type_be(group->righttype)));
	}
	if (list_length(groups) != list_length(types) * list_length(types))
		complain(validation,
				 "is missing the operators for a pair of its family's types");
}

bool
validate_class(Oid class_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(class_oid));
	Form_pg_opclass form;
	Validation validation = {.is_valid = true};
	CatCList *operators;
	CatCList *functions;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", class_oid);
	form = (Form_pg_opclass) GETSTRUCT(tuple);
	validation.name = NameStr(form->opcname);
	operators =
		SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(form->opcfamily));
	functions =
		SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(form->opcfamily));

	for (int i = 0; i < functions->n_members; i++)
		validate_function(&validation, (Form_pg_amproc) GETSTRUCT(
										   &functions->members[i]->tuple));
	for (int i = 0; i < operators->n_members; i++)
		validate_operator(&validation, (Form_pg_amop) GETSTRUCT(
										   &operators->members[i]->tuple));
	validate_groups(&validation,
					identify_opfamily_groups(operators, functions),
					form->opcintype);

	ReleaseCatCacheList(functions);
	ReleaseCatCacheList(operators);
	ReleaseSysCache(tuple);
	return validation.is_valid;
}
