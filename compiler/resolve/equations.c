/* A model's equalities are written as on paper, so they need reading: dx/dt, d/dt(g), m*x'' + c*x',
 * a name, a function's head, or two sides of a constraint. */
#include "resolve/scope.h"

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

void become_derivative(Syntax *syntax, Syntax *subject) {
    *syntax =
        *make_syntax(SYNTAX_CALL, syntax->place, RATE_OF, list_with((SyntaxList){0}, subject));
    syntax->meaning = MEANS_DERIVATIVE;
}

static void become_rate_of(Syntax *syntax, Syntax *subject) {
    if (subject->kind == SYNTAX_NAME && is_state(subject->name, subject->primes)) {
        *syntax = *subject;
        syntax->primes++;
    } else {
        become_derivative(syntax, subject);
    }
}

static bool is_callable(const char *name) {
    const Symbol *symbol = find_symbol(name);
    return symbol && symbol->kind >= SYMBOL_FUNCTION;
}

/* To the grammar, C*dv/dt is (C*dv)/dt: the d is in the last factor above the line. */
void read_leibniz_notation(Syntax *syntax, const Scope *scope, bool yields) {
    if (!is_operation(syntax, OP_DIVIDE))
        return;
    Syntax *top = left_of(syntax), *bottom = right_of(syntax), *last = top;
    while (is_operation(last, OP_MULTIPLY) || is_operation(last, OP_NEGATE))
        last = last->arguments.at[last->arguments.count - 1];
    bool over_dt = is_plain(bottom, SYNTAX_NAME, "dt");
    if (is_plain(bottom, SYNTAX_CALL, "dt") && is_plain(last, SYNTAX_NAME, "d") &&
        !(yields && is_callable("dt"))) {
        become_rate_of(last, left_of(bottom));
    } else if (over_dt && is_plain(last, SYNTAX_CALL, "d") && !(yields && find_symbol("d"))) {
        become_rate_of(last, left_of(last));
    } else if (over_dt && last->kind == SYNTAX_NAME && is_differential(last->name) &&
               !(yields && names_no_derivative(last->name, scope))) {
        odec_next_character(&last->name);
        last->primes++;
    } else {
        return;
    }
    *syntax = *top;
}

static void read_side(Syntax *syntax) {
    descend(syntax->place);
    for (int i = 0; syntax->kind == SYNTAX_OPERATION && i < syntax->arguments.count; i++)
        read_side(syntax->arguments.at[i]);
    ascend();
    read_leibniz_notation(syntax, NULL, false);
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

/* False, with nothing changed, unless the one derivative can be brought to the left alone. */
static bool solve_for_derivative(Statement *statement, Ints sides) {
    Syntax **both = statement->items.at[0]->arguments.at, *left = both[0], *right = both[1];
    while (sides.count)
        if (!peel(&left, &right, sides.at[--sides.count]))
            return false;
    statement->kind = left->kind == SYNTAX_CALL ? STATEMENT_BALANCE : STATEMENT_RATE;
    if (left->kind == SYNTAX_CALL)
        left = left_of(left);
    else
        left->primes--;
    both[0] = left;
    both[1] = right;
    return true;
}

static bool is_zero(const Syntax *syntax) {
    return syntax->kind == SYNTAX_NUMBER && syntax->number == 0;
}

static bool is_head(const Syntax *syntax) {
    bool holds = syntax->kind == SYNTAX_CALL;
    for (int i = 0; holds && i < syntax->arguments.count; i++) {
        const Syntax *parameter = syntax->arguments.at[i];
        holds = parameter->kind == SYNTAX_NAME && !parameter->primes && !parameter->arguments.count;
    }
    return holds;
}

/* As V does in V = L*i' + R*i, where it has been declared. */
static bool stands_for_its_value(const Syntax *name, Syntax *right) {
    const Symbol *symbol = find_symbol(name->name);
    if (!symbol || symbol->kind > SYMBOL_DISCRETE)
        return false;
    read_side(right);
    return count_derivatives(right, &(Ints){0});
}

void classify_equality(Statement *statement) {
    Syntax **left = &statement->items.at[0]->arguments.at[0], **right = left + 1;
    read_side(*left);
    Ints sides = {0};
    int count = count_derivatives(*left, &sides);
    bool is_name = (*left)->kind == SYNTAX_NAME;
    if ((count == 1 || (is_name && (*left)->primes)) && solve_for_derivative(statement, sides))
        return;
    if (is_name && !stands_for_its_value(*left, *right)) {
        statement->kind = STATEMENT_DEFINITION;
    } else if (is_head(*left)) {
        statement->kind = STATEMENT_FUNCTION;
    } else {
        statement->kind = STATEMENT_CONSTRAINT;
        *right = is_zero(*left) ? *right
                 : is_zero(*right)
                     ? *left
                     : make_operation(statement->place, OP_SUBTRACT, *left, *right, NULL);
        *left = make_number((*left)->place, 0);
    }
}
