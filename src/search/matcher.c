/*
 * matcher.c
 *	  A filter, prepared for the bins of one segment.
 *
 * Each term of the filter yields two bitmaps, the rows that surely match and
 * those that possibly do.  A term looks only at the rows that the terms before
 * it have left open, and an AND stops when there are none.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "bitmap/kernels.h"
#include "search/candidates.h"
#include "search/matcher.h"
#include "search/projection.h"

/* With more edge bins than this, one pass over the bitmaps is quicker. */
#define MOST_BINS_TO_LIST 8

typedef struct Term
{
	const Filter *filter;
	Coverage coverage;
	double share; /* of the rows that are possible */
	double bytes; /* of the columns that it reads */

	/* For a range. */
	Runs runs;
	BinSelection *selection;
	Projection *projection;

	/* Otherwise: those that cover some of the rows, at least two. */
	List *children;
} Term;

struct Matcher
{
	Search *search;
	Segment *segment;
	const Filter *filter;
	Term *root;
	bool projections_are_open;
	List *projections;
	uint64 edge_rows; /* of all the ranges */
};

/* One pass over a window. */
typedef struct Pass
{
	Segment *segment;
	uint32 window;
	uint32 words;
	bool use_projections;
} Pass;

static Term *prepare_term(Segment *segment, const Filter *filter);

static void
prepare_range(Segment *segment, Term *term)
{
	const Filter *range = term->filter;

	runs_find(segment, range->column, range->set, &term->runs);
	if (term->runs.count == 0)
		term->coverage = COVERS_NONE;
	else if (term->runs.sure_rows == segment->rows)
		term->coverage = COVERS_ALL;
	term->share =
		(double) (term->runs.sure_rows + term->runs.edge_rows) / segment->rows;
	term->bytes = (double) segment->header->columns[range->column].bytes;
}

/* First, the term that rules out most rows for the bytes that it reads. */
static int
compare_conjuncts(const ListCell *left, const ListCell *right)
{
	const Term *a = lfirst(left);
	const Term *b = lfirst(right);
	double difference = a->bytes * (1 - b->share) - b->bytes * (1 - a->share);

	return (difference > 0) - (difference < 0);
}

static bool
has_hopeless_range(const Segment *segment, const Filter *conjunction)
{
	ListCell *cell;

	foreach(cell, conjunction->children)
	{
		const Filter *child = lfirst(cell);

		if (child->kind == FILTER_RANGE &&
			runs_are_ruled_out(segment, child->column, child->set))
			return true;
	}
	return false;
}

/* Returns the term, or a simpler one to take its place. */
static Term *
prepare_junction(Segment *segment, Term *term)
{
	bool is_and = term->filter->kind == FILTER_AND;
	double undecided = 1;
	ListCell *cell;

	if (is_and && has_hopeless_range(segment, term->filter))
	{
		term->coverage = COVERS_NONE;
		return term;
	}
	foreach(cell, term->filter->children)
	{
		Term *child = prepare_term(segment, lfirst(cell));

		if (child->coverage == (is_and ? COVERS_NONE : COVERS_ALL))
			return child;
		if (child->coverage != COVERS_SOME)
			continue;
		term->children = lappend(term->children, child);
		term->bytes += child->bytes;
		undecided *= is_and ? child->share : 1 - child->share;
	}

	if (list_length(term->children) == 1)
		return linitial(term->children);
	if (term->children == NIL)
		term->coverage = is_and ? COVERS_ALL : COVERS_NONE;
	else if (is_and)
		list_sort(term->children, compare_conjuncts);
	term->share = is_and ? undecided : 1 - undecided;
	return term;
}

static Term *
prepare_term(Segment *segment, const Filter *filter)
{
	Term *term = palloc0(sizeof(Term));

	check_stack_depth();
	term->filter = filter;
	term->coverage = COVERS_SOME;
	if (filter->kind != FILTER_RANGE)
		return prepare_junction(segment, term);
	prepare_range(segment, term);
	return term;
}

Matcher *
matcher_create(Search *search, Segment *segment, const Filter *filter)
{
	MemoryContext outer = MemoryContextSwitchTo(segment->context);
	Matcher *matcher = palloc0(sizeof(Matcher));

	matcher->search = search;
	matcher->segment = segment;
	matcher->filter = filter;
	matcher->root = prepare_term(segment, filter);
	MemoryContextSwitchTo(outer);
	return matcher;
}

Coverage
matcher_coverage(const Matcher *matcher)
{
	return matcher->root->coverage;
}

