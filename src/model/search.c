/*
 * search.c
 *	  Choosing the cliques whose cells tell the most for their bytes.
 *
 * The steps of all ladders enter the tree one at a time.  Each gets the
 * separator that leaves the least doubt plus a price for each byte.  The price
 * is adjusted until the tree is a little over the budget: sizes are only
 * estimates here, and trim.c cuts to the exact size once the counts are known.
 */
#include "model/search.h"

#include <math.h>

#include "model/contrast.h"
#include "model/referee.h"
#include "model/steps.h"

/* Sizes, as multiples of the budget: those to aim between, and the most to accept */
#define MIN_FILL 1.0
#define AIMED_FILL 1.1
#define MAX_FILL 1.25
#define MAX_TRIMMABLE_FILL 1.5

/* A tree that must be trimmed is taken to err more, by this power of its size. */
#define TRIMMING_EXPONENT 0.4

/* A sample with less of the table judges too roughly to be worth a second tree. */
#define TELLING_SHARE 0.1

/* Prices are in bits of doubt for the whole budget. */
#define FIRST_PRICE 0.5
#define MAX_PRICES 6
#define MAX_PRICE_FALL 0.03
#define CLOSE_PRICES 1.3

/* A change that tells less than this, in bits for each row, is not worth a visit. */
#define MIN_GAIN 1e-6

/* A cell can be stored in a bit or two, but takes dozens of bytes once it is loaded. */
#define MAX_CELLS(budget) (400000 + (budget))

/*
 * A byte costs this much more in a clique that takes the whole budget.  Without
 * it one clique takes all, since a sparse clique's further cells come cheap.
 */
static const double surcharges[EDB_SEARCH_STRATEGIES] = {1, 6};

/* The share of the budget that may go to keeping attributes within reach of later steps
 */
#define PADDING 0.15

typedef struct Search
{
	const EdbSchema *schema;
	EdbProfiler *profiler;
	EdbContrasts *contrasts;

	double budget;
	double surcharge;
	int nsteps;
	EdbStep *steps;
} Search;

typedef struct Candidate
{
	EdbClique clique;
	double doubt;
	double fill;
} Candidate;

typedef struct Outcome
{
	EdbTree tree;
	double price;
	double fill;
	double *step_fills;
} Outcome;

/* The clique "base", with one attribute of its separator at another grouping */
static Candidate
vary(const Search *search, const EdbClique *base, int attribute, int grouping)
{
	EdbClique clique = attribute == base->attribute
						   ? *base
						   : edb_clique_with(*base, attribute, grouping);
	EdbProfile separator =
		edb_sample_profile(search->profiler, &base->separator, attribute,
						   clique.separator.grouping[attribute]);
	EdbProfile scope = edb_sample_profile(search->profiler, &base->scope, attribute,
										  clique.scope.grouping[attribute]);
	EdbAppraisal appraisal =
		edb_appraise(search->schema, &clique, &separator, &scope,
					 edb_clique_contrast(search->contrasts, &clique));

	return (Candidate){clique, appraisal.doubt,
					   EDB_MAX(appraisal.bytes / search->budget,
							   scope.cells / MAX_CELLS(search->budget))};
}

static double
cost(const Search *search, const Candidate *candidate, double price)
{
	return price * candidate->fill * (1 + search->surcharge * candidate->fill);
}

/* For each attribute, the groupings that a separator could take on in this tree */
static void
find_offers(const EdbSchema *schema, const EdbTree *tree, const EdbScope *separator,
			uint32_t *offers)
{
	for (int c = 1; c < tree->ncliques; c++)
	{
		const EdbScope *scope = &tree->cliques[c].scope;

		if (!edb_scope_covers(schema, scope, separator))
			continue;
		for (int a = 0; a < schema->nattributes; a++)
		{
			if (scope->grouping[a] != 0)
				offers[a] |=
					schema->attributes[a].groupings[scope->grouping[a]].determines;
		}
	}
}

