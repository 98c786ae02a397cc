/*
 * key.c
 *	  Converts between Datums and Keys.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/fmgroids.h"
#include "utils/inet.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "key/key.h"

#define FLOAT4_SIGN UINT64CONST(0x80000000)
#define FLOAT8_SIGN (UINT64CONST(1) << 63)

KeyForm
key_form_for_function(Oid function)
{
	switch (function)
	{
		case F_BTBOOLCMP:
			return KEY_BOOL;
		case F_BTCHARCMP:
			return KEY_CHAR;
		case F_BTINT2CMP:
			return KEY_INT16;
		case F_BTINT4CMP:
			return KEY_INT32;
		case F_BTINT8CMP:
		case F_CASH_CMP:
		case F_TIME_CMP:
			return KEY_INT64;
		case F_BTOIDCMP:
			return KEY_UINT32;
		case F_PG_LSN_CMP:
			return KEY_UINT64;
		case F_BTFLOAT4CMP:
			return KEY_FLOAT4;
		case F_BTFLOAT8CMP:
			return KEY_FLOAT8;
		case F_DATE_CMP:
			return KEY_DATE;
		case F_TIMESTAMP_CMP:
		case F_TIMESTAMPTZ_CMP:
			return KEY_TIMESTAMP;
		case F_MACADDR_CMP:
			return KEY_MACADDR;
		case F_MACADDR8_CMP:
			return KEY_MACADDR8;
		default:
			return KEY_DATUM;
	}
}

static inline Key
signed_to_key(int64 value)
{
	return (uint64) value + KEY_SIGN_BIAS;
}

static inline int64
key_to_signed(Key key)
{
	return (int64) (key - KEY_SIGN_BIAS);
}

/* IEEE floats are sign and magnitude, so negative ones must be turned over. */
static inline Key
float_bits_to_key(uint64 bits, uint64 sign)
{
	return (bits & sign) ? ~bits & (sign - 1) : bits | sign;
}

static inline uint64
key_to_float_bits(Key key, uint64 sign)
{
	return (key & sign) ? key & ~sign : (~key & (sign - 1)) | sign;
}

static inline Key
float4_to_key(float4 value)
{
	float4 number = isnan(value) ? get_float4_infinity() : value;
	uint32 bits;

	memcpy(&bits, &number, sizeof(bits));
	return float_bits_to_key(bits, FLOAT4_SIGN) + (isnan(value) ? 1 : 0);
}

static inline Key
float8_to_key(float8 value)
{
	float8 number = isnan(value) ? get_float8_infinity() : value;
	uint64 bits;

	memcpy(&bits, &number, sizeof(bits));
	return float_bits_to_key(bits, FLOAT8_SIGN) + (isnan(value) ? 1 : 0);
}

static float4
key_to_float4(Key key)
{
	uint32 bits = (uint32) key_to_float_bits(key, FLOAT4_SIGN);
	float4 value;

	memcpy(&value, &bits, sizeof(value));
	return isnan(value) ? get_float4_nan() : value;
}

static float8
key_to_float8(Key key)
{
	uint64 bits = key_to_float_bits(key, FLOAT8_SIGN);
	float8 value;

	memcpy(&value, &bits, sizeof(value));
	return isnan(value) ? get_float8_nan() : value;
}

static Key
address_to_key(const uint8 *bytes, int length)
{
	Key key = 0;

	for (int i = 0; i < length; i++)
		key = key << 8 | bytes[i];
	return key;
}

static uint8 *
key_to_address(Key key, int length)
{
	uint8 *bytes = palloc(length);

	for (int i = length - 1; i >= 0; i--, key >>= 8)
		bytes[i] = (uint8) key;
	return bytes;
}

Key
key_from_datum(const KeyType *type, Datum value)
{
	switch (type->form)
	{
		case KEY_BOOL:
			return DatumGetBool(value);
		case KEY_CHAR:
			return (uint8) DatumGetChar(value);
		case KEY_INT16:
			return signed_to_key(DatumGetInt16(value));
		case KEY_INT32:
		case KEY_DATE:
			return signed_to_key(DatumGetInt32(value));
		case KEY_INT64:
		case KEY_TIMESTAMP:
			return signed_to_key(DatumGetInt64(value));
		case KEY_UINT32:
			return DatumGetUInt32(value);
		case KEY_UINT64:
			return DatumGetUInt64(value);
		case KEY_FLOAT4:
			return float4_to_key(DatumGetFloat4(value));
		case KEY_FLOAT8:
			return float8_to_key(DatumGetFloat8(value));
		case KEY_MACADDR:
		case KEY_MACADDR8:
			return address_to_key((uint8 *) DatumGetPointer(value),
								  type->length);
		case KEY_DATUM:
			break;
	}
	if (type->length == -1)
		return PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	return value;
}

Datum
key_to_datum(const KeyType *type, Key key)
{
	switch (type->form)
	{
		case KEY_BOOL:
			return BoolGetDatum(key != 0);
		case KEY_CHAR:
			return CharGetDatum((char) key);
		case KEY_INT16:
			return Int16GetDatum((int16) key_to_signed(key));
		case KEY_INT32:
		case KEY_DATE:
			return Int32GetDatum((int32) key_to_signed(key));
		case KEY_INT64:
		case KEY_TIMESTAMP:
			return Int64GetDatum(key_to_signed(key));
		case KEY_UINT32:
			return UInt32GetDatum((uint32) key);
		case KEY_UINT64:
			return UInt64GetDatum(key);
		case KEY_FLOAT4:
			return Float4GetDatum(key_to_float4(key));
		case KEY_FLOAT8:
			return Float8GetDatum(key_to_float8(key));
		case KEY_MACADDR:
		case KEY_MACADDR8:
			return PointerGetDatum(key_to_address(key, type->length));
		case KEY_DATUM:
			break;
	}
	return (Datum) key;
}