static void
open_term_projections(Matcher *matcher, Term *term)
{
	ListCell *cell;

	if (term->runs.edge_rows > 0)
		term->projection = projection_open(matcher->search, matcher->segment,
										   term->filter, &term->runs);
	if (term->projection != NULL)
		matcher->projections = lappend(matcher->projections, term->projection);
	matcher->edge_rows += term->runs.edge_rows;
	foreach(cell, term->children)
		open_term_projections(matcher, lfirst(cell));
}

/* Waits for the first candidate, since many searches have none. */
static bool
open_projections(Matcher *matcher)
{
	if (!matcher->projections_are_open)
	{
		MemoryContext outer = MemoryContextSwitchTo(matcher->segment->context);

		open_term_projections(matcher, matcher->root);
		matcher->projections_are_open = true;
		MemoryContextSwitchTo(outer);
	}
	return matcher->projections != NIL;
}

/* Returns whether the projections can settle any of a window's candidates. */
static bool
prepare_projections(Matcher *matcher, uint32 window, const WahWord *candidates,
					uint32 count)
{
	bool can_settle = false;
	ListCell *cell;

	open_projections(matcher);
	foreach(cell, matcher->projections)
		can_settle |=
			projection_prepare(lfirst(cell), window, candidates, count);
	return can_settle;
}

/* We cannot tell which bin a candidate is from, so all take an equal share. */
static void
charge_projections(Matcher *matcher, uint32 candidates)
{
	uint64 unknown_rows = matcher->edge_rows;
	ListCell *cell;

	foreach(cell, matcher->projections)
		unknown_rows -= projection_known_rows(lfirst(cell));
	foreach(cell, matcher->projections)
		projection_charge(lfirst(cell),
						  (double) candidates / (double) Max(unknown_rows, 1));
}

/*
 * These return false only if no row is possible, and then need not have
 * written their outputs.  "mask" may be NULL, or the same as "possible".
 */
static bool read_term(const Pass *pass, Term *term, const WahWord *mask,
					  WahWord *sure, WahWord *possible);

static bool
read_range(const Pass *pass, Term *term, const WahWord *mask, WahWord *sure,
		   WahWord *possible)
{
	if (term->selection == NULL)
		term->selection = encoding_select(
			segment_bitmaps(pass->segment, term->filter->column),
			term->runs.runs, term->runs.count);
	if (!selection_read(term->selection, pass->window, mask, sure, possible))
		return false;
	if (pass->use_projections && term->projection != NULL)
		projection_refine(term->projection, pass->window, sure, possible);
	return true;
}

static pg_noinline bool
read_conjunction(const Pass *pass, Term *term, const WahWord *mask,
				 WahWord *sure, WahWord *possible)
{
	WindowBitmap child_sure;
	ListCell *cell;

	if (!read_term(pass, linitial(term->children), mask, sure, possible))
		return false;
	for_each_from(cell, term->children, 1)
	{
		if (!read_term(pass, lfirst(cell), possible, child_sure, possible))
			return false;
		kernels->intersect(sure, sure, child_sure, pass->words);
	}
	return true;
}

static void
copy_mask(const Pass *pass, const WahWord *mask, WahWord *rows)
{
	if (mask == NULL)
		rows_fill(rows, window_rows(pass->segment->rows, pass->window));
	else
		memmove(rows, mask, pass->words * sizeof(WahWord));
}

static pg_noinline bool
read_disjunction(const Pass *pass, Term *term, const WahWord *mask,
				 WahWord *sure, WahWord *possible)
{
	WindowBitmap open;
	WindowBitmap child_sure;
	WindowBitmap child_possible;
	bool any = false;
	ListCell *cell;

	copy_mask(pass, mask, open);
	memset(sure, 0, pass->words * sizeof(WahWord));
	memset(possible, 0, pass->words * sizeof(WahWord));
	foreach(cell, term->children)
	{
		if (!read_term(pass, lfirst(cell), open, child_sure, child_possible))
			continue;
		any = true;
		kernels->unite(sure, sure, child_sure, pass->words);
		kernels->unite(possible, possible, child_possible, pass->words);
		if (!kernels->subtract(open, open, child_sure, pass->words))
			break;
	}
	return any;
}

static bool
read_term(const Pass *pass, Term *term, const WahWord *mask, WahWord *sure,
		  WahWord *possible)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (term->filter->kind)
	{
		case FILTER_RANGE:
			return read_range(pass, term, mask, sure, possible);
		case FILTER_AND:
			return read_conjunction(pass, term, mask, sure, possible);
		case FILTER_OR:
			return read_disjunction(pass, term, mask, sure, possible);
	}
	pg_unreachable();
}

