/*
 * query.c
 *	  Encodes a filter for the workload, and decodes and prints it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "workload/codec.h"
#include "workload/query.h"
#include "workload/recorder.h"

/* What is stored of each term, before its cuts or its children. */
typedef struct TermHeader
{
	uint8 kind_and_null;
	uint8 column;
	uint16 count;
} TermHeader;

#define TERM_HAS_NULL 0x80

typedef struct Encoder
{
	StringInfo buffer;
	const Columns *columns;
	QueryShape *shape;
} Encoder;

/* The counts can overflow only in a query that turns out too long. */
static void
encoder_put_header(Encoder *encoder, uint8 kind, int column, int count)
{
	TermHeader header = {kind, column, count};

	codec_put(encoder->buffer, header);
	encoder->shape->nterms++;
}

/*
 * The operators on rows take one of any type, which another process may not
 * know, or may know as a different one.
 */
static bool
cut_is_of_other_type(const KeyType *type, const Cut *cut)
{
	if (cut->foreign != NULL)
		return true;
	return type->class_type == RECORDOID &&
		   (cut->side == CUT_BEFORE || cut->side == CUT_AFTER) &&
		   HeapTupleHeaderGetTypeId(
			   DatumGetHeapTupleHeader((Datum) cut->key)) != type->value_type;
}

static void
encoder_put_cuts(Encoder *encoder, uint8 kind, int column, const Cut *cuts,
				 int ncuts)
{
	/* A value of another type has no stored form; take it to pass all rows. */
	for (int i = 0; i < ncuts; i++)
		if (cut_is_of_other_type(&encoder->columns->types[column], &cuts[i]))
		{
			encoder_put_header(encoder, TERM_AND, 0, 0);
			return;
		}

	encoder_put_header(encoder, kind, column, ncuts);
	for (int i = 0; i < ncuts && encoder->buffer->len <= MAX_QUERY_BYTES; i++)
		codec_put_cut(encoder->buffer, &encoder->columns->types[column],
					  &cuts[i]);
	encoder->shape->columns |= COLUMN_BIT(column);
	encoder->shape->ncuts += ncuts;
}

static void
encoder_put_filter(Encoder *encoder, const Filter *filter)
{
	ListCell *cell;

	check_stack_depth();
	if (encoder->buffer->len > MAX_QUERY_BYTES)
		return;

	if (filter->kind == FILTER_RANGE)
	{
		const RangeSet *set = filter->set;

		encoder_put_cuts(encoder,
						 TERM_RANGE | (set->has_null ? TERM_HAS_NULL : 0),
						 filter->column, set->cuts, set->ncuts);
		return;
	}
	encoder_put_header(encoder,
					   filter->kind == FILTER_AND ? TERM_AND : TERM_OR, 0,
					   list_length(filter->children));
	foreach(cell, filter->children)
		encoder_put_filter(encoder, lfirst(cell));
}

bool
query_encode(StringInfo buffer, const Columns *columns, const Filter *filter,
			 List *buckets, QueryShape *shape)
{
	Encoder encoder = {buffer, columns, shape};
	ListCell *cell;

	*shape = (QueryShape){0};
	if (buckets != NIL)
		encoder_put_header(&encoder, TERM_AND, 0, 1 + list_length(buckets));
	encoder_put_filter(&encoder, filter);
	foreach(cell, buckets)
	{
		const BucketEdges *edges = lfirst(cell);

		encoder_put_cuts(&encoder, TERM_BUCKETS, edges->column, edges->cuts,
						 edges->ncuts);
	}
	return buffer->len <= MAX_QUERY_BYTES;
}

static bool
term_decode(Forest *forest, const Columns *columns, StringInfo buffer)
{
	Term *term = &forest->terms[forest->nterms++];
	TermHeader header;

	check_stack_depth();
	codec_get(buffer, header);
	*term = (Term){.kind = header.kind_and_null & ~TERM_HAS_NULL,
				   .column = header.column,
				   .has_null = (header.kind_and_null & TERM_HAS_NULL) != 0,
				   .first_cut = forest->ncuts};

	for (int i = 0; i < header.count; i++)
	{
		if (term->kind == TERM_AND || term->kind == TERM_OR)
		{
			if (!term_decode(forest, columns, buffer))
				return false;
		}
		else if (codec_get_cut(buffer, &columns->types[term->column],
							   &forest->cuts[forest->ncuts++]))
			term->ncuts++;
		else
			return false;
	}
	term->size = &forest->terms[forest->nterms] - term;
	return true;
}

const Term *
query_decode(Forest *forest, const Columns *columns, const char *bytes,
			 uint32 size)
{
	StringInfoData buffer = {.data = unconstify(char *, bytes), .len = size};
	Forest before = *forest;

	if (term_decode(forest, columns, &buffer))
		return &forest->terms[before.nterms];
	*forest = before;
	return NULL;
}

