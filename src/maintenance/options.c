/*
 * options.c
 *	  The options of an index and of its columns, and the layout they give.
 *
 * All are string options, so that a wrong value gets our own error and hint,
 * and so that a column's option can be told from one that was not given.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/reloptions.h"
#include "utils/guc.h"

#include "compat.h"
#include "maintenance/limit.h"
#include "maintenance/options.h"
#include "workload/plan.h"

#define LEAST_PERCENTAGE 0.001

/* Each int is the offset of a string, or zero. */
typedef struct Options
{
	SpaceOptions space; /* parsed once, since searches need it too */
	int space_limit;
	int bins;
	int binning;
	int encoding;
} Options;

typedef struct OptionDefinition
{
	const char *name;
	const char *description;
	validate_string_relopt validate;
	int offset;
} OptionDefinition;

static const char *const binning_names[] = {
	[BINNING_EQUI_DEPTH] = "equi_depth",
	[BINNING_EQUI_WIDTH] = "equi_width",
	[BINNING_NONE] = "none",
};

static relopt_kind options_kind;

pg_noreturn static void
refuse_value(const char *option, const char *value, const char *hint)
{
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("invalid value for option \"%s\": \"%s\"", option, value),
			 errhint("%s", hint)));
}

static int
parse_bins(const char *value)
{
	int bins;

	if (!parse_int(value, &bins, 0, NULL) || bins < MIN_BINS ||
		bins > MAX_BINS)
		refuse_value(
			"bins", value,
			psprintf("Use an integer between %d and %d.", MIN_BINS, MAX_BINS));
	return bins;
}

static Binning
parse_binning(const char *value)
{
	for (Size i = 0; i < lengthof(binning_names); i++)
	{
		if (pg_strcasecmp(value, binning_names[i]) == 0)
			return (Binning) i;
	}
	refuse_value("binning", value,
				 "Use \"equi_depth\", \"equi_width\" or \"none\".");
}

static Encoding
parse_encoding(const char *value)
{
	/* Without quotes, the grammar reads this word as the name of a type. */
	if (strcmp(value, "pg_catalog.interval") == 0)
		return ENCODING_INTERVAL;

	for (Encoding encoding = ENCODING_AUTO; encoding <= ENCODING_LAST;
		 encoding++)
	{
		if (pg_strcasecmp(value, encoding_name(encoding)) == 0)
			return encoding;
	}
	refuse_value(
		"encoding", value,
		"Use \"auto\", \"sliced\", \"equality\", \"range\", \"interval\" or \"multilevel\".");
}

static SpaceLimit
parse_space_limit(const char *value)
{
	int length = (int) strlen(value);
	bool is_share = length > 0 && value[length - 1] == '%';
	double number;

	if (!parse_real(pnstrdup(value, is_share ? length - 1 : length), &number,
					is_share ? 0 : GUC_UNIT_BYTE, NULL) ||
		number < (is_share ? LEAST_PERCENTAGE : 1) || isinf(number))
		refuse_value(
			"space_limit", value,
			"Use a size such as '200MB', or a percentage of the indexed values' size such as '25%'.");
	return is_share ? (SpaceLimit){.share = number / 100} :
					  (SpaceLimit){.bytes = number};
}

static void
validate_space_limit(const char *value)
{
	if (value != NULL)
		parse_space_limit(value);
}

static void
validate_bins(const char *value)
{
	if (value != NULL)
		parse_bins(value);
}

static void
validate_binning(const char *value)
{
	if (value != NULL)
		parse_binning(value);
}

static void
validate_encoding(const char *value)
{
	if (value != NULL)
		parse_encoding(value);
}

static const OptionDefinition definitions[] = {
	{"bins", "Most bins of a column in a segment", validate_bins,
	 offsetof(Options, bins)},
	{"binning", "How bin boundaries are placed", validate_binning,
	 offsetof(Options, binning)},
	{"encoding", "How bins are stored as bitmaps", validate_encoding,
	 offsetof(Options, encoding)},
	{"space_limit", "Most space for the index and its cached projections",
	 validate_space_limit, offsetof(Options, space_limit)},
};

