/*
 * target.c
 *	  Opens the index that a SQL function was given, for those who may.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "compat.h"
#include "functions/target.h"

static LOCKMODE
table_lock_mode(TargetUse use)
{
	return use == TARGET_MAINTAIN ? ShareUpdateExclusiveLock : AccessShareLock;
}

static bool
becomes_owner(TargetUse use)
{
	return use == TARGET_STUDY || use == TARGET_VERIFY ||
		   use == TARGET_MAINTAIN;
}

static bool
shows_values(TargetUse use)
{
	return use == TARGET_INSPECT || use == TARGET_STUDY;
}

static void
check_kind(Oid index)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(index));
	Form_pg_class form;

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("index with OID %u does not exist", index),
						errhint("Pass the name of a binbitmap index.")));
	form = (Form_pg_class) GETSTRUCT(tuple);
	if (form->relam != get_index_am_oid("binbitmap", false))
		ereport(
			ERROR,
			(errcode(ERRCODE_WRONG_OBJECT_TYPE),
			 errmsg("\"%s\" is not a binbitmap index", NameStr(form->relname)),
			 errhint(
				 "Pass the name of an index made with CREATE INDEX ... USING binbitmap.")));
	ReleaseSysCache(tuple);
}

/* Whether the user could find the indexed values with a query of the table. */
static bool
can_read_values(Relation index)
{
	Oid table = index->rd_index->indrelid;
	Bitmapset *attributes = NULL;
	int member = -1;

	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		return false;
	if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return true;

	pull_varattnos((Node *) RelationGetIndexExpressions(index), 1,
				   &attributes);
	pull_varattnos((Node *) RelationGetIndexPredicate(index), 1, &attributes);
	for (int i = 0; i < index->rd_index->indnatts; i++)
	{
		if (index->rd_index->indkey.values[i] != InvalidAttrNumber)
			attributes = bms_add_member(
				attributes, index->rd_index->indkey.values[i] -
								FirstLowInvalidHeapAttributeNumber);
	}
	while ((member = bms_next_member(attributes, member)) >= 0)
	{
		AttrNumber attribute =
			(AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);

		if (attribute <= 0 ||
			pg_attribute_aclcheck(table, attribute, GetUserId(), ACL_SELECT) !=
				ACLCHECK_OK)
			return false;
	}
	return true;
}

pg_noreturn static void
refuse_user(Oid index, TargetUse use)
{
	const char *hint = "Only the table's owner can do this.";

	if (use == TARGET_MEASURE)
		hint =
			"Only the table's owner and members of pg_stat_scan_tables can do this.";
	else if (shows_values(use))
		hint =
			"Only the table's owner, and members of pg_stat_scan_tables who can read all of the indexed values, can do this.";
	ereport(ERROR,
			(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			 errmsg("permission denied for index %s", get_rel_name(index)),
			 errhint("%s", hint)));
}

/* What can be checked before taking a lock, so that a stranger takes none. */
static void
check_role(Oid index, TargetUse use)
{
	if (!owns_relation(index, GetUserId()) &&
		!((use == TARGET_MEASURE || shows_values(use)) &&
		  has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES)))
		refuse_user(index, use);
}

/* Locks the table before the index, as everything else does. */
static void
open_relations(Oid index, TargetUse use, Target *target)
{
	Oid table;

	check_kind(index);
	check_role(index, use);
	if (use == TARGET_MAINTAIN)
	{
		PreventCommandDuringRecovery("binbitmap index maintenance");
		PreventCommandIfReadOnly("binbitmap index maintenance");
	}

	table = IndexGetRelation(index, true);
	if (OidIsValid(table))
		LockRelationOid(table, table_lock_mode(use));
	LockRelationOid(index, use == TARGET_MAINTAIN ? RowExclusiveLock :
													AccessShareLock);

	/* Anything may have happened while we waited. */
	check_kind(index);
	check_role(index, use);
	if (table != IndexGetRelation(index, false))
		elog(ERROR, "index %u changed its table", index);
	target->use = use;
	target->heap = table_open(table, NoLock);
	target->index = index_open(index, NoLock);

	if (shows_values(use) && !owns_relation(index, GetUserId()) &&
		!can_read_values(target->index))
		refuse_user(index, use);
}

