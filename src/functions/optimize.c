/*
 * optimize.c
 *	  optimize_bins() and binbitmap_allocate().
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "binning/allocation.h"
#include "functions/target.h"
#include "learning/proposal.h"
#include "maintenance/limit.h"
#include "maintenance/options.h"
#include "maintenance/rewrite.h"
#include "workload/plan.h"
#include "workload/workload.h"

/* In the order of their enums. */
static const char *const method_names[] = {"auto",		 "optbin",	   "lombi",
										   "equi_depth", "equi_width", NULL};
static const char *const allocation_names[] = {"auto", "equal", "closed_form",
											   "exact", NULL};

/* A row of the result, over all partitions. */
typedef struct Outcome
{
	char *name;
	uint32 bins_before;
	uint32 bins_after;
	double candidates_before; /* times the weight of the queries */
	double candidates_after;
} Outcome;

typedef struct Optimization
{
	Request request;
	TargetUse use;
	int proposals;
	double weight;
	Outcome outcomes[MAX_COLUMNS];
} Optimization;

static void
argument_require(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(
			ERROR,
			(errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			 errmsg("argument \"%s\" must not be null", name),
			 errhint(
				 "Of the arguments of optimize_bins(), only total_bins may be null.")));
}

static int
argument_choose(FunctionCallInfo fcinfo, int number, const char *name,
				const char *const *choices)
{
	StringInfoData listed;
	char *given;

	argument_require(fcinfo, number, name);
	given = text_to_cstring(PG_GETARG_TEXT_PP(number));
	initStringInfo(&listed);
	for (int i = 0; choices[i] != NULL; i++)
	{
		if (pg_strcasecmp(given, choices[i]) == 0)
			return i;
		appendStringInfo(&listed, "%s\"%s\"", i > 0 ? ", " : "", choices[i]);
	}
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("unrecognized %s \"%s\"", name, given),
					errhint("Use one of %s.", listed.data)));
}

static int
index_count_keys(Oid index)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));
	int nkeys;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for index %u", index);
	nkeys = ((Form_pg_index) GETSTRUCT(tuple))->indnkeyatts;
	ReleaseSysCache(tuple);
	return nkeys;
}

static void
total_bins_check(int total_bins, int columns, int64 most)
{
	if (total_bins < columns || total_bins > most)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg_plural("cannot share %d bins among %d column",
									  "cannot share %d bins among %d columns",
									  columns, total_bins, columns),
						errhint("Give total_bins a value from %d to %lld.",
								columns, (long long) most)));
}

static void
proposal_announce(const Proposal *proposal, const char *name)
{
	if (proposal->queries_used < proposal->queries)
		ereport(
			NOTICE,
			(errmsg("using %u of the %u queries recorded for index \"%s\"",
					proposal->queries_used, proposal->queries, name),
			 errdetail(
				 "The others do not fit in maintenance_work_mem, or have an enum label that is gone.")));
	if (proposal->keeps_present)
		ereport(
			NOTICE,
			(errmsg("keeping the current bins of index \"%s\"", name),
			 proposal->expected_present > 0 ?
				 errdetail(
					 "New bins did no better on queries that they were not fitted to.") :
				 errdetail("The recorded queries have no candidates.")));
}

static void
optimization_add(Optimization *optimization, const Proposal *proposal,
				 int nkeys)
{
	const Forecast *after =
		proposal->keeps_present ? &proposal->present : &proposal->proposed;

	for (int column = 0; column < nkeys; column++)
	{
		const ColumnForecast *present = &proposal->present.columns[column];
		Outcome *outcome = &optimization->outcomes[column];

		outcome->bins_before = Max(outcome->bins_before, present->bins);
		outcome->bins_after =
			Max(outcome->bins_after, after->columns[column].bins);
		outcome->candidates_before += proposal->weight * present->candidates;
		outcome->candidates_after +=
			proposal->weight * after->columns[column].candidates;
	}
	optimization->proposals++;
	optimization->weight += proposal->weight;
}

static void
leaf_optimize(Optimization *optimization, const Target *target)
{
	const Columns *columns = target->columns;
	Proposal *proposal =
		proposal_make(target->heap, columns, &optimization->request, false);
	Forecast forecast;
	Layout *layout;

	if (proposal == NULL)
		return;
	proposal_announce(proposal, RelationGetRelationName(target->index));
	optimization_add(optimization, proposal, columns->nkeys);
	if (optimization->use != TARGET_MAINTAIN)
		return;

	workload_save(columns);
	if (proposal->keeps_present)
		return;

	/* Read the plan back, so that the study can go and leave its memory. */
	plan_save(columns, options_layout(columns, true), proposal->layout);
	forecast = proposal->proposed;
	MemoryContextReset(CurrentMemoryContext);
	layout = options_current_layout(columns, true);
	rewrite_rebin(target->heap, columns, layout);

	/* Unless a total was given, only the bins forecast were planned. */
	for (int column = 0; column < columns->nkeys; column++)
		if (optimization->request.total_bins == 0)
			layout->columns[column].bins = (int) forecast.columns[column].bins;
	if (limit_lower_bins(columns, layout))
		ereport(
			NOTICE,
			(errmsg(
				 "index \"%s\" has fewer bins than planned, to fit in its space limit",
				 RelationGetRelationName(target->index)),
			 errhint(
				 "Call optimize_bins() again to place those that fit, or raise \"space_limit\".")));
}

/*
 * Refuse now whatever a later partition would, and return the weight of the
 * queries on the partitions together.
 */
