/*
 * report.c
 *	  binbitmap_report(): a page that shows an index's bins, and what
 *	  optimize_bins() would make of them.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "cache/statistics.h"
#include "functions/html.h"
#include "functions/target.h"
#include "learning/proposal.h"

static const char page_head[] =
	"<!DOCTYPE html>\n"
	"<html lang=\"en\">\n"
	"<head>\n"
	"<meta charset=\"utf-8\">\n"
	"<meta name=\"viewport\" content=\"width=device-width\">\n"
	"<meta http-equiv=\"Content-Security-Policy\""
	" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<style>\n"
	":root { color-scheme: light dark; --page: #fff; --ink: #1d2433;"
	" --faint: #5d6679; --rule: #d5d9e0; --rows: #a9b1bf; --ends: #d9730d;"
	" --now: #6b7589; --proposed: #1a6fd1 }\n"
	"@media (prefers-color-scheme: dark) { :root { --page: #15181e;"
	" --ink: #e6e9ef; --faint: #9aa3b5; --rule: #363c49; --rows: #596275;"
	" --ends: #f0a04b; --now: #9aa3b5; --proposed: #62a8f5 } }\n"
	"body { max-width: 1000px; margin: 24px auto; padding: 0 16px;"
	" font: 15px/1.4 system-ui, sans-serif; background: var(--page);"
	" color: var(--ink); overflow-wrap: anywhere }\n"
	"h1 { font-size: 24px; margin: 0 } h2 { font-size: 19px; margin: 32px 0 0 }\n"
	"h3 { font-size: 16px; margin: 0 auto 0 0 }\n"
	".verdict { font-size: 17px; margin: 6px 0 14px }\n"
	"dl, header { display: flex; flex-wrap: wrap; gap: 4px 36px; margin: 0 }\n"
	"dt, footer, header span { color: var(--faint); font-size: 13px }\n"
	"dd { margin: 0; font-size: 19px } header b { color: var(--ink) }\n"
	"header { align-items: baseline; gap: 4px 20px }\n"
	"section, footer { margin-top: 16px; padding-top: 10px;"
	" border-top: 1px solid var(--rule) }\n"
	"svg { display: block; width: 100%; fill: none; stroke-width: 1.6 }\n"
	"text { fill: var(--faint); font-size: 12px }\n"
	".rule { stroke: var(--rule); stroke-width: 1 }\n"
	".rows { stroke: var(--rows); stroke-width: 3.2 }\n"
	".ends { stroke: var(--ends) } .now { stroke: var(--now) }\n"
	".proposed { stroke: var(--proposed) }\n"
	"</style>\n";

static const char page_foot[] =
	"<footer>A candidate is a row that a query must check, because one of its"
	" ends falls inside the row's bin. Bars are on a square-root scale. Those"
	" for bins count the boundaries of all segments.</footer>\n"
	"</body>\n"
	"</html>";

static double
forecast_total(const Forecast *forecast)
{
	double total = 0;

	for (int column = 0; column < MAX_COLUMNS; column++)
		total += forecast->columns[column].candidates;
	return total;
}

static void
verdict_write(StringInfo page, const Proposal *proposal)
{
	appendStringInfoString(page, "<p class=\"verdict\">");
	if (proposal->queries_used == 0)
		appendStringInfoString(
			page,
			"<b>It is too early to re-bin:</b> no query has been recorded.");
	else if (proposal->expected_present == 0)
		appendStringInfoString(
			page,
			"<b>Re-binning is not worth it:</b> the recorded queries have no candidates.");
	else if (proposal->keeps_present)
		appendStringInfoString(
			page,
			"<b>Re-binning is not worth it:</b> the bins proposed do no better on queries that they were not fitted to.");
	else
		appendStringInfo(
			page,
			"<b>Re-binning is worth it:</b> <code>optimize_bins()</code> should save %.0f%% of the candidates of similar queries.",
			100 * (1 -
				   proposal->expected_proposed / proposal->expected_present));
	appendStringInfoString(page, "</p>\n");
}

static void
figure_write(StringInfo page, const char *title, double number,
			 const char *unit)
{
	appendStringInfo(page, "<div><dt>%s</dt><dd>", title);
	html_append_number(page, number);
	appendStringInfo(page, "%s</dd></div>\n", unit);
}

static void
change_write(StringInfo page, double before, double after)
{
	html_append_number(page, before);
	appendStringInfoString(page, " &#8594; ");
	html_append_number(page, after);
}

static void
figures_write(StringInfo page, const Proposal *proposal, double hit_rate)
{
	double kilobytes = proposal->bytes / 1024.0;

	appendStringInfoString(page, "<dl>\n");
	figure_write(page, "Rows", proposal->rows, "");
	if (kilobytes < 1024)
		figure_write(page, "Size", kilobytes, " kB");
	else
		figure_write(page, "Size", kilobytes / 1024, " MB");
	figure_write(page, "Distinct queries", proposal->queries, "");

	appendStringInfoString(page,
						   "<div><dt>Candidates per recorded query</dt><dd>");
	change_write(page, forecast_total(&proposal->present),
				 forecast_total(&proposal->proposed));
	appendStringInfoString(page, "</dd></div>\n");

	if (hit_rate >= 0)
		figure_write(page, "Cache hit rate", 100 * hit_rate, "%");
	else
		appendStringInfoString(
			page, "<div><dt>Cache hit rate</dt><dd>no look-ups</dd></div>\n");
	appendStringInfoString(page, "</dl>\n");
}

static void
column_write(StringInfo page, const Columns *columns, const Proposal *proposal,
			 int column)
{
	const ColumnForecast *present = &proposal->present.columns[column];
	const ColumnForecast *proposed = &proposal->proposed.columns[column];
	const Sketch *sketch = &proposal->sketches[column];

	appendStringInfoString(page, "<section><header><h3>");
	html_append_text(page, columns_name(columns, column));
	appendStringInfoString(page, "</h3>");
	if (sketch->axis != AXIS_LINEAR)
		appendStringInfo(page, "<span>%s</span>",
						 sketch->axis == AXIS_ORDER ? "Values in order" :
													  "Logarithmic axis");
	appendStringInfoString(page, "<span>Bins <b>");
	change_write(page, present->bins, proposed->bins);
	appendStringInfoString(page, "</b></span><span>Candidates <b>");
	change_write(page, present->candidates, proposed->candidates);
	appendStringInfoString(page, "</b></span></header>\n");
	html_append_chart(page, sketch);
	appendStringInfoString(page, "</section>\n");
}

static void
leaf_write(StringInfo page, const Target *target)
{
	const Request request = {METHOD_AUTO, ALLOCATION_AUTO};
	Proposal *proposal =
		proposal_make(target->heap, target->columns, &request, true);

	verdict_write(page, proposal);
	figures_write(page, proposal,
				  statistics_hit_rate(index_id(target->index)));
	for (int column = 0; column < target->columns->nkeys; column++)
		column_write(page, target->columns, proposal, column);
}

static void
element_write(StringInfo page, const char *tag, const char *text)
{
	appendStringInfo(page, "<%s>", tag);
	html_append_text(page, text);
	appendStringInfo(page, "</%s>\n", tag);
}

PG_FUNCTION_INFO_V1(binbitmap_report);
Datum
binbitmap_report(PG_FUNCTION_ARGS)
{
	Oid index = PG_GETARG_OID(0);
	List *leaves = target_leaves(index, TARGET_STUDY);
	char *name = get_rel_name(index);
	char *title = psprintf("Bins of %s", name != NULL ? name : "an index");
	MemoryContext work = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap report", ALLOCSET_DEFAULT_SIZES);
	StringInfoData page;
	ListCell *cell;

	initStringInfo(&page);
	appendStringInfoString(&page, page_head);
	element_write(&page, "title", title);
	appendStringInfoString(&page, "</head>\n<body>\n");
	element_write(&page, "h1", title);

	foreach(cell, leaves)
	{
		MemoryContext caller = MemoryContextSwitchTo(work);
		Target *target = target_open(lfirst_oid(cell), TARGET_STUDY);

		if (lfirst_oid(cell) != index)
			element_write(&page, "h2", RelationGetRelationName(target->index));
		leaf_write(&page, target);
		target_close(target);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(work);
	}
	appendStringInfoString(&page, page_foot);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(page.data, page.len));
}
