/*
 * proposal.c
 *	  Takes a study through its steps: sample, count, share out the bins, place
 *	  them, forecast, and judge.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "learning/budget.h"
#include "learning/fitting.h"
#include "learning/proposal.h"
#include "maintenance/limit.h"
#include "maintenance/options.h"
#include "server_host.h"

/* New bins must be expected to leave at most this share of the candidates. */
#define WORTHWHILE 0.97

typedef struct Planner
{
	const Request *request;
	Study *study;
	MemoryContext lasting; /* all else goes before the forecast */

	Survey *survey;
	Host *host;
	Budget budget;
	Profile profiles[MAX_COLUMNS];
	Hedge hedges[MAX_COLUMNS];

	Layout *proposed;
	Layout *rehearsal;
	ColumnSet hedged; /* the columns that it differs in */
} Planner;

static bool
planner_learns(const Planner *planner, int column)
{
	return !request_is_baseline(planner->request) &&
		   (planner->study->queried & ~planner->budget.exempt &
			COLUMN_BIT(column));
}

static void
planner_check_limits(const Planner *planner)
{
	for (int column = 0; column < planner->study->columns->nkeys; column++)
	{
		const Claim *claim = &planner->budget.claims[column];

		if (planner->request->method == METHOD_OPTBIN &&
			planner_learns(planner, column))
			fitting_check_exact(planner->study, column, claim->bins);
	}
}

static void
planner_begin(Planner *planner, const Layout *present)
{
	planner->host = server_host_create(CurrentMemoryContext);
	planner->survey = survey_take(planner->study);
	budget_begin(&planner->budget, planner->survey, planner->request, present);
	planner_check_limits(planner);
}

static void
planner_measure(Planner *planner)
{
	const Request *request = planner->request;
	const Claim *claims = planner->budget.claims;
	int nkeys = planner->study->columns->nkeys;
	bool is_hedged = request->method == METHOD_AUTO;

	for (int column = 0; column < nkeys && is_hedged; column++)
		if (planner_learns(planner, column))
			survey_add_grid(planner->survey, column,
							hedge_grid_points(planner->budget.is_shared_anew ?
												  planner->budget.total :
												  claims[column].bins),
							planner->lasting);
	survey_prepare(planner->survey);

	/* The papers' methods count pages, and the hedge counts candidates. */
	if (!request_is_baseline(request) ||
		request->allocation == ALLOCATION_EXACT)
		profiles_create(planner->survey, planner->host, !is_hedged,
						planner->profiles);

	for (int column = 0; column < nkeys && is_hedged; column++)
	{
		const Profile *profile = &planner->profiles[column];

		if (planner_learns(planner, column) && profile->histogram.count > 0)
			hedge_learn(planner->host, &planner->hedges[column],
						&profile->histogram, &profile->ends,
						planner->study->usage, claims[column].bins);
	}
}

static void
planner_fit_column(Planner *planner, int column)
{
	Method method = planner->request->method;
	const Hedge *hedge = &planner->hedges[column];
	ColumnLayout *layout = &planner->proposed->columns[column];
	ColumnLayout *rehearsal = &planner->rehearsal->columns[column];
	Fitting fitting = {.study = planner->study,
					   .column = column,
					   .bins = planner->budget.claims[column].bins,
					   .profile = &planner->profiles[column],
					   .host = planner->host,
					   .context = planner->lasting};
	double probability;

	if (planner->budget.exempt & COLUMN_BIT(column))
		return;
	layout->bins = budget_layout_bins(&planner->budget, column);
	if (planner->budget.ceilings[column] == 0)
		fitting.bins = Max(fitting.bins, (uint32) layout->bins);
	survey_measure_use(planner->survey, column, &probability,
					   &layout->range_share);

	if (request_is_baseline(planner->request) ||
		layout->binning == BINNING_NONE)
	{
		layout->binning = method == METHOD_EQUI_WIDTH ? BINNING_EQUI_WIDTH :
														BINNING_EQUI_DEPTH;
		layout->ncuts = 0;
	}
	*rehearsal = *layout;
	if (!planner_learns(planner, column) ||
		fitting.profile->histogram.count == 0)
		return;

	if (method != METHOD_AUTO)
	{
		fitting_run(&fitting, method, layout);
		return;
	}
	fitting_run_hedged(&fitting, hedge, false, layout);
	*rehearsal = *layout;
	if (!hedge_pins_all(hedge, fitting.bins))
	{
		fitting_run_hedged(&fitting, hedge, true, rehearsal);
		planner->hedged |= COLUMN_BIT(column);
	}
}

