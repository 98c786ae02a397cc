/*
 * grid.c
 *	  Finds the groups of a segment's rows.
 *
 * A grouping expression is evaluated only for a cell that has been seen to
 * hold a match, so it raises just the errors that an ordinary plan would.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "aggregate/grid.h"

#define MAX_KNOWN_GROUPS 131072

void
grid_build(Grid *grid, Groups *groups, Position *position,
		   Histogram *const *histograms, const Filter *filter)
{
	const Shape *shape = groups->shape;

	grid->groups = groups;
	grid->position = position;
	grid->size = 1;
	for (int i = 0; i < shape->ndimensions; i++)
	{
		cells_build(&grid->cells[i], position->segment, &shape->dimensions[i],
					histograms[i], filter);
		grid->size *= grid->cells[i].count;
	}
	grid->known = grid->size <= MAX_KNOWN_GROUPS ?
					  palloc0((Size) grid->size * sizeof(GroupTotals *)) :
					  NULL;
}

void
grid_forget_groups(Grid *grid)
{
	if (grid->known != NULL)
		memset(grid->known, 0, (Size) grid->size * sizeof(GroupTotals *));
}

static GroupTotals **
grid_slot(const Grid *grid, const uint32 *numbers)
{
	uint32 index = 0;

	if (grid->known == NULL)
		return NULL;
	for (int i = 0; i < grid->groups->shape->ndimensions; i++)
		index = index * grid->cells[i].count + numbers[i];
	return &grid->known[index];
}

/*
 * Looks up the group of a row, given its cells, and its keys for those that
 * are mixed.  Remembers the group if none is.
 */
static GroupTotals *
grid_find(Grid *grid, const uint32 *numbers, uint16 row, Key *keys)
{
	const Shape *shape = grid->groups->shape;
	GroupTotals **slot = grid_slot(grid, numbers);
	bool nulls[MAX_DIMENSIONS] = {0};
	MemoryContext caller;
	GroupTotals *group;

	if (slot != NULL && *slot != NULL)
		return *slot;

	for (int i = 0; i < shape->ndimensions; i++)
	{
		const Cell *cell = &grid->cells[i].cells[numbers[i]];

		nulls[i] = cell->kind == CELL_NULL;
		if (cell->kind == CELL_MIXED)
			slot = NULL;
		else if (cell->kind == CELL_VALUE &&
				 shape->dimensions[i].kind == DIMENSION_BY_WITNESS)
			values_read(grid->position, shape->dimensions[i].column, &row, 1,
						&keys[i]);
		else
			keys[i] = cell->key;
	}

	caller = MemoryContextSwitchTo(grid->position->batch_context);
	group = groups_find(grid->groups, keys, nulls);
	MemoryContextSwitchTo(caller);

	if (slot != NULL)
		*slot = group;
	return group;
}

GroupTotals *
grid_group_of_cells(Grid *grid, const uint32 *numbers, const WahWord *rows)
{
	GroupTotals **slot = grid_slot(grid, numbers);
	Key keys[MAX_DIMENSIONS] = {0};
	uint32 word = 0;
	uint16 witness = 0;

	if (slot != NULL && *slot != NULL)
		return *slot;

	if (rows != NULL)
	{
		while (rows[word] == 0)
			word++;
		witness =
			(uint16) (word * WORD_ROWS + pg_rightmost_one_pos32(rows[word]));
	}
	return grid_find(grid, numbers, witness, keys);
}

/* Reads the keys of the rows that are in mixed cells of a dimension. */
static void
mixed_keys_read(Grid *grid, const Cells *cells, const uint32 *numbers,
				const uint16 *rows, const uint16 *places, uint32 count,
				Key *keys)
{
	SearchCounters *counters = &grid->position->search->counters;
	uint16 mixed[ROW_BATCH_SIZE];
	uint32 nmixed = 0;

	for (uint32 i = 0; i < count; i++)
	{
		if (cells->cells[numbers[places[i]]].kind == CELL_MIXED)
			mixed[nmixed++] = rows[places[i]];
	}
	values_read(grid->position, cells->column, mixed, nmixed, keys);
	counters->candidates += nmixed;
	if (column_stored(grid->groups->shape->columns, cells->column) >= 0)
		counters->projection_hits += nmixed;
}

void
grid_groups_of_rows(Grid *grid, const uint16 *rows, uint32 count,
					GroupTotals **groups)
{
	int ndimensions = grid->groups->shape->ndimensions;
	uint32 numbers[MAX_DIMENSIONS][ROW_BATCH_SIZE];
	Key mixed_keys[MAX_DIMENSIONS][ROW_BATCH_SIZE];
	uint32 used[MAX_DIMENSIONS] = {0};
	uint16 unknown[ROW_BATCH_SIZE];
	uint32 nunknown = 0;

	for (int d = 0; d < ndimensions; d++)
		cells_of_rows(&grid->cells[d], grid->position->window, rows, count,
					  numbers[d]);

	for (uint32 i = 0; i < count; i++)
	{
		uint32 index = numbers[0][i];

		for (int d = 1; d < ndimensions; d++)
			index = index * grid->cells[d].count + numbers[d][i];
		groups[i] = grid->known != NULL ? grid->known[index] : NULL;
		unknown[nunknown] = (uint16) i;
		nunknown += groups[i] == NULL;
	}

	for (int d = 0; d < ndimensions; d++)
		mixed_keys_read(grid, &grid->cells[d], numbers[d], rows, unknown,
						nunknown, mixed_keys[d]);

	for (uint32 i = 0; i < nunknown; i++)
	{
		uint32 place = unknown[i];
		uint32 cells[MAX_DIMENSIONS];
		Key keys[MAX_DIMENSIONS];

		for (int d = 0; d < ndimensions; d++)
		{
			cells[d] = numbers[d][place];
			if (grid->cells[d].cells[cells[d]].kind == CELL_MIXED)
				keys[d] = mixed_keys[d][used[d]++];
		}
		groups[place] = grid_find(grid, cells, rows[place], keys);
	}
}
