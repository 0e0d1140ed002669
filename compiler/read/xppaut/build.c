/* Builds our syntax from patterns in our own language, and finds names for what has none. */
#include "read/xppaut/xpp.h"

#include "base/ceilings.h"
#include "read/ode/reader.h"

#include <ctype.h>
#include <string.h>

enum { MOST_SYNTAX = CEILING(3000000), MOST_HOLES = 9 };

static void check_count(int count, Place place) {
    if (count <= MOST_SYNTAX)
        return;
    error_at(place, "the model is too large: written out, it has over %d operations", MOST_SYNTAX);
    report_diagnostics();
}

void count_node(Xpp *xpp, Place place) {
    check_count(++xpp->node_count, place);
}

/* The formulas as they are read could fill the memory before the first is translated. */
void count_operands_read(Xpp *xpp, const Syntax *syntax) {
    check_count(xpp->nodes_read += syntax->arguments.count, syntax->place);
}

Syntax *name_at(Place place, const char *name) {
    return make_syntax(SYNTAX_NAME, place, name, (SyntaxList){0});
}

Syntax *string_at(Place place, const char *text) {
    return make_syntax(SYNTAX_STRING, place, text, (SyntaxList){0});
}

typedef struct {
    Xpp *xpp;
    Place place;
    Syntax *holes[MOST_HOLES];
} Filling;

static Syntax *fill(const Filling *filling, const Syntax *pattern);

static SyntaxList fill_all(const Filling *filling, SyntaxList patterns) {
    SyntaxList list = {0};
    for (int i = 0; i < patterns.count; i++)
        list = list_with(list, fill(filling, patterns.at[i]));
    return list;
}

/* A hole that is called, indexed or primed takes only the name of what fills it. */
static Syntax *fill(const Filling *filling, const Syntax *pattern) {
    const char *name = pattern->name;
    const Syntax *hole = name && *name == '_' ? filling->holes[name[1] - '1'] : NULL;
    Syntax *syntax = NEW(Syntax);
    count_node(filling->xpp, filling->place);
    if (hole && pattern->kind == SYNTAX_NAME && !pattern->arguments.count && !pattern->primes) {
        *syntax = *hole;
        return syntax;
    }
    *syntax = *pattern;
    syntax->place = filling->place;
    syntax->name = hole ? hole->name : name;
    syntax->last_compared = 0;
    syntax->arguments = fill_all(filling, pattern->arguments);
    if (pattern->loop) {
        syntax->loop = NEW(Loop);
        syntax->loop->ranges = fill_all(filling, pattern->loop->ranges);
    }
    return syntax;
}

static const Statement *parsed(Xpp *xpp, const char *prefix, const char *pattern) {
    uint64_t key = hash_string(pattern) + strlen(prefix);
    if (!map_get(&xpp->patterns, key)) {
        Source *source = NEW(Source);
        const char *text = format("%s%s", prefix, pattern);
        *source = (Source){.path = "<built in>", .text = text, .length = (int)strlen(text)};
        PUSH(source->line_starts, 0);
        PUSH(xpp->parsed_patterns, parse_ode(source).at[0]);
        map_put(&xpp->patterns, key, xpp->parsed_patterns.count);
    }
    return xpp->parsed_patterns.at[map_get(&xpp->patterns, key) - 1];
}

static Filling filling_for(Xpp *xpp, Place place, const char *pattern, va_list holes) {
    Filling filling = {.xpp = xpp, .place = place};
    int count = 0;
    for (const char *c = pattern; (c = strchr(c, '_')); c++)
        while (isdigit((unsigned char)c[1]) && count < c[1] - '0')
            filling.holes[count++] = va_arg(holes, Syntax *);
    return filling;
}

Syntax *expression_like(Xpp *xpp, Place place, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    Filling filling = filling_for(xpp, place, pattern, arguments);
    va_end(arguments);
    return fill(&filling, right_of(parsed(xpp, "x = ", pattern)->items.at[0]));
}

Statement *statement_like(Xpp *xpp, Place place, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    Filling filling = filling_for(xpp, place, pattern, arguments);
    va_end(arguments);
    const Statement *model = parsed(xpp, "", pattern);
    Statement *statement = make_statement(model->kind, fill_all(&filling, model->items),
                                          fill_all(&filling, model->block));
    statement->place = place;
    return statement;
}

void add_statement(Xpp *xpp, Statement *statement) {
    PUSH(xpp->program->statements, statement);
}

void add_helper(Xpp *xpp, Statement *statement) {
    PUSH(xpp->helpers, statement);
}

Syntax *shared_helper(Xpp *xpp, Place place, const char *stem, const char *definition, Syntax *a,
                      Syntax *b) {
    uint64_t key = hash_string(stem);
    if (!map_get(&xpp->helper_numbers, key)) {
        const char *name = fresh_name(xpp, stem);
        PUSH(xpp->helper_names, name);
        map_put(&xpp->helper_numbers, key, xpp->helper_names.count);
        ADD_HELPER(xpp, place, definition, name_at(place, name), a, b);
    }
    return name_at(place, xpp->helper_names.at[map_get(&xpp->helper_numbers, key) - 1]);
}

static bool is_word_of(const char *words, const char *name) {
    return strstr(words, format(" %s ", name));
}

bool is_needed_built_in(const char *name) {
    return is_word_of(" floor draw_uniform poisson_quantile min max abs mod log t ", name);
}

bool is_plain_name(const char *name) {
    return *name && !isdigit((unsigned char)*name) &&
           !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")] &&
           !is_word_of(" if then else and or not for where when ", name) &&
           !is_needed_built_in(name);
}

void take_name(Xpp *xpp, const char *name) {
    if (!map_get(&xpp->taken_names, hash_string(name)))
        map_put(&xpp->taken_names, hash_string(name), 1);
}

/* A taken name remembers the last number that was put after it. */
const char *fresh_name(Xpp *xpp, const char *stem) {
    char *plain = format("%s%s", isdigit((unsigned char)*stem) ? "_" : "", stem);
    for (char *c = plain; *c; c++)
        *c = isalnum((unsigned char)*c) ? *c : '_';
    const char *base = is_plain_name(plain) ? plain : format("%s_", plain), *name = base;
    for (int n = map_get(&xpp->taken_names, hash_string(base));
         map_get(&xpp->taken_names, hash_string(name));) {
        name = format("%s_%d", base, ++n);
        map_put(&xpp->taken_names, hash_string(base), n);
    }
    take_name(xpp, name);
    return name;
}
