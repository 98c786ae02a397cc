/*
 * paths.c
 *	  Builds paths around the aggregate node.
 *
 * In full, a plan is a Finalize Aggregate over a Gather over an Append of one
 * part for each partition.  A part is the node, or for a partition that has no
 * suitable index, a Partial Aggregate over its ordinary scan.
 *
 * The Append and its parts are given the table and its partitions as their
 * relations, not upper ones, because that is what run-time pruning goes by.
 */
#include "postgres.h"

#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/float.h"

#include "aggregate/choice.h"
#include "aggregate/paths.h"
#include "compat.h"

/*
 * A worker must be given this many times parallel_setup_cost of work, which by
 * default is about forty milliseconds.  It can take thirty to start, and then
 * has to map every buffer that it touches.
 */
#define WORK_PER_WORKER 10

/* A table that holds rows. */
typedef struct Part
{
	RelOptInfo *table;
	PathTarget *input;	 /* for an ordinary scan */
	PathTarget *partial; /* the outputs, as partial states */
	bool uses_node;
	Choice choice;
} Part;

typedef struct PathBuilder
{
	const Grouping *grouping;
	PlannerInfo *root;
	PathTarget *partial;
	bool is_appended;
	List *parts;
	double groups;
	Cost cheapest;
} PathBuilder;

static PathTarget *
target_make_partial(PlannerInfo *root, PathTarget *outputs)
{
	PathTarget *partial = copy_pathtarget(outputs);
	ListCell *cell;

	foreach(cell, partial->exprs)
	{
		if (IsA(lfirst(cell), Aggref))
		{
			lfirst(cell) = copyObjectImpl(lfirst(cell));
			mark_partial_aggref(lfirst(cell), AGGSPLIT_INITIAL_SERIAL);
		}
	}
	return set_pathtarget_cost_width(root, partial);
}

static PathTarget *
target_translate(PlannerInfo *root, PathTarget *target, AppendRelInfo *link)
{
	target = copy_pathtarget(target);
	target->exprs = (List *) adjust_appendrel_attrs(
		root, (Node *) target->exprs, 1, &link);
	return target;
}

static void
parts_collect(PathBuilder *builder, RelOptInfo *table, PathTarget *input,
			  PathTarget *partial)
{
	PlannerInfo *root = builder->root;
	ListCell *cell;

	if (IS_DUMMY_REL(table))
		return;

	if (!planner_rt_fetch(table->relid, root)->inh)
	{
		Part *part = palloc(sizeof(Part));

		*part = (Part){.table = table, .input = input, .partial = partial};
		part->uses_node =
			choice_make(root, table, partial->exprs, &part->choice);
		builder->parts = lappend(builder->parts, part);
		return;
	}

	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst(cell);

		if (link->parent_relid == table->relid)
			parts_collect(builder,
						  find_base_rel(root, (int) link->child_relid),
						  target_translate(root, input, link),
						  target_translate(root, partial, link));
	}
}

/* With workers, makes a partial path. */
static Path *
part_make_node(const PathBuilder *builder, const Part *part, int workers)
{
	RelOptInfo *result = builder->grouping->result;
	Path *path =
		&node_make_path(builder->is_appended ? part->table : result,
						part->partial, part->table->relid, &part->choice.task)
			 ->path;
	int processes = workers + (workers == 0 || parallel_leader_participation);

	path->rows = part->choice.cost.groups;
	path->startup_cost =
		part->choice.cost.pages + part->choice.cost.processor / processes;
	path->total_cost = path->startup_cost;
	path->parallel_safe =
		result->consider_parallel && part->table->consider_parallel;
	path->parallel_aware = workers > 0;
	path->parallel_workers = workers;
	return path;
}

static Path *
part_make_ordinary(const PathBuilder *builder, const Part *part, Path *scan)
{
	PlannerInfo *root = builder->root;
	List *keys = planner_group_clause(root);
	AggStrategy strategy = keys != NIL					   ? AGG_HASHED :
						   root->parse->groupClause != NIL ? AGG_SORTED :
															 AGG_PLAIN;
	AggClauseCosts costs = {0};
	Path *path;

	get_agg_clause_costs(root, AGGSPLIT_INITIAL_SERIAL, &costs);
	scan =
		(Path *) create_projection_path(root, part->table, scan, part->input);
	path = (Path *) create_agg_path(
		root, part->table, scan, part->partial, strategy,
		AGGSPLIT_INITIAL_SERIAL, keys, NIL, &costs,
		clamp_row_est(Min(builder->groups, scan->rows)));
	path->parallel_safe &= builder->grouping->result->consider_parallel;
	return path;
}

/* Leaves to an ordinary scan the partitions for which that is cheaper. */
static void
parts_compare(PathBuilder *builder)
{
	ListCell *cell;

	foreach(cell, builder->parts)
	{
		Part *part = lfirst(cell);
		Path *scan = part->table->cheapest_total_path;

		if (part->uses_node &&
			compare_path_costs(part_make_ordinary(builder, part, scan),
							   part_make_node(builder, part, 0),
							   TOTAL_COST) < 0)
		{
			choice_report_refusal(part->choice.task.index,
								  "another plan is estimated to be cheaper");
			part->uses_node = false;
		}
	}
}

