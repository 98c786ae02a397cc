/*
 * groups.c
 *	  A hash table of groups.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "aggregate/groups.h"

typedef struct GroupEntry
{
	GroupKey *key; /* the first field of its group */
	uint32 hash;
	char status;
} GroupEntry;

static uint32
group_key_hash(const Groups *groups, const GroupKey *key)
{
	uint32 hash = 0;

	for (int i = 0; i < groups->shape->ndimensions; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(groups->descriptor, i);
		uint64 value = key->values[i];

		if (!key->nulls[i] && !attribute->attbyval)
			value = datum_image_hash(key->values[i], false, attribute->attlen);
		hash = murmurhash32(hash + murmurhash32((uint32) value) +
							(uint32) (value >> 32));
	}
	return hash;
}

static bool
group_keys_equal(const Groups *groups, const GroupKey *a, const GroupKey *b)
{
	for (int i = 0; i < groups->shape->ndimensions; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(groups->descriptor, i);

		if (a->nulls[i] != b->nulls[i])
			return false;
		if (a->values[i] != b->values[i] &&
			(attribute->attbyval || !datum_image_eq(a->values[i], b->values[i],
													false, attribute->attlen)))
			return false;
	}
	return true;
}

#define SH_PREFIX group_table
#define SH_ELEMENT_TYPE GroupEntry
#define SH_KEY_TYPE GroupKey *
#define SH_KEY key
#define SH_HASH_KEY(table, key) group_key_hash((table)->private_data, key)
#define SH_EQUAL(table, a, b) group_keys_equal((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Groups *
groups_create(const Shape *shape, TupleDesc descriptor, ExprContext *econtext)
{
	Groups *groups = palloc0(sizeof(Groups));

	groups->shape = shape;
	groups->descriptor = descriptor;
	groups->econtext = econtext;
	groups->context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap groups", ALLOCSET_DEFAULT_SIZES);

	for (int i = 0; i < shape->ndimensions; i++)
	{
		const Dimension *dimension = &shape->dimensions[i];
		TupleDesc argument;

		if (dimension->function == NULL)
			continue;
		argument = ExecTypeFromExprList(list_make1(dimension->operand));
		groups->arguments[i] = MakeTupleTableSlot(argument, &TTSOpsVirtual);
		groups->functions[i] = ExecInitExpr(dimension->function, NULL);
	}

	groups->accumulations = palloc(shape->nmeasures * sizeof(Accumulation));
	for (int i = 0; i < shape->nmeasures; i++)
		accumulation_init(&groups->accumulations[i], shape->columns,
						  &shape->measures[i], groups->context);
	return groups;
}

static GroupTotals *
group_create(Groups *groups, const GroupKey *key)
{
	MemoryContext caller = MemoryContextSwitchTo(groups->context);
	GroupTotals *group =
		palloc0(offsetof(GroupTotals, accumulators) +
				groups->shape->nmeasures * sizeof(Accumulator));

	for (int i = 0; i < groups->shape->ndimensions; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(groups->descriptor, i);

		group->key.nulls[i] = key->nulls[i];
		if (!key->nulls[i])
			group->key.values[i] = datumCopy(
				key->values[i], attribute->attbyval, attribute->attlen);
	}
	MemoryContextSwitchTo(caller);
	return group;
}

/* "isnull" is both given and returned.  A NULL comes back as a zero Datum. */
static Datum
dimension_value(Groups *groups, int number, Key key, bool *isnull)
{
	int column = groups->shape->dimensions[number].column;
	TupleTableSlot *slot = groups->arguments[number];
	Datum value = (Datum) 0;

	if (!*isnull)
		value = key_to_datum(&groups->shape->columns->types[column], key);
	if (slot == NULL)
		return value;

	ExecClearTuple(slot);
	slot->tts_values[0] = value;
	slot->tts_isnull[0] = *isnull;
	groups->econtext->ecxt_scantuple = ExecStoreVirtualTuple(slot);
	value = ExecEvalExpr(groups->functions[number], groups->econtext, isnull);
	return *isnull ? (Datum) 0 : value;
}

GroupTotals *
groups_find(Groups *groups, const Key *keys, const bool *nulls)
{
	GroupKey key;
	GroupEntry *entry;
	bool found;

	if (groups->shape->ndimensions == 0)
	{
		if (groups->only == NULL)
			groups->only = group_create(groups, NULL);
		return groups->only;
	}

	for (int i = 0; i < groups->shape->ndimensions; i++)
	{
		key.nulls[i] = nulls[i];
		key.values[i] = dimension_value(groups, i, keys[i], &key.nulls[i]);
	}

	if (groups->table == NULL)
		groups->table = group_table_create(groups->context, 32, groups);
	entry = group_table_insert(groups->table, &key, &found);
	if (!found)
		entry->key = &group_create(groups, &key)->key;
	return (GroupTotals *) entry->key;
}

bool
groups_are_full(const Groups *groups)
{
	return groups->table != NULL &&
		   MemoryContextMemAllocated(groups->context, false) >
			   get_hash_memory_limit();
}

static void
group_emit(Groups *groups, GroupTotals *group, Tuplestorestate *output)
{
	const Shape *shape = groups->shape;
	int width = groups->descriptor->natts;
	MemoryContext caller =
		MemoryContextSwitchTo(groups->econtext->ecxt_per_tuple_memory);
	Datum *values = palloc0(width * sizeof(Datum));
	bool *nulls = palloc(width * sizeof(bool));

	memset(nulls, true, width * sizeof(bool));
	memcpy(values, group->key.values, shape->ndimensions * sizeof(Datum));
	memcpy(nulls, group->key.nulls, shape->ndimensions * sizeof(bool));
	for (int i = 0; i < shape->nmeasures; i++)
		values[shape->ndimensions + i] = accumulator_finish(
			&groups->accumulations[i], &group->accumulators[i],
			&nulls[shape->ndimensions + i]);

	tuplestore_putvalues(output, groups->descriptor, values, nulls);
	MemoryContextSwitchTo(caller);
	ResetExprContext(groups->econtext);
}

void
groups_emit(Groups *groups, Tuplestorestate *output)
{
	if (groups->shape->ndimensions == 0)
		group_emit(groups, groups_find(groups, NULL, NULL), output);
	else if (groups->table != NULL)
	{
		group_table_iterator iterator;
		GroupEntry *entry;

		group_table_start_iterate(groups->table, &iterator);
		while ((entry = group_table_iterate(groups->table, &iterator)) != NULL)
		{
			CHECK_FOR_INTERRUPTS();
			group_emit(groups, (GroupTotals *) entry->key, output);
		}
	}
	groups_reset(groups);
}

void
groups_reset(Groups *groups)
{
	MemoryContextReset(groups->context);
	groups->table = NULL;
	groups->only = NULL;
}
