/* `special` sums. Each is a row of weighted sums over the variables that follow a root in XPPAUT's
 * storage, and becomes a function from the number of a sum to its value. */
#include "read/xppaut/xpp.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 6, MOST_TERMS = 1000000 };

typedef enum { CONVOLUTION, FOURIER, SPARSE, MATRIX } Shape;

/* A letter for each argument: Edge, count N, count M, Weights, Indices, Root, Own root, Function.
 * XPPAUT looks only at the start of the name. */
typedef struct {
    const char *start, *letters, *usage;
    Shape shape;
} Form;

static const Form forms[] = {
    {"conv", "enmwr", "conv(EDGE,N,REACH,WEIGHTS,ROOT)", CONVOLUTION},
    {"fconv", "enmwrof", "fconv(EDGE,N,REACH,WEIGHTS,ROOT,ROOT2,FUNCTION)", CONVOLUTION},
    {"fftc", "enwr", "fftcon(EDGE,N,WEIGHTS,ROOT)", FOURIER},
    {"spar", "nmwir", "sparse(N,LINKS,WEIGHTS,INDICES,ROOT)", SPARSE},
    {"fspar", "nmwirof", "fsparse(N,LINKS,WEIGHTS,INDICES,ROOT,ROOT2,FUNCTION)", SPARSE},
    {"mmul", "nmwr", "mmult(INPUTS,OUTPUTS,WEIGHTS,ROOT)", MATRIX},
    {"fmmul", "nmwrof", "fmmult(INPUTS,OUTPUTS,WEIGHTS,ROOT,ROOT2,FUNCTION)", MATRIX},
};

struct Special {
    Shape shape;
    char edge; /* e, p or 0 */
    int n, m;
    Entity *weights, *indices, *root, *own_root, *function;
    const char *sum, *pickers[2]; /* our names; a picker for an unknown index, then a known one */
};

static int output_count(const Special *special) {
    return special->shape == MATRIX ? special->m : special->n;
}

/* A mirrored row of one reads its neighbour. */
static int input_count(const Special *special) {
    return special->shape == SPARSE ? 1 : special->n + (special->n == 1 && special->edge == 'e');
}

static double terms_per_output(const Special *special) {
    return special->shape == CONVOLUTION ? 2 * special->m + 1
           : special->shape == SPARSE    ? special->m
                                         : special->n;
}

static double weight_count(const Special *special) {
    if (special->shape == FOURIER)
        return special->edge == 'p' ? special->n / 2 * 2 + 1 : 2 * special->n;
    return terms_per_output(special) * (special->shape == CONVOLUTION ? 1 : output_count(special));
}

/* ---- Reading */

static char read_edge(Piece word, Shape shape) {
    char edge = *piece_text(word);
    if (!edge || !strchr(shape == FOURIER ? "p0z" : "ep0z", edge))
        error_at(place_of_piece(word), "the edge is %s0 or periodic",
                 shape == FOURIER ? "" : "even, ");
    return (char)(edge == 'z' ? '0' : edge);
}

static int read_count(Piece word) {
    const char *text = piece_text(word);
    size_t digits = strspn(text, "0123456789");
    int count = text[digits] || digits > MOST_DIGITS ? 0 : (int)strtol(text, NULL, 10);
    if (!count)
        error_at(place_of_piece(word), "expected a count from 1 to 999999, in digits");
    return count;
}

static Entity *read_table(Xpp *xpp, const Entry *entry, Piece word) {
    Entity *table = find_entity(xpp, piece_text(word));
    if (table && table->kind == XPP_TABLE && table->number < entry->entity->number)
        table->is_summed = true;
    else
        error_at(place_of_piece(word), "expected a table that is defined further up");
    return table;
}

static bool is_summable(const Entity *entity) {
    return entity && (entity->kind == XPP_STATE || entity->kind == XPP_FIXED);
}