static bool
can_refine(const EdbSchema *schema, const EdbClique *clique, int a, int grouping)
{
	const EdbAttribute *attribute = &schema->attributes[a];
	int current = clique->scope.grouping[a];
	EdbClique refined = edb_clique_with(*clique, a, grouping);

	return a != clique->attribute && edb_determines(attribute, grouping, current) &&
		   attribute->groupings[grouping].ngroups >
			   attribute->groupings[current].ngroups &&
		   edb_scope_bits(schema, &refined.scope) <= EDB_KEY_BITS;
}

/*
 * Makes the best refinement of one attribute of the separator, if any pays.  With
 * a "free_fill", any will do that keeps the clique within that.
 */
static bool
refine(const Search *search, const EdbTree *tree, double price, double free_fill,
	   Candidate *current)
{
	const EdbSchema *schema = search->schema;
	uint32_t offers[EDB_MAX_ATTRIBUTES] = {0};
	Candidate best = *current;
	double least_gain = free_fill > 0 ? -INFINITY : MIN_GAIN;
	double best_gain = least_gain;

	find_offers(schema, tree, &current->clique.separator, offers);
	for (int a = 0; a < schema->nattributes; a++)
	{
		for (int g = 1; g < schema->attributes[a].ngroupings; g++)
		{
			Candidate next;
			double told;
			double paid;
			bool fits;

			if (!(offers[a] >> g & 1) || !can_refine(schema, &current->clique, a, g))
				continue;
			next = vary(search, &current->clique, a, g);
			told = current->doubt - next.doubt;
			paid = cost(search, &next, price) - cost(search, current, price);
			fits = free_fill == 0 || next.fill <= free_fill;
			if (fits && told - paid > best_gain)
			{
				best = next;
				best_gain = told - paid;
			}

			/* After a step that is far from paying, finer ones are not worth a pass. */
			if (!fits || paid > 2 * told + 0.01 * fabs(current->doubt))
				g = EDB_MAX(g, schema->attributes[a].finest);
		}
	}
	*current = best;
	return best_gain > least_gain;
}

/* A step's clique, with all of "known" as its separator */
static Candidate
step_after(const Search *search, const EdbScope *known, const EdbStep *step)
{
	EdbClique clique = {step->attribute, *known, *known};

	clique.separator.grouping[step->attribute] = (uint8_t) (step->grouping - 1);
	clique.scope.grouping[step->attribute] = (uint8_t) step->grouping;
	return vary(search, &clique, step->attribute, step->grouping);
}

static Candidate
choose_clique(const Search *search, const EdbTree *tree, const EdbStep *step,
			  double price)
{
	Candidate best = step_after(search, &tree->cliques[0].scope, step);
	double free_fill = PADDING / search->nsteps;

	while (refine(search, tree, price, 0, &best))
		continue;

	/* Two causes of a third attribute tell nothing of each other, but must share a
	 * clique. */
	while (2 * best.fill < free_fill && refine(search, tree, price, free_fill, &best))
		continue;
	return best;
}

/* Raises the price for one step until it takes no more than some share of the budget. */
static Candidate
choose_within(const Search *search, const EdbTree *tree, const EdbStep *step,
			  double price, double fill)
{
	Candidate chosen = choose_clique(search, tree, step, price);

	for (int doublings = 1; doublings < MAX_PRICES && chosen.fill > fill; doublings++)
		chosen = choose_clique(search, tree, step, ldexp(price, doublings));
	return chosen;
}

/*
 * The size can jump from well under the budget to well over it at one price.
 * Given the tree that is under, each step leaves the later ones what they took
 * there, and so the result lands in between.
 */
static Outcome
grow_tree(const Search *search, double price, const Outcome *under)
{
	Outcome outcome = {.tree = edb_tree_create(search->schema),
					   .price = price,
					   .step_fills = edb_alloc(search->nsteps, sizeof(double))};
	double spare = under ? AIMED_FILL - under->fill : INFINITY;

	for (int s = 0; s < search->nsteps; s++)
	{
		const EdbStep *step = &search->steps[s];
		double due = under ? under->step_fills[s] : 0;
		Candidate chosen =
			choose_within(search, &outcome.tree, step, price, due + EDB_MAX(spare, 0));

		edb_tree_add(&outcome.tree, &chosen.clique.separator, step->attribute,
					 step->grouping);
		spare -= chosen.fill - due;
		outcome.step_fills[s] = chosen.fill;
		outcome.fill += chosen.fill;
		edb_note_progress(1.0 / (MAX_PRICES * search->nsteps));
	}
	return outcome;
}

