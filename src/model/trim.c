/*
 * trim.c
 *	  Cutting a counted tree down to the budget.
 *
 * A cut makes one attribute of one separator coarser, where no later clique
 * needs it.  The last cliques can always be cut, which frees earlier ones, so
 * cutting ends at the 1D statistics.  No cut needs another scan.
 */
#include "model/trim.h"

#include <string.h>

#include "model/cells.h"
#include "model/contrast.h"
#include "model/profile.h"

/* The share of the excess to cut before measuring again */
#define CAUTION 0.7

typedef struct Cut
{
	bool known; /* it was allowed once, and has been appraised */
	int attribute;
	int grouping;
	double added_doubt;
	double saved_bytes;
} Cut;

typedef struct Options
{
	bool appraised;
	EdbAppraisal appraisal;		  /* of the clique as it is */
	Cut cuts[EDB_MAX_ATTRIBUTES]; /* for each attribute */
} Options;

typedef struct Trimmer
{
	const EdbSchema *schema;
	EdbTree tree;
	EdbCounts counts; /* of the scope of each clique */
	EdbContrasts *contrasts;
	Options *options; /* for each clique */
} Trimmer;

static EdbTree
copy_tree(const EdbSchema *schema, const EdbTree *tree)
{
	EdbTree copy = edb_tree_create(schema);

	copy.ncliques = tree->ncliques;
	memcpy(copy.cliques, tree->cliques, tree->ncliques * sizeof(EdbClique));
	return copy;
}

static EdbWriter
encode(const EdbSchema *schema, const EdbCounts *counts, const EdbTree *shape)
{
	EdbTree tree = copy_tree(schema, shape);
	EdbTally **tallies = edb_alloc(tree.ncliques, sizeof(EdbTally *));
	EdbPolynomial *polynomial;
	EdbWriter writer = {0};

	edb_tree_merge_steps(schema, &tree);
	for (int c = 0; c < tree.ncliques; c++)
		tallies[c] = edb_count_scope(schema, counts, &tree.cliques[c].scope);
	polynomial = edb_polynomial_from_tallies(schema, &tree, tallies);
	edb_cells_write(&writer, polynomial);

	edb_polynomial_free(polynomial);
	for (int c = 0; c < tree.ncliques; c++)
		edb_tally_free(tallies[c]);
	edb_free(tallies);
	edb_free(tree.cliques);
	return writer;
}

static EdbAppraisal
appraise(const Trimmer *trimmer, const EdbClique *clique)
{
	const EdbSchema *schema = trimmer->schema;
	EdbTally *cells = edb_count_scope(schema, &trimmer->counts, &clique->scope);
	EdbTally *contexts =
		edb_tally_project(schema, cells, &clique->scope, &clique->separator);
	EdbProfile scope = edb_tally_profile(cells);
	EdbProfile separator = edb_tally_profile(contexts);

	edb_tally_free(cells);
	edb_tally_free(contexts);
	return edb_appraise(schema, clique, &separator, &scope,
						edb_clique_contrast(trimmer->contrasts, clique));
}

/* The next grouping down: the one with the most groups among those it determines */
static int
next_coarser(const EdbAttribute *attribute, int grouping)
{
	const EdbGrouping *groupings = attribute->groupings;
	int best = 0;

	for (int g = 1; g < attribute->ngroupings; g++)
	{
		if (edb_determines(attribute, grouping, g) &&
			groupings[g].ngroups < groupings[grouping].ngroups &&
			groupings[g].ngroups > groupings[best].ngroups)
			best = g;
	}
	return best;
}

static bool
is_allowed(Trimmer *trimmer, int clique, const Cut *cut)
{
	EdbTree *tree = &trimmer->tree;
	EdbClique before = tree->cliques[clique];
	bool joined;

	tree->cliques[clique] = edb_clique_with(before, cut->attribute, cut->grouping);
	joined = edb_tree_is_joined(trimmer->schema, tree, clique + 1);
	tree->cliques[clique] = before;
	return joined;
}