static Entity *read_root(Xpp *xpp, Piece word, int count) {
    Entity *root = find_entity(xpp, piece_text(word));
    int last = root ? root->position + count - 1 : 0;
    if (!is_summable(root))
        error_at(place_of_piece(word), "expected a state or a fixed quantity");
    else if (count && (last > xpp->variables.count || !is_summable(xpp->variables.at[last - 1])))
        error_at(place_of_piece(word),
                 "the sum reads %d states or fixed quantities from '%s' on, and there are fewer",
                 count, root->name);
    return root;
}

static Entity *read_function(Xpp *xpp, Piece word) {
    Entity *function = find_entity(xpp, piece_text(word));
    if (!function || function->arity != 2 ||
        (function->kind == XPP_BUILT_IN && !xpp_built_ins[function->number - 1].pattern))
        error_at(place_of_piece(word), "expected a function of two arguments");
    return function;
}

static void read_argument(Xpp *xpp, const Entry *entry, char letter, Piece word) {
    Special *special = entry->entity->special;
    switch (letter) {
    case 'e':
        special->edge = read_edge(word, special->shape);
        break;
    case 'n':
        special->n = read_count(word);
        break;
    case 'm':
        special->m = read_count(word);
        break;
    case 'w':
        special->weights = read_table(xpp, entry, word);
        break;
    case 'i':
        special->indices = read_table(xpp, entry, word);
        break;
    case 'r':
        special->root = read_root(xpp, word, input_count(special));
        break;
    case 'o':
        special->own_root = read_root(xpp, word, output_count(special));
        break;
    default:
        special->function = read_function(xpp, word);
    }
}

/* XPPAUT ignores what follows the closing bracket. */
static void read_arguments(Xpp *xpp, const Entry *entry, const Form *form, const Line *line) {
    const char *text = line->text.at;
    int at = (int)strcspn(text, "(");
    for (const char *letter = form->letters; *letter; letter++) {
        int start = at + (text[at] != '\0');
        at = start + (int)strcspn(text + start, ",)");
        if (text[at] != (letter[1] ? ',' : ')')) {
            error_at(entry->place, "this sum is written: special NAME=%s", form->usage);
            return;
        }
        read_argument(xpp, entry, *letter, (Piece){line, start, at});
    }
}

void read_special(Xpp *xpp, const Entry *entry) {
    const Line *line = entry->text.line ? squeezed(entry->text) : NULL;
    if (!line || !line->text.count) {
        error_at(entry->place, "a sum is written: special NAME=KIND(ARGUMENTS)");
        return;
    }
    const Form *form = forms, *end = forms + sizeof forms / sizeof *forms;
    while (form < end && !starts_with(line->text.at, form->start))
        form++;
    if (form == end) {
        refuse(entry->place, format("the `special` of the kind '%.*s'",
                                    (int)strcspn(line->text.at, "("), line->text.at));
        return;
    }
    Special *special = entry->entity->special = NEW(Special);
    special->shape = form->shape;
    read_arguments(xpp, entry, form, line);
    if (terms_per_output(special) * output_count(special) > MOST_TERMS)
        error_at(entry->place, "a `special` has at most %d terms", MOST_TERMS);
    else if (special->shape == CONVOLUTION && special->edge == 'p' && special->m > 2 * special->n)
        refuse(entry->place, "a periodic convolution that reaches over twice around its ring, "
                             "where XPPAUT reads outside the ring");
}

/* ---- What a sum depends on, and who may read it */

static int traits_of_row(Xpp *xpp, const Entity *root, int count) {
    int traits = 0;
    for (int i = root->position - 1; count-- && i < xpp->variables.count; i++)
        traits |= traits_of_entity(xpp, xpp->variables.at[i]);
    return traits;
}

int traits_of_special(Xpp *xpp, Entity *entity) {
    const Special *special = entity->special;
    /* Set early, since a fixed quantity within reach of the indices may read this sum. */
    int traits = entity->traits = ON_STATE | READS | ON_SPECIAL;
    traits |= traits_of_entity(xpp, special->weights);
    traits |= traits_of_row(xpp, special->root,
                            special->indices ? xpp->variables.count : input_count(special));
    if (special->indices && is_known_early(traits_of_entity(xpp, special->indices)))
        settle(xpp, name_at(entity->place, special->indices->name));
    if (special->function) {
        traits |= traits_of_row(xpp, special->own_root, output_count(special));
        traits |= traits_of_entity(xpp, special->function);
        traits |= traits & ON_NOISE ? BENDS_NOISE : 0;
    }
    return traits & ~(ON_INDEX | DRAWS | SUMS | ON_SPENT_INDEX);
}

