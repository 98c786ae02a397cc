/*
 * request.h
 *	  What optimize_bins() has been asked to do.
 */
#ifndef BINBITMAP_REQUEST_H
#define BINBITMAP_REQUEST_H

typedef enum Method
{
	METHOD_AUTO,
	METHOD_OPTBIN,
	METHOD_LOMBI,
	METHOD_EQUI_DEPTH,
	METHOD_EQUI_WIDTH
} Method;

typedef enum Allocation
{
	ALLOCATION_AUTO,
	ALLOCATION_EQUAL,
	ALLOCATION_CLOSED_FORM,
	ALLOCATION_EXACT
} Allocation;

typedef struct Request
{
	Method method;
	Allocation allocation;
	int total_bins; /* or 0 for the total that the index has */
} Request;

/* Whether the method places its bins by the data alone. */
static inline bool
request_is_baseline(const Request *request)
{
	return request->method == METHOD_EQUI_DEPTH ||
		   request->method == METHOD_EQUI_WIDTH;
}

static inline bool
request_needs_workload(const Request *request)
{
	return !request_is_baseline(request) ||
		   request->allocation == ALLOCATION_CLOSED_FORM ||
		   request->allocation == ALLOCATION_EXACT;
}

#endif
