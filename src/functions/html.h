/*
 * html.h
 *	  The pieces of binbitmap_report()'s page: text, and a column's chart.
 */
#ifndef BINBITMAP_HTML_H
#define BINBITMAP_HTML_H

#include "learning/sketch.h"

/* Appends any text as text, in ASCII, so that no encoding need be declared. */
extern void html_append_text(StringInfo page, const char *text);

/*
 * Appends a number to be read at a glance: three digits, or whole and grouped.
 */
extern void html_append_number(StringInfo page, double number);

extern void html_append_chart(StringInfo page, const Sketch *sketch);

#endif