/* XPPAUT works the sums out just before the right sides, so all else sees old values. */
void check_reader_of_special(Xpp *xpp, const Entry *entry) {
    EntryKind kind = entry->kind;
    if (kind == ENTRY_RATE || kind == ENTRY_MAP || kind == ENTRY_CONSTRAINT ||
        kind == ENTRY_FUNCTION)
        return;
    if (kind != ENTRY_FIXED && kind != ENTRY_AUX &&
        (kind != ENTRY_GLOBAL || !sign_of_global(entry)))
        refuse(entry->place,
               "a formula that reads a `special` before the run, when it has no value");
    else if (xpp->is_map)
        refuse(entry->place, "a difference equation's `special` outside the right sides, where "
                             "XPPAUT gives the value of the step before");
    else
        quirk(xpp, entry->place,
              "this reads a `special`; XPPAUT would start from 0 and lag by one evaluation, and "
              "odec takes its current value");
}

/* ---- Translating */

static Syntax *sum_of(Xpp *xpp, const Entity *entity, Place place) {
    if (!entity->special->sum)
        entity->special->sum = fresh_name(xpp, format("%s_sum", entity->ours));
    return name_at(place, entity->special->sum);
}

/* A known index picks an element; any other tests them all. */
Syntax *translate_special_call(Xpp *xpp, const Syntax *call, Context context) {
    Place place = call->place;
    const Entity *entity = find_entity(xpp, call->name);
    bool is_known = is_known_early(traits_of(xpp, left_of(call)));
    const char **picker = &entity->special->pickers[is_known];
    if (!*picker) {
        *picker = is_known ? entity->ours : fresh_name(xpp, format("%s_at", entity->ours));
        ADD_HELPER(xpp, place,
                   is_known ? "_1(i) = if 0 <= i and i <= _3 then _2(i) else 0"
                            : "_1(i) = sum(if i == n then _2(n) else 0 for n in 0.._3)",
                   name_at(place, *picker), sum_of(xpp, entity, place),
                   make_number(place, output_count(entity->special) - 1));
    }
    return expression_like(xpp, place, "_1(_2)", name_at(place, *picker),
                           truncated(xpp, left_of(call), context));
}

/* Term j of sum i: the number of its weight, its offset from the root, and when it counts. */
typedef struct {
    Syntax *weight, *offset, *condition;
} Link;

static Link link_of_convolution(Xpp *xpp, const Special *special, Place place) {
    Syntax *n = make_number(place, special->n);
    Syntax *k = expression_like(xpp, place, "i + j - _1", make_number(place, special->m));
    Link link = {.weight = name_at(place, "j"), .offset = k};
    if (special->edge == 'p')
        link.offset = expression_like(xpp, place, "mod(_1, _2)", k, n);
    else if (special->edge == '0')
        link.condition = expression_like(xpp, place, "0 <= _1 and _1 < _2", k, n);
    else {
        Syntax *mirror = shared_helper(
            xpp, place, "mirrored",
            "_1(k, n) = if abs(k) < n then abs(k) else abs(2*n - 2 - abs(k))", NULL, NULL);
        link.offset = expression_like(xpp, place, "_1(_2, _3)", mirror, k, n);
        if (special->m > special->n)
            link.condition = expression_like(xpp, place, "abs(_1) < 2*_2", k, n);
    }
    return link;
}

