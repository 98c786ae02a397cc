/*
 * range.c
 *	  Cuts, and the algebra of range sets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "key/family.h"
#include "key/range.h"

typedef struct Range
{
	Cut lower;
	Cut upper;
} Range;

static const Cut bottom = {.side = CUT_BOTTOM};
static const Cut top = {.side = CUT_TOP};

/* The ordinal of 0 for a float, of which -0 is the one below; else none. */
static bool
find_float_zero(const KeyType *type, Key *zero)
{
	if (type->form == KEY_FLOAT4)
		*zero = key_from_datum(type, Float4GetDatum(0));
	else if (type->form == KEY_FLOAT8)
		*zero = key_from_datum(type, Float8GetDatum(0));
	else
		return false;
	return true;
}

Cut
cut_beside(const KeyType *type, Key key, CutSide side)
{
	Key zero;

	Assert(side == CUT_BEFORE || side == CUT_AFTER);
	if (!key_is_ordinal(type))
		return (Cut){.key = key, .side = side};

	if (find_float_zero(type, &zero) && (key == zero || key == zero - 1))
		key = side == CUT_BEFORE ? zero - 1 : zero;
	if (side == CUT_AFTER)
		return key == key_highest(type) ?
				   top :
				   (Cut){.key = key + 1, .side = CUT_BEFORE};
	return key == key_lowest(type) ? bottom :
									 (Cut){.key = key, .side = CUT_BEFORE};
}

static inline bool
cut_has_key(const Cut *cut)
{
	return cut->side == CUT_BEFORE || cut->side == CUT_AFTER;
}

int
cut_compare(const KeyType *type, const Cut *a, const Cut *b)
{
	int order = 0;

	if (cut_has_key(a) && cut_has_key(b))
		order = family_compare(type, a->key, a->foreign, b->key, b->foreign);
	return order != 0 ? order : (int) a->side - (int) b->side;
}

bool
cut_is_above_datum(const KeyType *type, const Cut *cut, Key key)
{
	int order = family_compare(type, key, NULL, cut->key, cut->foreign);

	return order < 0 || (order == 0 && cut->side == CUT_AFTER);
}

static RangeSet *
range_set_allocate(int most_cuts, bool has_null)
{
	RangeSet *set = palloc_extended(sizeof(RangeSet) + most_cuts * sizeof(Cut),
									MCXT_ALLOC_HUGE);

	set->has_null = has_null;
	set->ncuts = 0;
	set->cuts = (Cut *) (set + 1);
	return set;
}

static inline void
range_set_append(RangeSet *set, Cut lower, Cut upper)
{
	set->cuts[set->ncuts++] = lower;
	set->cuts[set->ncuts++] = upper;
}

RangeSet *
range_set_constant(bool has_values, bool has_null)
{
	RangeSet *set = range_set_allocate(2, has_null);

	if (has_values)
		range_set_append(set, bottom, top);
	return set;
}

RangeSet *
range_set_between(const KeyType *type, Cut lower, Cut upper)
{
	RangeSet *set = range_set_allocate(2, false);

	if (cut_compare(type, &lower, &upper) < 0)
		range_set_append(set, lower, upper);
	return set;
}

RangeSet *
range_set_complement(const RangeSet *set)
{
	RangeSet *result = range_set_allocate(set->ncuts + 2, false);
	Cut lower = bottom;

	for (int i = 0; i < set->ncuts; i += 2)
	{
		if (set->cuts[i].side != CUT_BOTTOM)
			range_set_append(result, lower, set->cuts[i]);
		lower = set->cuts[i + 1];
	}
	if (lower.side != CUT_TOP)
		range_set_append(result, lower, top);
	return result;
}

static int
compare_lower_cuts(const void *a, const void *b, void *type)
{
	return cut_compare(type, &((const Range *) a)->lower,
					   &((const Range *) b)->lower);
}

RangeSet *
range_set_union(const KeyType *type, List *sets)
{
	RangeSet *result;
	Range *ranges;
	int count = 0;
	ListCell *cell;

	if (list_length(sets) == 1)
		return linitial(sets);

	foreach(cell, sets)
		count += ((RangeSet *) lfirst(cell))->ncuts;
	result = range_set_allocate(count, false);
	ranges = (Range *) result->cuts;

	count = 0;
	foreach(cell, sets)
	{
		const RangeSet *set = lfirst(cell);

		memcpy(ranges + count, set->cuts, set->ncuts * sizeof(Cut));
		count += set->ncuts / 2;
		result->has_null |= set->has_null;
	}
	qsort_interruptible(ranges, count, sizeof(Range), compare_lower_cuts,
						unconstify(KeyType *, type));

	/* Join those that touch, in place. */
	for (int i = 0; i < count; i++)
	{
		Cut *end = result->ncuts > 0 ? &result->cuts[result->ncuts - 1] : NULL;

		CHECK_FOR_INTERRUPTS();
		if (end == NULL || cut_compare(type, &ranges[i].lower, end) > 0)
			range_set_append(result, ranges[i].lower, ranges[i].upper);
		else if (cut_compare(type, &ranges[i].upper, end) > 0)
			*end = ranges[i].upper;
	}
	return result;
}

RangeSet *
range_set_intersection(const KeyType *type, List *sets)
{
	List *complements = NIL;
	bool has_null = true;
	RangeSet *result;
	ListCell *cell;

	if (list_length(sets) == 1)
		return linitial(sets);

	foreach(cell, sets)
	{
		const RangeSet *set = lfirst(cell);

		complements = lappend(complements, range_set_complement(set));
		has_null &= set->has_null;
	}
	result = range_set_complement(range_set_union(type, complements));
	result->has_null = has_null;
	return result;
}
