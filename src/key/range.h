/*
 * range.h
 *	  Sets of one column's values, which is what every condition comes to.
 */
#ifndef BINBITMAP_RANGE_H
#define BINBITMAP_RANGE_H

#include "access/stratnum.h"
#include "nodes/pg_list.h"

#include "key/key.h"

/* In ascending order, for one key. */
typedef enum CutSide
{
	CUT_BOTTOM, /* below every value; has no key */
	CUT_BEFORE,
	CUT_AFTER, /* never for an ordinal, which takes CUT_BEFORE of the next */
	CUT_TOP	   /* above every value; has no key */
} CutSide;

/* A place between two values. */
typedef struct Cut
{
	Key key;
	CutSide side;

	/*
	 * NULL, unless the key is a Datum of another type in the column's operator
	 * family.  Never set for an ordinal.
	 */
	const struct ForeignType *foreign;
} Cut;

/* Immutable, so that sets may share their parts. */
typedef struct RangeSet
{
	bool has_null;
	int ncuts; /* even */
	Cut *cuts; /* strictly ascending; each pair encloses a range */
} RangeSet;

/* Says how a value of the column compares with some target: <0, 0 or >0. */
typedef int (*ValueProbe)(Datum value, void *arg);

/* The cut on one side of all the values that equal a key. */
extern Cut cut_beside(const KeyType *type, Key key, CutSide side);

extern int cut_compare(const KeyType *type, const Cut *a, const Cut *b);
extern bool cut_is_above_datum(const KeyType *type, const Cut *cut, Key key);

static inline bool
cut_is_above(const KeyType *type, const Cut *cut, Key key)
{
	if (cut->side == CUT_BOTTOM || cut->side == CUT_TOP)
		return cut->side == CUT_TOP;
	if (key_is_ordinal(type))
		return cut->key > key;
	return cut_is_above_datum(type, cut, key);
}

static inline bool
cuts_enclose_one_value(const KeyType *type, const Cut *lower, const Cut *upper)
{
	if (lower->side != CUT_BEFORE || upper->side == CUT_TOP)
		return false;
	if (key_is_ordinal(type))
		return upper->key == lower->key + 1;
	return key_compare(type, lower->key, upper->key) == 0;
}

/* All of the non-null values or none of them, with or without NULL. */
extern RangeSet *range_set_constant(bool has_values, bool has_null);

/* The values between two cuts. */
extern RangeSet *range_set_between(const KeyType *type, Cut lower, Cut upper);

/*
 * The values for which "column <strategy> value" holds.  value_type is the
 * operator's right input type in the column's family, or InvalidOid for the
 * class's own.  The set may point to the value.
 */
extern RangeSet *range_set_comparing(const KeyType *type,
									 StrategyNumber strategy, Datum value,
									 Oid value_type);

/*
 * The same for an ordinal column and any target, by binary search.  The
 * probe's answers must never fall as the value rises.  It is given only valid
 * values, infinities and NaN among them.
 */
extern RangeSet *range_set_probing(const KeyType *type,
								   StrategyNumber strategy, ValueProbe probe,
								   void *arg);

/* The non-null values that are not in the set. */
extern RangeSet *range_set_complement(const RangeSet *set);

/* Each takes a List of RangeSets. */
extern RangeSet *range_set_union(const KeyType *type, List *sets);
extern RangeSet *range_set_intersection(const KeyType *type, List *sets);

/* How many of some ascending cuts lie below a key. */
static inline int
cuts_below(const KeyType *type, const Cut *cuts, int ncuts, Key key)
{
	int low = 0;

	while (low < ncuts)
	{
		int middle = low + (ncuts - low) / 2;

		if (cut_is_above(type, &cuts[middle], key))
			ncuts = middle;
		else
			low = middle + 1;
	}
	return low;
}

static inline bool
range_set_contains(const KeyType *type, const RangeSet *set, Key key)
{
	return cuts_below(type, set->cuts, set->ncuts, key) % 2 == 1;
}

#endif
