#include "syntax/syntax.h"

#include <string.h>

SyntaxList list_with(SyntaxList list, Syntax *item) {
    if (!item)
        return list;
    if (list.count == list.room) {
        list.room = list.room ? 2 * list.room : 2;
        Syntax **larger = arena_allocate((size_t)list.room * sizeof(Syntax *));
        if (list.count)
            memcpy(larger, list.at, (size_t)list.count * sizeof(Syntax *));
        list.at = larger;
    }
    list.at[list.count++] = item;
    return list;
}

Syntax *make_syntax(SyntaxKind kind, Place place, const char *name, SyntaxList arguments) {
    Syntax *syntax = NEW(Syntax);
    *syntax = (Syntax){.kind = kind, .place = place, .name = name, .arguments = arguments};
    return syntax;
}

Syntax *make_number(Place place, double value) {
    Syntax *syntax = make_syntax(SYNTAX_NUMBER, place, NULL, (SyntaxList){0});
    syntax->number = value;
    return syntax;
}

Syntax *make_pair(SyntaxKind kind, Place place, Syntax *left, Syntax *right) {
    return make_syntax(kind, place, NULL, list_with(list_with((SyntaxList){0}, left), right));
}

Syntax *make_operation(Place place, Op op, Syntax *a, Syntax *b, Syntax *c) {
    Syntax *syntax = make_pair(SYNTAX_OPERATION, place, a, b);
    syntax->arguments = list_with(syntax->arguments, c);
    syntax->op = op;
    return syntax;
}

/* a < b < c is (a < b) and (b < c), and a != b is not (a == b). */
static Syntax *last_compared(const Syntax *chain) {
    const Syntax *link = is_operation(chain, OP_AND) ? right_of(chain) : chain;
    link = is_operation(link, OP_NOT) ? left_of(link) : link;
    return link->arguments.at[chain->last_compared - 1];
}

Syntax *make_comparison(Place place, Relation relation, Syntax *left, Syntax *right) {
    static const Op ops[] = {OP_LESS, OP_AT_MOST, OP_LESS, OP_AT_MOST, OP_EQUAL, OP_EQUAL};
    Syntax *a = left->last_compared ? last_compared(left) : left;
    bool mirrored = relation == GREATER || relation == AT_LEAST;
    Syntax *result =
        make_operation(place, ops[relation], mirrored ? right : a, mirrored ? a : right, NULL);
    if (relation == UNEQUAL)
        result = make_operation(place, OP_NOT, result, NULL, NULL);
    if (left->last_compared)
        result = make_operation(place, OP_AND, left, result, NULL);
    result->last_compared = mirrored ? 1 : 2;
    return result;
}

Statement *make_statement(StatementKind kind, SyntaxList items, SyntaxList block) {
    Statement *statement = NEW(Statement);
    *statement = (Statement){.kind = kind, .items = items, .block = block};
    return statement;
}

static int depth;

void report_too_deep(Place place) {
    error_at(place, "expressions and definitions are nested over %d deep", MOST_LEVELS);
    report_diagnostics();
}

void descend(Place place) {
    work_at(place);
    if (++depth > MOST_LEVELS)
        report_too_deep(place);
}

void ascend(void) {
    depth--;
}
