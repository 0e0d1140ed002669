/* A model's equalities are written as on paper, so their left sides need reading: dx/dt, d/dt(g),
 * m*x'' + c*x', a name, a function's head, or 0. */
#include "resolve/symbols.h"

#include "runtime/base/utf8.h"
#include "syntax/pasted.h"

#include <string.h>

static const char RATE_OF[] = "d/dt"; /* the name of a call that no model can write */

static bool is_plain(const Syntax *syntax, SyntaxKind kind, const char *name) {
    int arguments = kind == SYNTAX_CALL ? 1 : 0;
    return syntax->kind == kind && strcmp(plain_spelling(syntax->name), name) == 0 &&
           !syntax->primes && syntax->arguments.count == arguments;
}

static bool is_state(const char *name, int primes) {
    const Symbol *symbol = find_symbol(with_primes(name, primes));
    return symbol && symbol->kind == SYMBOL_STATE;
}

static bool is_differential(const char *name) {
    return plain_spelling(name)[0] == 'd' && plain_spelling(name)[1];
}

static void become_rate_of(Syntax *syntax, Syntax *subject) {
    if (subject->kind == SYNTAX_NAME && is_state(subject->name, subject->primes)) {
        *syntax = *subject;
        syntax->primes++;
    } else {
        *syntax =
            *make_syntax(SYNTAX_CALL, syntax->place, RATE_OF, list_with((SyntaxList){0}, subject));
    }
}

/* To the grammar, C*dv/dt is (C*dv)/dt: the d is in the last factor above the line. */
static void read_leibniz_notation(Syntax *syntax) {
    descend(syntax->place);
    for (int i = 0; syntax->kind == SYNTAX_OPERATION && i < syntax->arguments.count; i++)
        read_leibniz_notation(syntax->arguments.at[i]);
    ascend();
    if (!is_operation(syntax, OP_DIVIDE))
        return;
    Syntax *top = left_of(syntax), *bottom = right_of(syntax), *last = top;
    while (is_operation(last, OP_MULTIPLY) || is_operation(last, OP_NEGATE))
        last = last->arguments.at[last->arguments.count - 1];
    bool over_dt = is_plain(bottom, SYNTAX_NAME, "dt");
    if (is_plain(bottom, SYNTAX_CALL, "dt") && is_plain(last, SYNTAX_NAME, "d")) {
        become_rate_of(last, left_of(bottom));
    } else if (over_dt && is_plain(last, SYNTAX_CALL, "d")) {
        become_rate_of(last, left_of(last));
    } else if (over_dt && last->kind == SYNTAX_NAME && is_differential(last->name)) {
        odec_next_character(&last->name);
        last->primes++;
    } else {
        return;
    }
    *syntax = *top;
}

/* x' counts as a value, not as a derivative, where it is a state of a second-order equation. */
static bool is_derivative(const Syntax *syntax) {
    if (syntax->kind == SYNTAX_CALL)
        return syntax->name == RATE_OF;
    return syntax->kind == SYNTAX_NAME && syntax->primes && !is_state(syntax->name, syntax->primes);
}

/* Adds to `sides` the way to each derivative, from there outward: which argument holds it. */
static int count_derivatives(const Syntax *syntax, Ints *sides) {
    int count = is_derivative(syntax);
    if (count)
        return count;
    descend(syntax->place);
    for (int i = 0; i < syntax->arguments.count; i++) {
        int within = count_derivatives(syntax->arguments.at[i], sides);
        if (within)
            PUSH(*sides, i);
        count += within;
    }
    ascend();
    return count;
}

/* Undoes the outermost operation of the left side on both sides. */
static bool peel(Syntax **left, Syntax **right, int side) {
    const Syntax *outer = *left;
    if (outer->kind != SYNTAX_OPERATION)
        return false;
    Syntax *other = outer->arguments.count == 2 ? outer->arguments.at[1 - side] : NULL;
    Place place = outer->place;
    if (outer->op == OP_NEGATE)
        *right = make_operation(place, OP_NEGATE, *right, NULL, NULL);
    else if (outer->op == OP_MULTIPLY || outer->op == OP_ADD)
        *right = make_operation(place, outer->op == OP_ADD ? OP_SUBTRACT : OP_DIVIDE, *right, other,
                                NULL);
    else if (side == 0 && (outer->op == OP_DIVIDE || outer->op == OP_SUBTRACT))
        *right = make_operation(place, outer->op == OP_DIVIDE ? OP_MULTIPLY : OP_ADD, *right, other,
                                NULL);
    else if (outer->op == OP_SUBTRACT)
        *right = make_operation(place, OP_SUBTRACT, other, *right, NULL);
    else
        return false;
    *left = outer->arguments.at[side];
    return true;
}

static void classify_differential(Statement *statement, Syntax **left, Syntax **right, int count,
                                  Ints sides) {
    if (count > 1) {
        error_at((*left)->place, "the left side has several derivatives; gather them as d/dt(...), "
                                 "or for x'' declare x' as a state");
        return;
    }
    while (sides.count)
        if (!peel(left, right, sides.at[--sides.count])) {
            error_at((*left)->place, "the left side must be linear in its derivative");
            return;
        }
    if ((*left)->kind == SYNTAX_CALL) {
        statement->kind = STATEMENT_BALANCE;
        *left = left_of(*left);
    } else {
        statement->kind = STATEMENT_RATE;
        (*left)->primes--;
    }
}

static bool is_zero(const Syntax *syntax) {
    return syntax->kind == SYNTAX_NUMBER && syntax->number == 0;
}

static void classify_head(Statement *statement, const Syntax *head) {
    for (int i = 0; i < head->arguments.count; i++) {
        const Syntax *parameter = head->arguments.at[i];
        if (parameter->kind == SYNTAX_NAME && !parameter->primes && !parameter->arguments.count)
            continue;

        error_at(parameter->place,
                 "a function's parameters must be names; a constraint is written '0 = ...'");
        return;
    }
    statement->kind = STATEMENT_FUNCTION;
}

void classify_equality(Statement *statement) {
    Syntax **left = &statement->items.at[0]->arguments.at[0], **right = left + 1;
    read_leibniz_notation(*left);
    Ints sides = {0};
    int count = count_derivatives(*left, &sides);
    if (count || ((*left)->kind == SYNTAX_NAME && (*left)->primes)) {
        classify_differential(statement, left, right, count, sides);
    } else if ((*left)->kind == SYNTAX_NAME) {
        statement->kind = STATEMENT_DEFINITION;
    } else if ((*left)->kind == SYNTAX_CALL) {
        classify_head(statement, *left);
    } else if (is_zero(*left) || is_zero(*right)) {
        statement->kind = STATEMENT_CONSTRAINT;
        *right = is_zero(*left) ? *right : *left;
    } else {
        error_at((*left)->place, "the left side must be a name, 0, or a derivative such as x', x'' "
                                 "or dx/dt; a constraint a = b is written '0 = a - b'");
    }
}
