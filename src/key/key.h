/*
 * key.h
 *	  A column's values, in the one form that the rest of the index handles.
 *
 * A value of a built-in type of up to 8 bytes becomes an "ordinal": an
 * unsigned integer that sorts as the value does, and turns back into it.  Any
 * other value stays a Datum, never toasted, and is compared by function.
 *
 * Ordinals keep -0 apart from 0, just below it; a Cut made from a zero allows
 * for that.  All NaNs are one ordinal, above infinity.
 */
#ifndef BINBITMAP_KEY_H
#define BINBITMAP_KEY_H

#include "fmgr.h"

typedef uint64 Key;

/* The most bytes that the pointer keys of one row may have together. */
#define MAX_KEY_BYTES 7680

/* These numbers are stored. */
typedef enum KeyForm
{
	KEY_DATUM = 0,
	KEY_BOOL = 1,
	KEY_CHAR = 2,
	KEY_INT16 = 3,
	KEY_INT32 = 4,
	KEY_INT64 = 5,
	KEY_UINT32 = 6,
	KEY_UINT64 = 7,
	KEY_FLOAT4 = 8,
	KEY_FLOAT8 = 9,
	KEY_DATE = 10,
	KEY_TIMESTAMP = 11,
	KEY_MACADDR = 12,
	KEY_MACADDR8 = 13
} KeyForm;

/* A signed integer's ordinal is its value plus this, modulo 2^64. */
#define KEY_SIGN_BIAS (UINT64CONST(1) << 63)

typedef struct KeyType
{
	KeyForm form;
	int16 length;	 /* as pg_type.typlen */
	bool is_pointer; /* whether a Key points to its value */
	Oid value_type;	 /* of the column, with any domain taken off */

	/* Not set for an INCLUDE column, whose values are never compared. */
	Oid class_type; /* what the operator class takes; may be polymorphic */
	Oid family;
	Oid collation;
	FmgrInfo *compare;
} KeyType;

/* The form for values that the given B-tree comparison function orders. */
extern KeyForm key_form_for_function(Oid function);

/* May allocate, and may return the Datum itself. */
extern Key key_from_datum(const KeyType *type, Datum value);
extern Datum key_to_datum(const KeyType *type, Key key);

/* For a column of floats: the values of many keys, quickly. */
extern void keys_to_floats(const KeyType *type, const Key *keys, uint32 count,
						   double *values);

/* Copies a key into the current memory context. */
extern Key key_copy(const KeyType *type, Key key);

/* The bytes to store for a key that is a pointer, and the way back. */
extern const char *key_bytes(const KeyType *type, Key key, uint32 *size);
extern bool key_size_is_valid(const KeyType *type, uint64 size);
extern Key key_allocate(const KeyType *type, uint32 size, char **bytes);

/* The ordinals of the least and the greatest value. */
extern Key key_lowest(const KeyType *type);
extern Key key_highest(const KeyType *type);

/* Dates and timestamps have unused ordinals; these become the infinities. */
extern Key key_nearest_valid(const KeyType *type, Key key);

/* Whether values of the type have a place on the number line, and which. */
extern bool key_has_position(const KeyType *type);
extern double key_position(const KeyType *type, Key key);

/* The value as its type prints it. */
extern char *key_to_text(const KeyType *type, Key key);

static inline bool
key_is_ordinal(const KeyType *type)
{
	return type->form != KEY_DATUM;
}

static inline int
key_compare(const KeyType *type, Key a, Key b)
{
	if (key_is_ordinal(type))
		return (a > b) - (a < b);
	return DatumGetInt32(FunctionCall2Coll(type->compare, type->collation,
										   (Datum) a, (Datum) b));
}

#endif