/* A column has all but the last. */
#define COLUMN_OPTIONS (lengthof(definitions) - 1)

static void
apply_options(const Options *options, ColumnLayout *layout)
{
	const char *strings = (const char *) options;

	if (options == NULL)
		return;
	if (options->bins != 0)
		layout->bins = parse_bins(strings + options->bins);
	if (options->binning != 0)
		layout->binning = parse_binning(strings + options->binning);
	if (options->encoding != 0)
		layout->encoding = parse_encoding(strings + options->encoding);
}

static void
check_combination(const ColumnLayout *layout, const Columns *columns,
				  int column)
{
	if (layout->binning != BINNING_NONE &&
		(uint32) layout->bins > layout_most_bins(layout->encoding))
		layout_refuse_bins(columns ? columns_name(columns, column) : NULL,
						   layout->encoding, layout->bins);
}

void
options_init(void)
{
	options_kind = add_reloption_kind();
	for (Size i = 0; i < lengthof(definitions); i++)
		add_string_reloption(
			options_kind, definitions[i].name, definitions[i].description,
			NULL, definitions[i].validate, ShareUpdateExclusiveLock);
}

bytea *
options_parse(Datum options, bool validate)
{
	relopt_parse_elt table[lengthof(definitions)];
	Options *parsed;

	for (Size i = 0; i < lengthof(definitions); i++)
		table[i] = (relopt_parse_elt){definitions[i].name, RELOPT_TYPE_STRING,
									  definitions[i].offset};
	parsed = build_reloptions(options, validate, options_kind, sizeof(Options),
							  table, lengthof(table));
	if (parsed != NULL && parsed->space_limit != 0)
		parsed->space.limit =
			parse_space_limit((char *) parsed + parsed->space_limit);
	if (validate)
	{
		ColumnLayout layout = {0};

		apply_options(parsed, &layout);
		check_combination(&layout, NULL, 0);
	}
	return (bytea *) parsed;
}

/* Support function 2 of an operator class. */
PG_FUNCTION_INFO_V1(binbitmap_column_options);
Datum
binbitmap_column_options(PG_FUNCTION_ARGS)
{
	local_relopts *options = (local_relopts *) PG_GETARG_POINTER(0);

	init_local_reloptions(options, sizeof(Options));
	for (Size i = 0; i < COLUMN_OPTIONS; i++)
		add_local_string_reloption(
			options, definitions[i].name, definitions[i].description, NULL,
			definitions[i].validate, NULL, definitions[i].offset);
	PG_RETURN_VOID();
}

static bool
has_our_options(Relation index, int column)
{
	AttrNumber attribute = (AttrNumber) (column + 1);

	return OidIsValid(index_getprocid(index, attribute, OPTIONS_PROC)) &&
		   index_getprocinfo(index, attribute, OPTIONS_PROC)->fn_addr ==
			   binbitmap_column_options;
}

ColumnLayout
options_column_layout(Relation index, int column)
{
	ColumnLayout layout = {0};

	apply_options((Options *) index->rd_options, &layout);

	/* A user's operator class may have options of its own instead. */
	if (has_our_options(index, column))
		apply_options(
			(Options *) RelationGetIndexAttOptions(index, false)[column],
			&layout);
	return layout;
}

Layout *
options_layout(const Columns *columns, bool strict)
{
	Layout *layout = palloc0(sizeof(Layout));

	layout->strict = strict;
	layout->ration = space_is_limited(columns->index) ?
						 limit_current_ration(columns) :
						 AMPLE_RATION;
	for (int column = 0; column < columns->nkeys; column++)
	{
		layout->columns[column] =
			options_column_layout(columns->index, column);
		if (strict)
			check_combination(&layout->columns[column], columns, column);
	}
	return layout;
}

Layout *
options_current_layout(const Columns *columns, bool strict)
{
	Layout *layout = options_layout(columns, strict);

	plan_load(columns, layout);
	return layout;
}