/*
 * Where every end gets a boundary, the plan is taken at its word: the ends
 * repeat, or are too few to take much from other queries.  Any other column is
 * judged on the held-out queries, by a rehearsal that was fitted without them.
 */
static void
proposal_judge(Proposal *proposal, const Planner *planner,
			   const Forecast *rehearsal)
{
	const Study *study = planner->study;
	double held_out = 0;

	for (uint32 i = 0; i < study->nqueries; i++)
		held_out += study->usage[i].held_out * study->queries[i].weight /
					study->weight;

	for (int column = 0; column < study->columns->nkeys; column++)
	{
		const ColumnForecast *present = &proposal->present.columns[column];
		const ColumnForecast *proposed = &proposal->proposed.columns[column];
		double trust = 1;

		if ((planner->hedged & COLUMN_BIT(column)) && held_out > 0)
		{
			trust = LEAST_TRUST;
			proposal->expected_present +=
				(1 - trust) * present->held_out / held_out;
			proposal->expected_proposed +=
				(1 - trust) * rehearsal->columns[column].held_out / held_out;
		}
		proposal->expected_present += trust * present->candidates;
		proposal->expected_proposed += trust * proposed->candidates;
	}
	proposal->keeps_present =
		!planner->budget.is_resized && !limit_is_exceeded(study->columns) &&
		proposal->expected_proposed >= WORTHWHILE * proposal->expected_present;
}

void
proposal_check(Relation heap, const Columns *columns, const Request *request)
{
	Planner planner = {.request = request};

	if (request->method != METHOD_OPTBIN)
		return;
	planner.study = study_begin(heap, columns);
	planner_begin(&planner, options_current_layout(columns, true));
	study_end(planner.study);
}

/* Fill the planner's layouts, and leave no other memory behind. */
static void
planner_run(Planner *planner, const Layout *present, Sketch *sketches)
{
	int nkeys = planner->study->columns->nkeys;
	MemoryContext work = AllocSetContextCreate(
		planner->lasting, "binbitmap planner", ALLOCSET_DEFAULT_SIZES);

	planner->proposed =
		memcpy(palloc(sizeof(Layout)), present, sizeof(Layout));
	planner->rehearsal =
		memcpy(palloc(sizeof(Layout)), present, sizeof(Layout));

	MemoryContextSwitchTo(work);
	planner_begin(planner, present);
	planner_measure(planner);
	budget_share(&planner->budget, planner->host, planner->profiles,
				 planner->hedges);
	planner_check_limits(planner);
	for (int column = 0; column < nkeys; column++)
		planner_fit_column(planner, column);
	MemoryContextSwitchTo(planner->lasting);

	for (int column = 0; column < nkeys && sketches != NULL; column++)
		sketch_begin(&sketches[column], planner->survey, column);
	MemoryContextDelete(work);
}

Proposal *
proposal_make(Relation heap, const Columns *columns, const Request *request,
			  bool with_sketches)
{
	Study *study = study_begin(heap, columns);
	Planner planner = {request, study, CurrentMemoryContext};
	Forecast forecasts[FORECASTS] = {{0}};
	Proposal *proposal;
	Layout *present;

	if (study->nqueries == 0 && request_needs_workload(request) &&
		!with_sketches)
	{
		study_end(study);
		return NULL;
	}

	proposal = palloc0(sizeof(Proposal));
	proposal->queries = study->recorded;
	proposal->queries_used = study->nqueries;
	proposal->weight = study->recorded_weight;
	proposal->rows = extent_of_parts(study->parts, study->nparts).end;
	proposal->bytes = view_size(study->view);
	if (with_sketches)
		proposal->sketches = palloc(columns->nkeys * sizeof(Sketch));

	present = options_current_layout(columns, true);
	planner_run(&planner, present, proposal->sketches);

	forecasts[FORECAST_PRESENT].layout =
		budget_limit_layout(&planner.budget, present);
	forecasts[FORECAST_PROPOSED].layout =
		budget_limit_layout(&planner.budget, planner.proposed);
	if (planner.hedged != 0)
		forecasts[FORECAST_REHEARSAL].layout =
			budget_limit_layout(&planner.budget, planner.rehearsal);
	forecasts_run(study, forecasts, proposal->sketches);
	proposal->layout = planner.proposed;
	proposal->present = forecasts[FORECAST_PRESENT];
	proposal->proposed = forecasts[FORECAST_PROPOSED];
	if (request->method == METHOD_AUTO)
		proposal_judge(proposal, &planner, &forecasts[FORECAST_REHEARSAL]);

	study_end(study);
	return proposal;
}
