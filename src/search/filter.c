/*
 * filter.c
 *	  Builds filters, and applies them to single rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/filter.h"

static Filter *
filter_constant(bool value)
{
	Filter *filter = palloc0(sizeof(Filter));

	filter->kind = value ? FILTER_AND : FILTER_OR;
	return filter;
}

Filter *
filter_range(int column, RangeSet *set)
{
	Filter *filter;

	if (set->ncuts == 0 && !set->has_null)
		return filter_constant(false);

	filter = palloc0(sizeof(Filter));
	filter->kind = FILTER_RANGE;
	filter->columns = COLUMN_BIT(column);
	filter->column = column;
	filter->set = set;
	return filter;
}

Filter *
filter_join(const Columns *columns, FilterKind kind, List *filters)
{
	Filter *result = filter_constant(kind == FILTER_AND);
	List *sets[MAX_COLUMNS] = {NIL};
	List *members = NIL;
	ListCell *cell;

	foreach(cell, filters)
	{
		Filter *filter = lfirst(cell);

		members = filter->kind == kind ?
					  list_concat(members, filter->children) :
					  lappend(members, filter);
	}
	foreach(cell, members)
	{
		Filter *member = lfirst(cell);

		if (member->kind == FILTER_RANGE)
			sets[member->column] = lappend(sets[member->column], member->set);
		else
			result->children = lappend(result->children, member);
	}
	for (int column = 0; column < columns->nkeys; column++)
	{
		const KeyType *type = &columns->types[column];

		if (sets[column] != NIL)
			result->children = lappend(
				result->children,
				filter_range(column,
							 kind == FILTER_AND ?
								 range_set_intersection(type, sets[column]) :
								 range_set_union(type, sets[column])));
	}

	foreach(cell, result->children)
	{
		Filter *child = lfirst(cell);

		/* False in an AND, or true in an OR. */
		if (child->kind != FILTER_RANGE && child->children == NIL)
			return child;
		result->columns |= child->columns;
	}
	return list_length(result->children) == 1 ? linitial(result->children) :
												result;
}

static inline bool
range_matches(const Columns *columns, const Filter *range, const IndexRow *row)
{
	if (row_is_null(row, range->column))
		return range->set->has_null;
	return range_set_contains(&columns->types[range->column], range->set,
							  row->keys[range->column]);
}

bool
filter_matches(const Columns *columns, const Filter *filter,
			   const IndexRow *row)
{
	bool deciding = filter->kind == FILTER_OR;
	ListCell *cell;

	if (filter->kind == FILTER_RANGE)
		return range_matches(columns, filter, row);

	foreach(cell, filter->children)
	{
		const Filter *child = lfirst(cell);
		bool matches;

		if (child->kind == FILTER_RANGE)
			matches = range_matches(columns, child, row);
		else
		{
			check_stack_depth();
			matches = filter_matches(columns, child, row);
		}
		if (matches == deciding)
			return deciding;
	}
	return !deciding;
}