static const char *
column_text(const Columns *columns, int column)
{
	char *name = columns_name(columns, column);

	if (columns->index->rd_index->indkey.values[column] == 0)
		return name;
	return quote_identifier(name);
}

static char *
literal_text(const KeyType *type, Key key)
{
	return quote_literal_cstr(key_to_text(type, key_nearest_valid(type, key)));
}

/* Less for a rounder literal: one with fewer digits before its final zeros. */
static size_t
literal_weight(const char *literal)
{
	size_t end = strlen(literal) - 1;
	size_t length = end;

	while (literal[length - 1] == '0')
		length--;
	return 2 * length - (length < end);
}

/*
 * Print what holds for the values on one side of a cut.  An ordinal's cut has
 * a value on either side, and the query most likely named the rounder.
 */
static char *
bound_text(const KeyType *type, const Cut *cut, bool is_lower)
{
	char *literal = literal_text(type, cut->key);
	bool is_before = cut->side == CUT_BEFORE;

	/* A cut among unused ordinals is next to an infinity. */
	if (key_nearest_valid(type, cut->key) != cut->key)
		is_before = key_nearest_valid(type, cut->key) > cut->key;
	else if (key_is_ordinal(type) && cut->key > key_lowest(type) &&
			 key_nearest_valid(type, cut->key - 1) == cut->key - 1)
	{
		char *previous = literal_text(type, cut->key - 1);

		/* If they are alike, include the end, as BETWEEN does. */
		if (literal_weight(previous) < literal_weight(literal) + !is_lower)
		{
			literal = previous;
			is_before = false;
		}
	}
	return psprintf("%s%s %s", is_lower ? ">" : "<",
					is_lower == is_before ? "=" : "", literal);
}

static char *
range_text(const char *name, const KeyType *type, const Cut *lower,
		   const Cut *upper)
{
	if (cuts_enclose_one_value(type, lower, upper))
		return psprintf("%s = %s", name, literal_text(type, lower->key));
	if (lower->side == CUT_BOTTOM && upper->side == CUT_TOP)
		return psprintf("%s IS NOT NULL", name);
	if (lower->side == CUT_BOTTOM)
		return psprintf("%s %s", name, bound_text(type, upper, false));
	if (upper->side == CUT_TOP)
		return psprintf("%s %s", name, bound_text(type, lower, true));
	return psprintf("%s %s AND %s %s", name, bound_text(type, lower, true),
					name, bound_text(type, upper, false));
}

static char *
parts_join(List *parts, const char *separator)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	foreach(cell, parts)
		appendStringInfo(&text, "%s%s",
						 foreach_current_index(cell) > 0 ? separator : "",
						 (char *) lfirst(cell));
	return text.data;
}

static char *
term_text(const Forest *forest, const Columns *columns, const Term *term,
		  bool is_in_and)
{
	List *parts = NIL;

	check_stack_depth();
	if (term->kind == TERM_RANGE)
	{
		const char *name = column_text(columns, term->column);
		const Cut *cuts = &forest->cuts[term->first_cut];

		for (int i = 0; i < term->ncuts; i += 2)
			parts =
				lappend(parts, range_text(name, &columns->types[term->column],
										  &cuts[i], &cuts[i + 1]));
		if (term->has_null)
			parts = lappend(parts, psprintf("%s IS NULL", name));
	}
	foreach_child(child, term)
	{
		if (child->kind != TERM_BUCKETS &&
			(child->kind != TERM_AND || child->size > 1 ||
			 term->kind == TERM_OR))
			parts = lappend(parts, term_text(forest, columns, child,
											 term->kind == TERM_AND));
	}

	if (parts == NIL)
		return pstrdup(term->kind == TERM_AND ? "true" : "false");
	if (term->kind == TERM_AND)
		return parts_join(parts, " AND ");
	return psprintf(is_in_and && list_length(parts) > 1 ? "(%s)" : "%s",
					parts_join(parts, " OR "));
}

char *
query_condition_text(const Forest *forest, const Columns *columns,
					 const Term *root)
{
	return term_text(forest, columns, root, false);
}

char *
query_buckets_text(const Forest *forest, const Columns *columns,
				   const Term *root)
{
	List *parts = NIL;

	foreach_child(child, root)
	{
		const Cut *cuts = &forest->cuts[child->first_cut];
		List *edges = NIL;

		if (child->kind != TERM_BUCKETS)
			continue;
		for (int i = 0; i < child->ncuts; i++)
			if (cuts[i].side == CUT_BEFORE || cuts[i].side == CUT_AFTER)
				edges =
					lappend(edges, literal_text(&columns->types[child->column],
												cuts[i].key));
		parts = lappend(parts,
						psprintf("%s: %s", column_text(columns, child->column),
								 parts_join(edges, ", ")));
	}
	return parts == NIL ? NULL : parts_join(parts, "; ");
}