/* On a ring of even length XPPAUT takes the weights of negative distances from one place lower. */
static Link link_of_fourier(Xpp *xpp, const Special *special, Place place) {
    Syntax *n = make_number(place, special->n), *j = name_at(place, "j");
    if (special->edge == '0')
        return (Link){.weight = expression_like(xpp, place, "i - j + _1", n), .offset = j};
    int half = special->n / 2;
    return (Link){.weight = expression_like(xpp, place, "if j <= _1 then j + _1 else j - _1 - 1",
                                            make_number(place, half)),
                  .offset = expression_like(xpp, place, "mod(i - j, _1)", n)};
}

static Link link_of(Xpp *xpp, const Special *special, Place place) {
    if (special->shape == CONVOLUTION)
        return link_of_convolution(xpp, special, place);
    if (special->shape == FOURIER)
        return link_of_fourier(xpp, special, place);
    Link link = {.weight = expression_like(xpp, place, "_1*i + j",
                                           make_number(place, terms_per_output(special))),
                 .offset = name_at(place, "j")};
    if (special->indices) {
        Syntax *index = expression_like(xpp, place, "_1(_2)",
                                        name_at(place, special->indices->knot), link.weight);
        link.offset = expression_like(xpp, place, "floor(max(_1, 0))", index);
        link.condition = expression_like(xpp, place, "_1 > -1", index);
    }
    return link;
}

static Syntax *variable_after(Xpp *xpp, const Entity *root, Syntax *offset, bool is_known) {
    return expression_like(xpp, offset->place, "_1(_2)",
                           shifter(xpp, root, is_known, offset->place, &xpp->in_equations), offset);
}

/* The function gets a name of its own, which the loop variables cannot hide. */
static Syntax *coupled(Xpp *xpp, const Entry *entry, Syntax *input) {
    const Special *special = entry->entity->special;
    Place place = entry->place;
    if (traits_of_entity(xpp, special->function) & (DRAWS | ON_SPECIAL))
        refuse(place, "a `special` whose function draws random numbers or reads a `special`");
    quirk(xpp, place,
          "odec follows XPPAUT's definition here; XPPAUT 6.11b on 64 bits gives 0 for this sum, or "
          "crashes");
    Syntax *from = name_at(place, fresh_name(xpp, "source"));
    Syntax *to = name_at(place, fresh_name(xpp, "target"));
    from->meaning = to->meaning = MEANS_LOCAL;
    Syntax *call = make_syntax(SYNTAX_CALL, place, special->function->name,
                               list_with(list_with((SyntaxList){0}, from), to));
    Syntax *name = name_at(place, fresh_name(xpp, format("%s_term", entry->entity->ours)));
    ADD_STATEMENT(xpp, place, "_1(_2, _3) = _4", name, name_at(place, from->name),
                  name_at(place, to->name), translate(xpp, call, (Context){0}));
    return expression_like(xpp, place, "_1(_2, _3)", name, input,
                           variable_after(xpp, special->own_root, name_at(place, "i"), true));
}

static bool is_long_enough(const Entity *table, double count, Place place) {
    if (table->knot && table->knot_count < count)
        error_at(place, "this sum reads %.0f values of the table '%s', which has %d", count,
                 table->name, table->knot_count);
    return table->knot && table->knot_count >= count;
}

void translate_special(Xpp *xpp, const Entry *entry) {
    const Special *special = entry->entity->special;
    Place place = entry->place;
    if (!is_long_enough(special->weights, weight_count(special), place) ||
        (special->indices && !is_long_enough(special->indices, weight_count(special), place)))
        return;
    Link link = link_of(xpp, special, place);
    bool is_known = !special->indices || is_known_early(traits_of_entity(xpp, special->indices));
    Syntax *input = variable_after(xpp, special->root, link.offset, is_known);
    Syntax *term =
        expression_like(xpp, place, "_1(_2)*_3", name_at(place, special->weights->knot),
                        link.weight, special->function ? coupled(xpp, entry, input) : input);
    if (link.condition)
        term = expression_like(xpp, place, "if _1 then _2 else 0", link.condition, term);
    ADD_STATEMENT(xpp, place, "_1(i) = sum(_2 for j in 0.._3)", sum_of(xpp, entry->entity, place),
                  term, make_number(place, terms_per_output(special) - 1));
}