/*
 * Maintenance may have stored a plan, which the next to rewrite or rebuild the
 * index must see.  So, like ANALYZE, it keeps its locks until commit.
 */
static void
close_relations(Target *target)
{
	LOCKMODE mode = target->use == TARGET_MAINTAIN ? NoLock : AccessShareLock;

	index_close(target->index, mode);
	table_close(target->heap, mode);
}

List *
target_leaves(Oid index, TargetUse use)
{
	Target target;
	List *leaves = NIL;
	ListCell *cell;

	check_kind(index);
	if (get_rel_relkind(index) != RELKIND_PARTITIONED_INDEX)
	{
		check_role(index, use);
		return list_make1_oid(index);
	}

	open_relations(index, use, &target);
	foreach(cell, find_all_inheritors(index, NoLock, NULL))
	{
		if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_INDEX)
			leaves = lappend_oid(leaves, lfirst_oid(cell));
	}
	close_relations(&target);
	return leaves;
}

bool
target_is_measurable(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	Form_pg_class form;
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false;
	form = (Form_pg_class) GETSTRUCT(tuple);
	result = form->relkind == RELKIND_INDEX &&
			 form->relam == get_index_am_oid("binbitmap", false) &&
			 (has_privs_of_role(GetUserId(), form->relowner) ||
			  has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES));
	ReleaseSysCache(tuple);
	return result;
}

bool
target_is_readable(Relation index)
{
	return !RELATION_IS_OTHER_TEMP(index) && index->rd_index->indisvalid &&
		   (RelationIsPermanent(index) || !RecoveryInProgress()) &&
		   !ReindexIsProcessingIndex(RelationGetRelid(index));
}

static void
check_usable(Relation index)
{
	const char *name = RelationGetRelationName(index);

	if (RELATION_IS_OTHER_TEMP(index))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("index \"%s\" is a temporary index of another session",
						name),
				 errhint("Call the function in that session.")));
	if (!index->rd_index->indisvalid)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("index \"%s\" is not valid", name),
				 errhint("Wait for its build to finish, or REINDEX it.")));
	if (!RelationIsPermanent(index) && RecoveryInProgress())
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("cannot read unlogged index \"%s\" during recovery", name),
			 errhint("Call the function on the primary.")));

	/* As when an index expression calls the function. */
	if (ReindexIsProcessingIndex(RelationGetRelid(index)))
		ereport(ERROR, (errcode(ERRCODE_OBJECT_IN_USE),
						errmsg("index \"%s\" is being rebuilt", name)));
}

Target *
target_open(Oid leaf, TargetUse use)
{
	Target *target = palloc0(sizeof(Target));

	/*
	 * A lock does not keep out the process that holds it, so a rewrite must
	 * not start from an expression that maintenance is evaluating.
	 */
	if (use == TARGET_MAINTAIN && InSecurityRestrictedOperation())
		ereport(
			ERROR,
			(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			 errmsg(
				 "cannot maintain a binbitmap index within a security-restricted operation")));

	open_relations(leaf, use, target);
	check_usable(target->index);
	if (becomes_owner(use))
	{
		GetUserIdAndSecContext(&target->saved_user, &target->saved_security);
		SetUserIdAndSecContext(target->heap->rd_rel->relowner,
							   target->saved_security |
								   SECURITY_RESTRICTED_OPERATION);
		target->saved_settings = NewGUCNestLevel();
		restrict_search_path();
	}
	target->columns = columns_describe(target->index);
	return target;
}

void
target_close(Target *target)
{
	if (becomes_owner(target->use))
	{
		AtEOXact_GUC(false, target->saved_settings);
		SetUserIdAndSecContext(target->saved_user, target->saved_security);
	}
	close_relations(target);
}
