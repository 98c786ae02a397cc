/*
 * html.c
 *	  Escapes text, and draws a sketch as four lanes of bars over one axis.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"

#include "functions/html.h"

#define REPLACEMENT_CHARACTER 0xFFFD

/* The chart, in its own units. */
#define MARGIN_LEFT 96
#define MARGIN_RIGHT 4
#define SLICE_WIDTH 3
#define PLOT_WIDTH (SKETCH_SLICES * SLICE_WIDTH)
#define LANE_GAP 8
#define AXIS_HEIGHT 16
#define LEAST_BAR_HEIGHT 2.0

#define MOST_LABEL_CHARACTERS 26

typedef struct Lane
{
	const char *title;
	const char *style;
	int height;
	const double *slices;
	double highest;
} Lane;

void
html_append_text(StringInfo page, const char *text)
{
	const unsigned char *next = (const unsigned char *) text;

	/* Bytes of no known encoding are read as UTF-8 where they can be. */
	if (GetDatabaseEncoding() != PG_SQL_ASCII)
		next = (unsigned char *) pg_server_to_any(text, strlen(text), PG_UTF8);

	while (*next != '\0')
	{
		int length = pg_utf_mblen(next);
		pg_wchar character = REPLACEMENT_CHARACTER;

		if ((int) strnlen((const char *) next, length) == length &&
			pg_utf8_islegal(next, length))
			character = utf8_to_unicode(next);
		else
			length = 1;
		next += length;

		if (character < ' ' || character == 0x7F)
			character = REPLACEMENT_CHARACTER;
		if (character > 0x7F || strchr("&<>\"'", (int) character) != NULL)
			appendStringInfo(page, "&#%u;", character);
		else
			appendStringInfoChar(page, (char) character);
	}
}

void
html_append_number(StringInfo page, double number)
{
	char *digits = psprintf(number < 100 ? "%.3g" : "%.0f", number);

	for (size_t left = strlen(digits); left > 0; left--)
	{
		appendStringInfoChar(page, *digits++);
		if (number >= 100 && left > 1 && left % 3 == 1)
			appendStringInfoChar(page, ',');
	}
}

static double
slices_highest(const double *slices)
{
	double highest = 0;

	for (int slice = 0; slice < SKETCH_SLICES; slice++)
		highest = Max(highest, slices[slice]);
	return highest;
}

/* The scale is of square roots, or one tall bar would flatten all others. */
static void
lane_draw(StringInfo page, const Lane *lane, int base)
{
	appendStringInfo(page,
					 "<text x=\"0\" y=\"%d\">%s</text>"
					 "<path class=\"rule\" d=\"M%d %dh%d\"/>"
					 "<path class=\"%s\" d=\"",
					 base - 3, lane->title, MARGIN_LEFT, base, PLOT_WIDTH,
					 lane->style);
	for (int slice = 0; slice < SKETCH_SLICES; slice++)
	{
		if (lane->slices[slice] > 0)
			appendStringInfo(
				page, "M%.1f %dv-%.1f",
				MARGIN_LEFT + (slice + 0.5) * SLICE_WIDTH, base,
				Max(lane->height * sqrt(lane->slices[slice] / lane->highest),
					LEAST_BAR_HEIGHT));
	}
	appendStringInfoString(page, "\"/>\n");
}

static void
tick_draw(StringInfo page, const Tick *tick, int base)
{
	double x = MARGIN_LEFT + tick->place * PLOT_WIDTH;
	int length = strlen(tick->label);
	int shown = pg_mbcharcliplen(tick->label, length, MOST_LABEL_CHARACTERS);
	const char *anchor = "middle";

	if (tick->place < 0.05)
		anchor = "start";
	else if (tick->place > 0.93)
		anchor = "end";
	appendStringInfo(page,
					 "<path class=\"rule\" d=\"M%.1f %dv4\"/>"
					 "<text x=\"%.1f\" y=\"%d\" text-anchor=\"%s\">",
					 x, base, x, base + AXIS_HEIGHT, anchor);
	html_append_text(page, pnstrdup(tick->label, shown));
	appendStringInfo(page, "%s</text>\n", shown < length ? "&#8230;" : "");
}

void
html_append_chart(StringInfo page, const Sketch *sketch)
{
	double most_bins = Max(slices_highest(sketch->present_bins),
						   slices_highest(sketch->proposed_bins));
	const Lane lanes[] = {
		{"Rows", "rows", 48, sketch->rows, slices_highest(sketch->rows)},
		{"Query ends", "ends", 40, sketch->ends, slices_highest(sketch->ends)},
		{"Bins now", "now", 26, sketch->present_bins, most_bins},
		{"Bins proposed", "proposed", 26, sketch->proposed_bins, most_bins}};
	int height = AXIS_HEIGHT + 4;
	int base = 0;

	for (size_t i = 0; i < lengthof(lanes); i++)
		height += LANE_GAP + lanes[i].height;
	appendStringInfo(page,
					 "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\""
					 "Rows, query ends and bin boundaries by value\">\n",
					 MARGIN_LEFT + PLOT_WIDTH + MARGIN_RIGHT, height);
	for (size_t i = 0; i < lengthof(lanes); i++)
	{
		base += LANE_GAP + lanes[i].height;
		lane_draw(page, &lanes[i], base);
	}
	for (int i = 0; i < sketch->nticks; i++)
		tick_draw(page, &sketch->ticks[i], base);
	appendStringInfoString(page, "</svg>\n");
}