static double
misfit(const Outcome *outcome)
{
	return outcome->fill > 0 && outcome->fill <= MAX_TRIMMABLE_FILL
			   ? fabs(log(outcome->fill / AIMED_FILL))
			   : INFINITY;
}

/* Keeps the two outcomes nearest to the size aimed at; one that is missing has a fill of
 * 0. */
static void
try_prices(const Search *search, Outcome *nearest)
{
	Outcome under = {0}; /* at the lowest price that has left bytes over */
	double too_low = 0;
	double price = FIRST_PRICE;

	for (int attempt = 1; attempt <= MAX_PRICES; attempt++)
	{
		bool settle = too_low > 0 && under.price > 0 &&
					  (attempt == MAX_PRICES || under.price < CLOSE_PRICES * too_low);
		Outcome outcome =
			settle ? grow_tree(search, too_low, &under) : grow_tree(search, price, NULL);

		if (misfit(&outcome) < misfit(&nearest[0]))
		{
			nearest[1] = nearest[0];
			nearest[0] = outcome;
		}
		else if (misfit(&outcome) < misfit(&nearest[1]))
			nearest[1] = outcome;
		if (settle || (outcome.fill >= MIN_FILL && outcome.fill <= MAX_FILL))
			break;
		if (outcome.fill > MAX_FILL)
			too_low = price;
		else
			under = outcome;
		if (too_low > 0 && under.price > 0)
			price = sqrt(too_low * under.price);
		else
			price *= EDB_MAX(outcome.fill / AIMED_FILL, MAX_PRICE_FALL);
	}
}

/* One clique of everything answers exactly, even where no two attributes show why. */
static bool
try_complete_tree(const Search *search, EdbTree *tree)
{
	EdbScope known = {{0}};
	double fill = 0;

	for (int s = 0; s < search->nsteps; s++)
	{
		const EdbStep *step = &search->steps[s];
		Candidate next = step_after(search, &known, step);

		known = next.clique.scope;
		fill += next.fill;
		if (fill > 1 || edb_scope_bits(search->schema, &known) > EDB_KEY_BITS)
			return false;
		edb_tree_add(tree, &next.clique.separator, step->attribute, step->grouping);
	}
	return true;
}

static EdbTally *
count_sample(void *profiler, const EdbScope *scope)
{
	return edb_sample_tally(profiler, scope);
}

/*
 * The order of the attributes matters much, and no one rule finds the best, so
 * the strategies differ in that too.  If nothing fits, the proposal is the 1D
 * statistics alone, with an infinite error.
 */
EdbProposal
edb_search(const EdbSchema *schema, const EdbSample *sample, double budget, int strategy)
{
	Search search = {
		.schema = schema, .budget = budget, .surcharge = surcharges[strategy]};
	EdbProposal best = {edb_independent_tree(schema), INFINITY};
	EdbTree complete = edb_tree_create(schema);
	Outcome nearest[2] = {0};
	int nfinalists = sample->nrows >= TELLING_SHARE * sample->table_rows ? 2 : 1;

	if (sample->nrows == 0)
		return best;
	search.profiler = edb_profiler_create(schema, sample);
	search.contrasts = edb_contrasts_create(schema, count_sample, search.profiler);
	search.steps = edb_order_steps(schema, search.profiler, sample->table_rows,
								   strategy > 0, &search.nsteps);
	if (try_complete_tree(&search, &complete))
		return (EdbProposal){complete, 0};
	try_prices(&search, nearest);
	for (int i = 0; i < nfinalists && nearest[i].fill > 0; i++)
	{
		double error =
			edb_sample_error(schema, sample, search.profiler, &nearest[i].tree) *
			pow(EDB_MAX(nearest[i].fill, 1), TRIMMING_EXPONENT);

		if (error < best.error)
			best = (EdbProposal){nearest[i].tree, error};
	}
	return best;
}
