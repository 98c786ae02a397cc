/*
 * boolean.c
 *	  Lets PostgreSQL 15 scan the index for a condition on a Boolean column.
 *
 * The planner simplifies "flag = true" to "flag", and before version 16 turns
 * that back into an index condition only for B-tree's and hash's own operator
 * families.  So we show it B-tree's family where ours has the same operators.
 * The executor takes the family from the index itself.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "optimizer/plancat.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "index/boolean.h"
#include "index/cost.h"

static get_relation_info_hook_type next_hook;

static bool
has_btree_operators(Oid family)
{
	for (int16 strategy = 1; strategy <= BTMaxStrategyNumber; strategy++)
	{
		if (get_opfamily_member(family, BOOLOID, BOOLOID, strategy) !=
			get_opfamily_member(BOOL_BTREE_FAM_OID, BOOLOID, BOOLOID,
								strategy))
			return false;
	}
	return true;
}

static void
replace_families(PlannerInfo *root, Oid relation, bool is_parent,
				 RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (index->amcostestimate != cost_estimate)
			continue;
		for (int column = 0; column < index->nkeycolumns; column++)
		{
			if (index->opcintype[column] == BOOLOID &&
				has_btree_operators(index->opfamily[column]))
				index->opfamily[column] = BOOL_BTREE_FAM_OID;
		}
	}
	if (next_hook != NULL)
		next_hook(root, relation, is_parent, rel);
}

void
boolean_init(void)
{
	if (PLANNER_KNOWS_BOOLEAN_FAMILIES)
		return;
	next_hook = get_relation_info_hook;
	get_relation_info_hook = replace_families;
}