/* Returns NULL if the parts cannot be run by that many workers. */
static Path *
parts_make_path(const PathBuilder *builder, int workers)
{
	List *whole = NIL;
	List *shared = NIL;
	ListCell *cell;
	Path *path = NULL;

	foreach(cell, builder->parts)
	{
		const Part *part = lfirst(cell);
		List *partial_scans = part->table->partial_pathlist;
		bool is_shared =
			workers > 0 && (part->uses_node || partial_scans != NIL);

		if (part->uses_node)
			path = part_make_node(builder, part, workers);
		else
			path = part_make_ordinary(builder, part,
									  is_shared ?
										  linitial(partial_scans) :
										  part->table->cheapest_total_path);

		if (workers > 0 &&
			!(path->parallel_safe && (is_shared || enable_parallel_append)))
			return NULL;
		if (is_shared)
			shared = lappend(shared, path);
		else
			whole = lappend(whole, path);
	}
	if (!builder->is_appended)
		return path;

	path = (Path *) create_append_path(
		builder->root, builder->grouping->table, whole, shared, NIL, NULL,
		workers, workers > 0 && enable_parallel_append, -1);
	path->pathtarget = builder->partial;
	return path;
}

static void
path_offer(PathBuilder *builder, Path *path)
{
	builder->cheapest = Min(builder->cheapest, path->total_cost);
	add_path(builder->grouping->result, path);
}

static void
path_offer_finalized(PathBuilder *builder, Path *input, AggStrategy strategy)
{
	const Grouping *grouping = builder->grouping;
	PlannerInfo *root = builder->root;
	AggClauseCosts costs = {0};

	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	path_offer(
		builder,
		(Path *) create_agg_path(
			root, grouping->result, input, grouping->result->reltarget,
			strategy, AGGSPLIT_FINAL_DESERIAL, planner_group_clause(root),
			(List *) grouping->extra->havingQual, &costs, builder->groups));
}

/* Offers each way to finalize some partial states. */
static void
paths_finalize(PathBuilder *builder, Path *input)
{
	const Grouping *grouping = builder->grouping;
	PlannerInfo *root = builder->root;

	if (root->parse->groupClause == NIL)
	{
		path_offer_finalized(builder, input, AGG_PLAIN);
		return;
	}

	if ((grouping->extra->flags & GROUPING_CAN_USE_HASH) &&
		planner_group_clause(root) != NIL)
		path_offer_finalized(builder, input, AGG_HASHED);

	if (grouping->extra->flags & GROUPING_CAN_USE_SORT)
	{
		if (root->group_pathkeys != NIL)
			input = (Path *) create_sort_path(root, grouping->result, input,
											  root->group_pathkeys, -1);
		path_offer_finalized(builder, input, AGG_SORTED);
	}
}

/* A count's partial state is its result, so the node can be the whole plan. */
static void
path_offer_alone(PathBuilder *builder, Part part)
{
	const Grouping *grouping = builder->grouping;
	Path *path;

	part.partial = grouping->result->reltarget;
	part.choice.task.outputs = grouping->outputs->exprs;
	part.choice.task.output_quals = (List *) grouping->extra->havingQual;
	path = part_make_node(builder, &part, 0);
	path->total_cost +=
		part.partial->cost.startup + part.partial->cost.per_tuple;
	path_offer(builder, path);
}

/* Given the cost of running the parts without workers. */
static int
workers_for(const PathBuilder *builder, Cost work)
{
	const Grouping *grouping = builder->grouping;
	double workers = max_parallel_workers_per_gather;
	ListCell *cell;

	if (!grouping->result->consider_parallel)
		return 0;

	foreach(cell, builder->parts)
	{
		const Part *part = lfirst(cell);

		if (part->uses_node)
			work -= part->choice.cost.pages;
	}
	if (grouping->table->rel_parallel_workers >= 0)
		workers = Min(workers, grouping->table->rel_parallel_workers);
	if (parallel_setup_cost > 0)
		workers =
			Min(workers, work / (parallel_setup_cost * WORK_PER_WORKER) - 1);
	return (int) Max(workers, 0);
}

Cost
paths_add(const Grouping *grouping)
{
	PlannerInfo *root = grouping->root;
	RelOptInfo *table = grouping->table;
	PathBuilder builder = {
		.grouping = grouping,
		.root = root,
		.partial = target_make_partial(root, grouping->outputs),
		.is_appended = planner_rt_fetch(table->relid, root)->inh,
		.groups = 1,
		.cheapest = get_float8_infinity()};
	int nodes = 0;
	int workers;
	Path *path;
	ListCell *cell;

	parts_collect(&builder, table, table->reltarget, builder.partial);
	foreach(cell, builder.parts)
	{
		const Part *part = lfirst(cell);

		if (part->uses_node)
			builder.groups = Max(builder.groups, part->choice.cost.groups);
	}
	if (builder.is_appended)
		parts_compare(&builder);
	foreach(cell, builder.parts)
		nodes += ((Part *) lfirst(cell))->uses_node;
	if (nodes == 0)
		return builder.cheapest;

	if (nodes < list_length(builder.parts) &&
		!grouping_is_hashable(root->parse->groupClause))
	{
		choice_report_refusal(
			InvalidOid,
			"a partition needs an ordinary scan, and the groups cannot be hashed");
		return builder.cheapest;
	}

	path = parts_make_path(&builder, 0);
	workers = workers_for(&builder, path->total_cost);
	if (!builder.is_appended &&
		((Part *) linitial(builder.parts))->choice.only_counts)
		path_offer_alone(&builder, *(Part *) linitial(builder.parts));
	else
		paths_finalize(&builder, path);

	path = workers > 0 ? parts_make_path(&builder, workers) : NULL;
	if (path != NULL)
	{
		double rows = path->rows * (workers + 1);

		paths_finalize(&builder, (Path *) create_gather_path(
									 root, grouping->result, path,
									 builder.partial, NULL, &rows));
	}
	return builder.cheapest;
}
