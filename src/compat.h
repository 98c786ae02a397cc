/*
 * compat.h
 *	  Every difference between the PostgreSQL versions that we support.
 */
#ifndef BINBITMAP_COMPAT_H
#define BINBITMAP_COMPAT_H

#include "access/nbtxlog.h"
#include "commands/vacuum.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#if PG_VERSION_NUM < 150000
#error "binbitmap needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM < 180000
#define pg_noreturn pg_attribute_noreturn()
#endif

#if PG_VERSION_NUM >= 180000
#define vacuum_delay() vacuum_delay_point(false)
#define try_lock_tuple(relation, tid, mode)                                   \
	ConditionalLockTuple(relation, tid, mode, false)
#else
#define vacuum_delay() vacuum_delay_point()
#define try_lock_tuple(relation, tid, mode)                                   \
	ConditionalLockTuple(relation, tid, mode)
#endif

/* Whether the planner matches a bare Boolean column to any kind of index. */
#define PLANNER_KNOWS_BOOLEAN_FAMILIES (PG_VERSION_NUM >= 160000)

#if PG_VERSION_NUM >= 170000
#define interval_is_infinite(span) INTERVAL_NOT_FINITE(span)
#else
#define interval_is_infinite(span) false
#endif

#if PG_VERSION_NUM >= 170000
#define is_autovacuum_worker() AmAutoVacuumWorkerProcess()
#else
#define is_autovacuum_worker() IsAutoVacuumWorkerProcess()
#endif

#if PG_VERSION_NUM >= 160000
#define owns_relation(relation, role)                                         \
	object_ownercheck(RelationRelationId, relation, role)
#define tuplesort_next_datum(sort, value, isnull)                             \
	tuplesort_getdatum(sort, true, false, value, isnull, NULL)
#else
#define owns_relation(relation, role) pg_class_ownercheck(relation, role)
#define tuplesort_next_datum(sort, value, isnull)                             \
	tuplesort_getdatum(sort, true, value, isnull, NULL)
#endif

#if PG_VERSION_NUM >= 170000
#define guess_array_length(root, array) estimate_array_length(root, array)
#else
#define guess_array_length(root, array) estimate_array_length(array)
#endif

/* To be called in a GUC nest level. */
#if PG_VERSION_NUM >= 170000
#define restrict_search_path() RestrictSearchPath()
#else
#define restrict_search_path()                                                \
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET,      \
					  PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false)
#endif

#if PG_VERSION_NUM >= 160000
#define relation_locator(relation) ((relation)->rd_locator)
#else
#define relation_locator(relation) ((relation)->rd_node)
#endif

/* Whether the table's vacuum_truncate lets VACUUM cut a file short. */
static inline bool
relation_allows_truncation(Relation table)
{
	const StdRdOptions *options = (const StdRdOptions *) table->rd_options;

#if PG_VERSION_NUM >= 180000
	if (options == NULL || !options->vacuum_truncate_set)
		return vacuum_truncate;
#endif
	return options == NULL || options->vacuum_truncate;
}

/* old_snapshot_threshold is gone from 17. */
#if PG_VERSION_NUM >= 170000
#define snapshots_can_get_too_old() false
#define test_for_old_snapshot(snapshot, relation, buffer) ((void) 0)
#else
#define snapshots_can_get_too_old() OldSnapshotThresholdActive()
#define test_for_old_snapshot(snapshot, relation, buffer)                     \
	TestForOldSnapshot(snapshot, relation, BufferGetPage(buffer))
#endif

/* The record with which B-tree makes a standby cancel older snapshots. */
static inline void
conflict_record_fill(xl_btree_reuse_page *record, Relation index,
					 FullTransactionId horizon)
{
	memset(record, 0, sizeof(*record));
#if PG_VERSION_NUM >= 160000
	record->locator = index->rd_locator;
	record->snapshotConflictHorizon = horizon;
#else
	record->node = index->rd_node;
	record->latestRemovedFullXid = horizon;
#endif
}

#if PG_VERSION_NUM < 160000
#define HeapTupleHeaderAdvanceConflictHorizon                                 \
	HeapTupleHeaderAdvanceLatestRemovedXid
#endif

/* From 16, the planner drops the GROUP BY keys that are redundant. */
#if PG_VERSION_NUM >= 160000
#define planner_group_clause(root) ((root)->processed_groupClause)
#define function_aclcheck(function, role, mode)                               \
	object_aclcheck(ProcedureRelationId, function, role, mode)
#else
#define planner_group_clause(root) ((root)->parse->groupClause)
#define function_aclcheck(function, role, mode)                               \
	pg_proc_aclcheck(function, role, mode)
#endif

#if PG_VERSION_NUM >= 160000
#define relation_has_new_storage(relation)                                    \
	((relation)->rd_firstRelfilelocatorSubid != InvalidSubTransactionId)
#else
#define relation_has_new_storage(relation)                                    \
	((relation)->rd_firstRelfilenodeSubid != InvalidSubTransactionId)
#endif

/* The fields of dshash_parameters for keys that are plain bytes. */
#if PG_VERSION_NUM >= 170000
#define DSHASH_BYTE_FUNCTIONS dshash_memcmp, dshash_memhash, dshash_memcpy
#else
#define DSHASH_BYTE_FUNCTIONS dshash_memcmp, dshash_memhash
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

#endif
