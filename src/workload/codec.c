/*
 * codec.c
 *	  The stored form of cuts, and the signatures that guard it.
 *
 * A key is kept in the form that it has in the index, except that an enum is
 * kept as its label.  A column's signature names all that gives those bytes
 * their meaning and their order.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "workload/codec.h"

/* Also tells the byte order. */
#define DOCUMENT_MAGIC 0x42424C01

typedef struct DocumentHeader
{
	char varlena[VARHDRSZ];
	uint32 magic;
	pg_crc32c checksum; /* of all that follows */
} DocumentHeader;

static bool
key_is_enum(const KeyType *type)
{
	return !key_is_ordinal(type) && !type->is_pointer &&
		   type_is_enum(type->value_type);
}

static void
label_put(StringInfo buffer, Oid value)
{
	HeapTuple tuple = SearchSysCache1(ENUMOID, ObjectIdGetDatum(value));
	const char *label = "";

	if (HeapTupleIsValid(tuple))
		label = NameStr(((Form_pg_enum) GETSTRUCT(tuple))->enumlabel);
	appendBinaryStringInfoNT(buffer, label, strlen(label) + 1);
	if (HeapTupleIsValid(tuple))
		ReleaseSysCache(tuple);
}

void
codec_put_cut(StringInfo buffer, const KeyType *type, const Cut *cut)
{
	uint8 side = cut->side;

	Assert(cut->foreign == NULL);
	codec_put(buffer, side);
	if (side == CUT_BOTTOM || side == CUT_TOP)
		return;

	if (type->is_pointer)
	{
		uint32 size;
		const char *bytes = key_bytes(type, cut->key, &size);

		codec_put(buffer, size);
		appendBinaryStringInfoNT(buffer, bytes, size);
	}
	else if (key_is_enum(type))
		label_put(buffer, DatumGetObjectId((Datum) cut->key));
	else
		codec_put(buffer, cut->key);
}

bool
codec_get_cut(StringInfo buffer, const KeyType *type, Cut *cut)
{
	*cut = (Cut){.side = pq_getmsgbyte(buffer)};
	if (cut->side == CUT_BOTTOM || cut->side == CUT_TOP)
		return true;

	if (type->is_pointer)
	{
		uint32 size;
		char *bytes;

		codec_get(buffer, size);
		cut->key = key_allocate(type, size, &bytes);
		pq_copymsgbytes(buffer, bytes, size);
	}
	else if (key_is_enum(type))
	{
		cut->key =
			GetSysCacheOid2(ENUMTYPOIDNAME, Anum_pg_enum_oid,
							ObjectIdGetDatum(type->value_type),
							CStringGetDatum(pq_getmsgrawstring(buffer)));
		return OidIsValid(cut->key);
	}
	else
		codec_get(buffer, cut->key);
	return true;
}

/* Tell a function by its source, which neither renaming nor a dump changes. */
static void
signature_add_function(StringInfo signature, Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	bool isnull;
	Datum source;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	source = SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull);
	appendStringInfo(signature, " %s", TextDatumGetCString(source));
	ReleaseSysCache(tuple);
}

static char *
signature_make(const Columns *columns, int column)
{
	const KeyType *type = &columns->types[column];
	Oid stored = type->value_type == VARCHAROID ? TEXTOID : type->value_type;
	StringInfoData signature;
	Oid input;
	Oid parameter;

	initStringInfo(&signature);
	appendStringInfo(&signature, "%d %d %d", type->form, type->length,
					 type->is_pointer);
	getTypeInputInfo(stored, &input, &parameter);
	signature_add_function(&signature, input);
	if (!key_is_ordinal(type))
		signature_add_function(&signature, type->compare->fn_oid);
	if (OidIsValid(type->collation))
		appendStringInfo(&signature, " %s %s", GetDatabaseEncodingName(),
						 get_collation_name(type->collation));

	/* Arrays, ranges and rows hold OIDs, so they do not survive a dump. */
	if (type->is_pointer &&
		(get_typtype(stored) != TYPTYPE_BASE || type_is_array(stored)))
		appendStringInfo(&signature, " %u %u", MyDatabaseId, stored);

	/* A later session can reuse the name of a temporary index. */
	if (RelationUsesLocalBuffers(columns->index))
		appendStringInfo(&signature, " %u",
						 columns->index->rd_index->indrelid);
	return signature.data;
}

static pg_crc32c
document_checksum(const char *document, Size size)
{
	pg_crc32c checksum;

	INIT_CRC32C(checksum);
	COMP_CRC32C(checksum, document + sizeof(DocumentHeader),
				size - sizeof(DocumentHeader));
	FIN_CRC32C(checksum);
	return checksum;
}

void
codec_begin(StringInfo buffer, const Columns *columns)
{
	DocumentHeader header = {.magic = DOCUMENT_MAGIC};

	initStringInfo(buffer);
	codec_put(buffer, header);
	pq_sendbyte(buffer, columns->nkeys);
	for (int column = 0; column < columns->nkeys; column++)
	{
		char *signature = signature_make(columns, column);

		appendBinaryStringInfoNT(buffer, signature, strlen(signature) + 1);
	}
}

bytea *
codec_finish(StringInfo buffer)
{
	((DocumentHeader *) buffer->data)->checksum =
		document_checksum(buffer->data, buffer->len);
	SET_VARSIZE(buffer->data, buffer->len);
	return (bytea *) buffer->data;
}

ColumnSet
codec_open(StringInfo buffer, const Columns *columns, bytea *document)
{
	const DocumentHeader *header = (const DocumentHeader *) document;
	ColumnSet matching = 0;

	*buffer = (StringInfoData){.data = (char *) document,
							   .len = VARSIZE(document),
							   .cursor = sizeof(DocumentHeader)};
	if (buffer->len <= buffer->cursor || header->magic != DOCUMENT_MAGIC ||
		header->checksum != document_checksum(buffer->data, buffer->len) ||
		pq_getmsgbyte(buffer) != columns->nkeys)
		return 0;

	for (int column = 0; column < columns->nkeys; column++)
		if (strcmp(pq_getmsgrawstring(buffer),
				   signature_make(columns, column)) == 0)
			matching |= COLUMN_BIT(column);
	return matching;
}