static double
leaves_check(const Optimization *optimization, List *leaves,
			 MemoryContext work)
{
	HTAB *united = workload_union_create();
	HASH_SEQ_STATUS status;
	UnitedQuery *query;
	double weight = 0;
	ListCell *cell;

	foreach(cell, leaves)
	{
		MemoryContext caller = MemoryContextSwitchTo(work);
		Target *target = target_open(lfirst_oid(cell), TARGET_VERIFY);

		proposal_check(target->heap, target->columns, &optimization->request);
		workload_union_add(united, target->columns, false);
		target_close(target);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
	}

	hash_seq_init(&status, united);
	while ((query = hash_seq_search(&status)) != NULL)
		weight += query->weight;
	hash_destroy(united);
	return weight;
}

/* It is an estimate, so four digits are more than enough. */
static Datum
candidates_datum(double candidates)
{
	return DirectFunctionCall1(
		float8in, CStringGetDatum(psprintf(candidates < 1000 ? "%.4g" : "%.0f",
										   candidates)));
}

static void
outcomes_return(const Optimization *optimization, double weight,
				ReturnSetInfo *result)
{
	for (int column = 0; column < MAX_COLUMNS; column++)
	{
		const Outcome *outcome = &optimization->outcomes[column];
		bool nulls[] = {false, false, false, weight == 0, weight == 0};
		Datum values[lengthof(nulls)] = {0};

		if (outcome->name == NULL)
			break;
		values[0] = CStringGetTextDatum(outcome->name);
		values[1] = Int32GetDatum(outcome->bins_before);
		values[2] = Int32GetDatum(outcome->bins_after);
		if (weight > 0)
		{
			values[3] = candidates_datum(outcome->candidates_before / weight);
			values[4] = candidates_datum(outcome->candidates_after / weight);
		}
		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
}

PG_FUNCTION_INFO_V1(optimize_bins);
Datum
optimize_bins(PG_FUNCTION_ARGS)
{
	MemoryContext work =
		AllocSetContextCreate(CurrentMemoryContext, "binbitmap optimization",
							  ALLOCSET_DEFAULT_SIZES);
	Optimization optimization = {0};
	Request *request = &optimization.request;
	double weight = 0;
	List *leaves;
	ListCell *cell;

	argument_require(fcinfo, 0, "index");
	argument_require(fcinfo, 4, "dry_run");
	request->method = argument_choose(fcinfo, 1, "method", method_names);
	request->allocation =
		argument_choose(fcinfo, 3, "allocation", allocation_names);
	optimization.use = PG_GETARG_BOOL(4) ? TARGET_VERIFY : TARGET_MAINTAIN;
	InitMaterializedSRF(fcinfo, 0);

	leaves = target_leaves(PG_GETARG_OID(0), optimization.use);
	if (!PG_ARGISNULL(2))
	{
		int nkeys = index_count_keys(PG_GETARG_OID(0));

		request->total_bins = PG_GETARG_INT32(2);
		total_bins_check(request->total_bins, nkeys, nkeys * MAX_BINS);
	}
	if (list_length(leaves) > 1)
		weight = leaves_check(&optimization, leaves, work);

	foreach(cell, leaves)
	{
		Target *target = target_open(lfirst_oid(cell), optimization.use);
		MemoryContext caller;

		for (int column = 0; column < target->columns->nkeys; column++)
			optimization.outcomes[column].name =
				columns_name(target->columns, column);
		caller = MemoryContextSwitchTo(work);
		leaf_optimize(&optimization, target);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
		target_close(target);
	}

	if (optimization.proposals == 0 && request_needs_workload(request))
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg("index \"%s\" has no recorded queries",
					get_rel_name(PG_GETARG_OID(0))),
			 errhint(
				 "Run some queries that use it, or call binbitmap_record_query().")));
	outcomes_return(&optimization, weight > 0 ? weight : optimization.weight,
					(ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}

/* Returns the elements of an array of shares, and sets their number. */
static const double *
shares_check(ArrayType *array, const char *name, int *count)
{
	const double *shares = (const double *) ARR_DATA_PTR(array);

	*count = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	if (ARR_NDIM(array) != 1 || *count > MAX_COLUMNS ||
		array_contains_nulls(array))
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("%s must be a one-dimensional array of 1 to %d numbers",
					name, MAX_COLUMNS),
			 errhint("Give one number for each column, and no nulls.")));
	for (int i = 0; i < *count; i++)
		if (!(shares[i] >= 0 && shares[i] <= 1))
			ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
							errmsg("element %d of %s is out of range: %g",
								   i + 1, name, shares[i]),
							errhint("Give a share from 0 to 1.")));
	return shares;
}

PG_FUNCTION_INFO_V1(binbitmap_allocate);
Datum
binbitmap_allocate(PG_FUNCTION_ARGS)
{
	int total_bins = PG_GETARG_INT32(0);
	int count;
	int other_count;
	const double *probabilities =
		shares_check(PG_GETARG_ARRAYTYPE_P(1), "probabilities", &count);
	const double *selectivities =
		shares_check(PG_GETARG_ARRAYTYPE_P(2), "selectivities", &other_count);
	Claim claims[MAX_COLUMNS];
	Datum bins[MAX_COLUMNS];

	if (count != other_count)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg(
				 "probabilities and selectivities differ in length: %d and %d",
				 count, other_count),
			 errhint("Give one of each for each column.")));
	total_bins_check(total_bins, count, PG_INT32_MAX);

	for (int i = 0; i < count; i++)
		claims[i] = (Claim){.least = 1, .most = total_bins};
	allocation_closed_form(claims, count, probabilities, selectivities);
	allocation_proportional(claims, count, total_bins);
	for (int i = 0; i < count; i++)
		bins[i] = Int32GetDatum(claims[i].bins);
	PG_RETURN_ARRAYTYPE_P(construct_array(bins, count, INT4OID, sizeof(int32),
										  true, TYPALIGN_INT));
}