void
keys_to_floats(const KeyType *type, const Key *keys, uint32 count,
			   double *values)
{
	bool is_float4 = type->form == KEY_FLOAT4;

	for (uint32 i = 0; i < count; i++)
		values[i] =
			is_float4 ? key_to_float4(keys[i]) : key_to_float8(keys[i]);
}

const char *
key_bytes(const KeyType *type, Key key, uint32 *size)
{
	const char *value = DatumGetPointer((Datum) key);

	Assert(type->is_pointer);
	if (type->length == -1)
	{
		*size = VARSIZE_ANY_EXHDR(value);
		return VARDATA_ANY(value);
	}
	*size = type->length;
	return value;
}

bool
key_size_is_valid(const KeyType *type, uint64 size)
{
	return type->length == -1 ? size <= MAX_KEY_BYTES :
								size == (uint64) type->length;
}

/* The caller fills in *bytes. */
Key
key_allocate(const KeyType *type, uint32 size, char **bytes)
{
	char *value;

	if (type->length == -1)
	{
		value = palloc(VARHDRSZ + size);
		SET_VARSIZE(value, VARHDRSZ + size);
		*bytes = VARDATA(value);
	}
	else
		*bytes = value = palloc(size);
	return PointerGetDatum(value);
}

/* The copy has a full header, so that no comparison needs to unpack it. */
Key
key_copy(const KeyType *type, Key key)
{
	const char *from;
	char *to;
	uint32 size;

	if (!type->is_pointer)
		return key;
	from = key_bytes(type, key, &size);
	key = key_allocate(type, size, &to);
	memcpy(to, from, size);
	return key;
}

Key
key_lowest(const KeyType *type)
{
	switch (type->form)
	{
		case KEY_INT16:
			return signed_to_key(PG_INT16_MIN);
		case KEY_INT32:
		case KEY_DATE:
			return signed_to_key(PG_INT32_MIN);
		case KEY_FLOAT4:
			return float4_to_key(-get_float4_infinity());
		case KEY_FLOAT8:
			return float8_to_key(-get_float8_infinity());
		default:
			return 0;
	}
}

Key
key_highest(const KeyType *type)
{
	switch (type->form)
	{
		case KEY_BOOL:
			return 1;
		case KEY_CHAR:
			return PG_UINT8_MAX;
		case KEY_INT16:
			return signed_to_key(PG_INT16_MAX);
		case KEY_INT32:
		case KEY_DATE:
			return signed_to_key(PG_INT32_MAX);
		case KEY_UINT32:
			return PG_UINT32_MAX;
		case KEY_FLOAT4:
			return float4_to_key(get_float4_nan());
		case KEY_FLOAT8:
			return float8_to_key(get_float8_nan());
		case KEY_MACADDR:
			return PG_UINT64_MAX >> 16;
		default:
			return PG_UINT64_MAX;
	}
}

Key
key_nearest_valid(const KeyType *type, Key key)
{
	int64 value = key_to_signed(key);
	bool is_valid = true;

	if (type->form == KEY_DATE)
		is_valid = IS_VALID_DATE(value);
	else if (type->form == KEY_TIMESTAMP)
		is_valid = IS_VALID_TIMESTAMP(value);

	if (is_valid)
		return key;
	return value < 0 ? key_lowest(type) : key_highest(type);
}

bool
key_has_position(const KeyType *type)
{
	return key_is_ordinal(type) || type->compare->fn_oid == F_NUMERIC_CMP ||
		   type->compare->fn_oid == F_INTERVAL_CMP;
}

static double
interval_position(const Interval *span)
{
	double days = (double) span->month * DAYS_PER_MONTH + span->day;

	if (interval_is_infinite(span))
		return days * get_float8_infinity();
	return days * USECS_PER_DAY + (double) span->time;
}

double
key_position(const KeyType *type, Key key)
{
	Assert(key_has_position(type));
	switch (type->form)
	{
		case KEY_FLOAT4:
			return key_to_float4(key);
		case KEY_FLOAT8:
			return key_to_float8(key);
		case KEY_DATE:
		case KEY_TIMESTAMP:
			if (key == key_lowest(type))
				return -get_float8_infinity();
			if (key == key_highest(type))
				return get_float8_infinity();
			return (double) key_to_signed(key);
		case KEY_INT16:
		case KEY_INT32:
		case KEY_INT64:
			return (double) key_to_signed(key);
		case KEY_DATUM:
			if (type->compare->fn_oid == F_INTERVAL_CMP)
				return interval_position(DatumGetIntervalP((Datum) key));
			return DatumGetFloat8(
				DirectFunctionCall1(numeric_float8_no_overflow, (Datum) key));
		default:
			return (double) key;
	}
}

char *
key_to_text(const KeyType *type, Key key)
{
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type->value_type, &output, &is_varlena);
	return OidOutputFunctionCall(output, key_to_datum(type, key));
}
