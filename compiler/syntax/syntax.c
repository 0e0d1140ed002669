#include "syntax/syntax.h"

/* main.c gives the compiler a stack with room for this many levels. */
enum { DEEPEST = 1000000 };

SyntaxList list_with(SyntaxList list, Syntax *item) {
    if (item)
        PUSH(list, item);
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

Syntax *make_comparison(Place place, Relation relation, Syntax *left, Syntax *right) {
    static const Op ops[] = {OP_LESS, OP_AT_MOST, OP_LESS, OP_AT_MOST, OP_EQUAL, OP_EQUAL};
    Syntax *a = left->last_compared ? left->last_compared : left;
    bool mirrored = relation == GREATER || relation == AT_LEAST;
    Syntax *result =
        make_operation(place, ops[relation], mirrored ? right : a, mirrored ? a : right, NULL);
    if (relation == UNEQUAL)
        result = make_operation(place, OP_NOT, result, NULL, NULL);
    if (left->last_compared)
        result = make_operation(place, OP_AND, left, result, NULL);
    result->last_compared = right;
    return result;
}

Statement *make_statement(StatementKind kind, SyntaxList items, SyntaxList block) {
    Statement *statement = NEW(Statement);
    *statement = (Statement){.kind = kind, .items = items, .block = block};
    return statement;
}

static int depth;

void descend(Place place) {
    if (++depth <= DEEPEST)
        return;
    error_at(place, "expressions and definitions are nested over %d deep", DEEPEST);
    report_diagnostics();
}

void ascend(void) {
    depth--;
}