/*
 * Passes over just the candidates again, with the projections.  Doing so only
 * now spares them the rows that another column rules out.
 */
static pg_noinline uint32
settle_candidates(Matcher *matcher, Pass *pass, WahWord *matches,
				  WahWord *unchecked)
{
	WindowBitmap sure;

	pass->use_projections = true;
	if (matcher->root->filter->kind == FILTER_RANGE)
	{
		memset(sure, 0, pass->words * sizeof(WahWord));
		projection_refine(matcher->root->projection, pass->window, sure,
						  unchecked);
	}
	else if (!read_term(pass, matcher->root, unchecked, sure, unchecked))
		return 0;
	kernels->unite(matches, matches, sure, pass->words);
	kernels->subtract(unchecked, unchecked, sure, pass->words);
	return kernels->count(unchecked, pass->words);
}

bool
matcher_read(Matcher *matcher, uint32 window, const WahWord *mask,
			 WahWord *matches, WahWord *unchecked, bool *has_unchecked)
{
	SearchCounters *counters = &matcher->search->counters;
	Pass pass = {.segment = matcher->segment,
				 .window = window,
				 .words = segment_window_words(matcher->segment, window)};
	uint32 candidates;
	uint32 left;

	*has_unchecked = false;
	if (matcher->root->coverage == COVERS_NONE)
		return false;
	if (matcher->root->coverage == COVERS_ALL)
	{
		copy_mask(&pass, mask, matches);
		memset(unchecked, 0, pass.words * sizeof(WahWord));
		return true;
	}

	if (!read_term(&pass, matcher->root, mask, matches, unchecked))
		return false;
	if (!kernels->subtract(unchecked, unchecked, matches, pass.words))
		return true;

	left = candidates = kernels->count(unchecked, pass.words);
	if (prepare_projections(matcher, window, unchecked, candidates))
		left = settle_candidates(matcher, &pass, matches, unchecked);
	if (left == 0)
		memset(unchecked, 0, pass.words * sizeof(WahWord));
	else
		charge_projections(matcher, left);
	counters->candidates += candidates;
	counters->projection_hits += candidates - left;
	*has_unchecked = left > 0;
	return true;
}

bool
matcher_read_exact(Matcher *matcher, uint32 window, const WahWord *mask,
				   WahWord *matches)
{
	WindowBitmap unchecked;
	bool has_unchecked;

	if (!matcher_read(matcher, window, mask, matches, unchecked,
					  &has_unchecked))
		return false;
	if (has_unchecked)
		candidates_check_window(matcher->search, matcher->segment,
								matcher->filter, window, unchecked, unchecked,
								matches);
	return true;
}

static uint32
count_edge_bin(Matcher *matcher, uint32 bin)
{
	Segment *segment = matcher->segment;
	const Term *root = matcher->root;
	int column = root->filter->column;
	Dictionary *dictionary = segment_dictionary(segment, column);
	uint32 rows = dictionary_rows_before(dictionary, bin + 1) -
				  dictionary_rows_before(dictionary, bin);
	uint32 matches;
	uint32 *listed;

	matcher->search->counters.candidates += rows;
	if (open_projections(matcher) &&
		projection_count(root->projection, bin, rows, &matches))
	{
		matcher->search->counters.projection_hits += rows;
		return matches;
	}

	listed = palloc(rows * sizeof(uint32));
	encoding_rows_of_bin(segment_bitmaps(segment, column), bin, listed, rows);
	matches =
		candidates_count(matcher->search, segment, root->filter, listed, rows);
	pfree(listed);
	return matches;
}

bool
matcher_count(Matcher *matcher, uint64 *count)
{
	const Term *root = matcher->root;
	uint32 *bins;
	uint32 nbins;

	if (root->coverage != COVERS_SOME)
	{
		*count = root->coverage == COVERS_ALL ? matcher->segment->rows : 0;
		return true;
	}
	if (root->filter->kind != FILTER_RANGE ||
		root->runs.edge_rows * sizeof(uint32) / 1024 > (Size) work_mem / 2)
		return false;
	nbins = runs_edge_bins(&root->runs, &bins);
	if (nbins > MOST_BINS_TO_LIST)
		return false;

	*count = root->runs.sure_rows;
	for (uint32 i = 0; i < nbins; i++)
		*count += count_edge_bin(matcher, bins[i]);
	return true;
}