/* Appraising is the costly part, so it waits until a cut is allowed. */
static void
update_options(Trimmer *trimmer, int c)
{
	const EdbClique *clique = &trimmer->tree.cliques[c];
	Options *options = &trimmer->options[c];

	for (int a = 0; a < trimmer->schema->nattributes; a++)
	{
		Cut *cut = &options->cuts[a];
		EdbClique smaller;
		EdbAppraisal after;

		if (cut->known || a == clique->attribute || clique->scope.grouping[a] == 0)
			continue;
		cut->attribute = a;
		cut->grouping =
			next_coarser(&trimmer->schema->attributes[a], clique->scope.grouping[a]);
		if (!is_allowed(trimmer, c, cut))
			continue;
		if (!options->appraised)
			options->appraisal = appraise(trimmer, clique);
		smaller = edb_clique_with(*clique, a, cut->grouping);
		after = appraise(trimmer, &smaller);
		cut->added_doubt = EDB_MAX(after.doubt - options->appraisal.doubt, 0);
		cut->saved_bytes = EDB_MAX(options->appraisal.bytes - after.bytes, 1);
		cut->known = options->appraised = true;
	}
}

static void
make_cut(Trimmer *trimmer, int c, Cut cut)
{
	EdbClique smaller =
		edb_clique_with(trimmer->tree.cliques[c], cut.attribute, cut.grouping);
	EdbTally *tally = edb_count_scope(trimmer->schema, &trimmer->counts, &smaller.scope);

	edb_tally_free(trimmer->counts.tallies[c]);
	trimmer->counts.tallies[c] = tally;
	trimmer->counts.scopes[c] = smaller.scope;
	trimmer->tree.cliques[c] = smaller;
	memset(&trimmer->options[c], 0, sizeof(Options));
}

/*
 * Makes the cut that adds the least doubt for each byte that it saves, where
 * saving more than the excess counts for nothing.  Returns the bytes that it
 * should save, or 0 if nothing is left to cut.
 */
static double
cut_cheapest(Trimmer *trimmer, double excess)
{
	Cut best = {0};
	int best_clique = 0;
	double best_cost = 0;

	for (int c = 1; c < trimmer->tree.ncliques; c++)
	{
		edb_check_interrupts();
		update_options(trimmer, c);
		for (int a = 0; a < trimmer->schema->nattributes; a++)
		{
			const Cut *cut = &trimmer->options[c].cuts[a];
			double cost;

			if (!cut->known)
				continue;
			cost = cut->added_doubt / EDB_MIN(cut->saved_bytes, excess);
			if ((best_clique == 0 || cost < best_cost) && is_allowed(trimmer, c, cut))
			{
				best = *cut;
				best_clique = c;
				best_cost = cost;
			}
		}
	}
	if (best_clique != 0)
		make_cut(trimmer, best_clique, best);
	return best.saved_bytes;
}

/*
 * Savings are estimates, and a cut cannot be undone, so this stops somewhat
 * short of the excess.  Returns false if there was nothing to cut.
 */
static bool
cut_about(Trimmer *trimmer, double excess)
{
	double saved = 0;
	double more;

	while (saved < CAUTION * excess && (more = cut_cheapest(trimmer, excess - saved)) > 0)
		saved += more;
	return saved > 0;
}

static EdbTally *
count_exactly(void *trimmer, const EdbScope *scope)
{
	return edb_count_scope(((Trimmer *) trimmer)->schema, &((Trimmer *) trimmer)->counts,
						   scope);
}

static Trimmer
begin_trimming(const EdbSchema *schema, const EdbTree *tree, const EdbCounts *counts)
{
	Trimmer trimmer = {.schema = schema,
					   .tree = copy_tree(schema, tree),
					   .options = edb_alloc0(tree->ncliques, sizeof(Options))};

	for (int c = 0; c < tree->ncliques; c++)
	{
		edb_counts_add_scope(&trimmer.counts, &tree->cliques[c].scope);
		edb_tally_free(trimmer.counts.tallies[c]);
		trimmer.counts.tallies[c] =
			edb_count_scope(schema, counts, &tree->cliques[c].scope);
	}
	return trimmer;
}

/*
 * The stored form of as much of the model as fits.  If even the 1D statistics
 * do not, the result holds those, and is over the budget.
 */
EdbWriter
edb_encode_within(const EdbSchema *schema, const EdbTree *tree, const EdbCounts *counts,
				  size_t budget)
{
	Trimmer trimmer = begin_trimming(schema, tree, counts);
	EdbTree independent = edb_independent_tree(schema);
	bool can_cut = true;

	trimmer.contrasts = edb_contrasts_create(schema, count_exactly, &trimmer);
	while (can_cut)
	{
		EdbWriter writer = encode(schema, &trimmer.counts, &trimmer.tree);
		double excess = (double) edb_written_bytes(&writer) - (double) budget;

		if (excess <= 0)
			return writer;
		edb_free(writer.bytes);
		can_cut = cut_about(&trimmer, excess);
	}
	return encode(schema, &trimmer.counts, &independent);
}
