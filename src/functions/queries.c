/*
 * queries.c
 *	  The functions that add to, show and clear an index's workload.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "functions/target.h"
#include "search/condition.h"
#include "workload/recorder.h"
#include "workload/workload.h"

/* The grammar has no start symbol for a bare expression. */
#define CONDITION_PREFIX "SELECT WHERE "

/* Far from overflow, however many are added up or multiplied by rows. */
#define MOST_WEIGHT 1e15

/* Point an error at the condition, and not at the query that passed it. */
static void
condition_error_callback(void *condition)
{
	int position = geterrposition() - (int) strlen(CONDITION_PREFIX);

	errposition(0);
	if (position > 0)
	{
		internalerrposition(position);
		internalerrquery(condition);
	}
}

pg_noreturn static void
condition_refuse(int code, const char *message)
{
	ereport(
		ERROR,
		(errcode(code), errmsg_internal("%s", message),
		 errhint(
			 "Pass only what would follow WHERE, with constants to compare the columns with.")));
}

static Node *
condition_parse(const char *source)
{
	List *statements = raw_parser(source, RAW_PARSE_DEFAULT);
	SelectStmt *select =
		(SelectStmt *) linitial_node(RawStmt, statements)->stmt;
	SelectStmt *bare = makeNode(SelectStmt);

	bare->whereClause = select->whereClause;
	if (list_length(statements) != 1 || !equal(select, bare))
		condition_refuse(ERRCODE_SYNTAX_ERROR,
						 "condition must be a single expression");
	return select->whereClause;
}

/* Returns the condition's AND-ed clauses, on a table of the given name. */
static List *
condition_transform(Relation heap, const char *table_name, char *condition)
{
	ErrorContextCallback callback = {error_context_stack,
									 condition_error_callback, condition};
	ParseState *state = make_parsestate(NULL);
	Node *clause;

	error_context_stack = &callback;
	state->p_sourcetext = psprintf(CONDITION_PREFIX "%s", condition);
	addNSItemToQuery(
		state,
		addRangeTableEntryForRelation(state, heap, AccessShareLock,
									  makeAlias(table_name, NIL), false, true),
		false, true, true);
	clause = transformWhereClause(state, condition_parse(state->p_sourcetext),
								  EXPR_KIND_WHERE, "WHERE");
	assign_expr_collations(state, clause);
	error_context_stack = callback.previous;

	if (state->p_hasSubLinks)
		condition_refuse(ERRCODE_FEATURE_NOT_SUPPORTED,
						 "condition must not contain a subquery");
	if (contain_volatile_functions(clause))
		condition_refuse(ERRCODE_FEATURE_NOT_SUPPORTED,
						 "condition must not call a volatile function");
	free_parsestate(state);

	clause = eval_const_expressions(NULL, clause);
	return make_ands_implicit(canonicalize_qual((Expr *) clause, false));
}

/* As in a query that runs, clauses that the index cannot use are left out. */
static void
clauses_record(const Columns *columns, List *clauses, double weight)
{
	const char *name = RelationGetRelationName(columns->index);
	ExprContext *context = CreateStandaloneExprContext();
	ColumnSet mentioned = 0;
	List *filters = NIL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Condition *condition = condition_analyze(columns, 1, lfirst(cell));

		if (condition == NULL)
			continue;
		mentioned |= condition_columns(condition);
		filters = lappend(filters, condition_evaluate(condition, context));
	}

	if (mentioned == 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("index \"%s\" can use no part of the condition", name),
			 errhint("Compare a key column of the index with a constant.")));
	if (!recorder_add(columns, filter_join(columns, FILTER_AND, filters), NIL,
					  weight))
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("condition is too long to record for index \"%s\"", name),
			 errdetail("Its ranges take more than %d bytes.", MAX_QUERY_BYTES),
			 errhint("Record a long list in several parts.")));
	FreeExprContext(context, true);
}

PG_FUNCTION_INFO_V1(binbitmap_record_query);
Datum
binbitmap_record_query(PG_FUNCTION_ARGS)
{
	Oid index = PG_GETARG_OID(0);
	char *condition = text_to_cstring(PG_GETARG_TEXT_PP(1));
	double weight = PG_GETARG_FLOAT8(2);
	ListCell *cell;

	if (!(weight >= 0 && weight <= MOST_WEIGHT))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("weight %g is out of range", weight),
						errhint("Give a weight from 0 to %g.", MOST_WEIGHT)));

	foreach(cell, target_leaves(index, TARGET_OWN))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_OWN);
		char *table_name = get_rel_name(IndexGetRelation(index, false));

		clauses_record(
			target->columns,
			condition_transform(target->heap, table_name, condition), weight);
		target_close(target);
	}
	PG_RETURN_VOID();
}

/* The heaviest first. */
static int
united_query_compare(const ListCell *a, const ListCell *b)
{
	const UnitedQuery *left = lfirst(a);
	const UnitedQuery *right = lfirst(b);

	if (left->weight != right->weight)
		return left->weight > right->weight ? -1 : 1;
	return strcmp(left->condition, right->condition);
}

PG_FUNCTION_INFO_V1(binbitmap_workload);
Datum
binbitmap_workload(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	HTAB *united = workload_union_create();
	List *queries = NIL;
	HASH_SEQ_STATUS status;
	UnitedQuery *query;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_INSPECT))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_INSPECT);

		workload_union_add(united, target->columns, true);
		target_close(target);
	}

	hash_seq_init(&status, united);
	while ((query = hash_seq_search(&status)) != NULL)
		if (query->condition != NULL)
			queries = lappend(queries, query);
	list_sort(queries, united_query_compare);

	foreach(cell, queries)
	{
		const UnitedQuery *listed = lfirst(cell);
		Datum values[] = {
			CStringGetTextDatum(listed->condition),
			listed->buckets ? CStringGetTextDatum(listed->buckets) : 0,
			Float8GetDatum(listed->weight), Int64GetDatum(listed->executions)};
		bool nulls[] = {false, listed->buckets == NULL, false, false};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(binbitmap_reset_workload);
Datum
binbitmap_reset_workload(PG_FUNCTION_ARGS)
{
	/* A standby can forget only what is in its own memory. */
	bool is_primary = !RecoveryInProgress();
	ListCell *cell;

	if (is_primary)
		PreventCommandIfReadOnly("binbitmap_reset_workload()");
	foreach(cell, target_leaves(PG_GETARG_OID(0), TARGET_OWN))
	{
		Target *target = target_open(lfirst_oid(cell), TARGET_OWN);

		workload_reset(target->columns, is_primary);
		target_close(target);
	}
	PG_RETURN_VOID();
}
