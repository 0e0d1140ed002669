/* Finds what each name and call means. This looks at all of the text once, so a slip is found
 * even in a function that is never called or a branch that a constant rules out. */
#include "resolve/symbols.h"

#include "resolve/scope.h"

#include <string.h>

static void bind(Syntax *syntax, const Scope *scope);

static void bind_to_symbol(Syntax *syntax, Symbol *symbol, Meaning meaning) {
    int indices = syntax->arguments.count;
    if (symbol->damaged)
        return;
    if (symbol->kind >= SYMBOL_FUNCTION) {
        error_at(syntax->place, "'%s' is %s; call it as %s(...)", symbol->name,
                 kind_name(symbol->kind), symbol->name);
    } else if (indices != symbol->rank && symbol->rank == 0) {
        error_at(syntax->place, "'%s' is not an array", symbol->name);
    } else if (indices != symbol->rank) {
        error_at(syntax->place, "'%s' is an array and needs %s", symbol->name,
                 (const char *[]){"one index", "two indices", "three indices",
                                  "four indices"}[symbol->rank - 1]);
    } else {
        syntax->meaning = meaning;
        syntax->symbol = symbol;
    }
}

static void bind_name(Syntax *syntax, const Scope *scope) {
    bool bare = !syntax->primes && !syntax->arguments.count;
    Symbol *symbol = find_symbol(with_primes(syntax->name, syntax->primes));
    Symbol *subject =
        syntax->primes ? find_symbol(with_primes(syntax->name, syntax->primes - 1)) : NULL;
    if ((syntax->local = find_local(syntax->name, scope))) {
        if (bare)
            syntax->meaning = MEANS_LOCAL;
        else
            error_at(syntax->place, "'%s' is a plain number here", syntax->name);
    } else if (symbol) {
        symbol->used = true;
        bind_to_symbol(syntax, symbol, MEANS_SYMBOL);
    } else if (subject && subject->kind == SYMBOL_STATE) {
        bind_to_symbol(syntax, subject, MEANS_RATE);
    } else if (find_symbol(syntax->name)) {
        error_at(syntax->place, "'%s' is %s, so it has no derivative to use", syntax->name,
                 kind_name(find_symbol(syntax->name)->kind));
    } else if (bare && (strcmp(syntax->name, "t") == 0 || strcmp(syntax->name, "pi") == 0)) {
        syntax->meaning = *syntax->name == 't' ? MEANS_TIME : MEANS_PI;
    } else if (find_built_in(syntax->name).name) {
        error_at(syntax->place, "'%s' is a function; call it as %s(...)", syntax->name,
                 syntax->name);
    } else {
        report_unknown(syntax, scope);
    }
}

/* The derivative of a definition, or one of a state beyond that which its equation gives. */
static void read_primes(Syntax *name, const Scope *scope) {
    const Symbol *stem = name->primes ? find_symbol(name->name) : NULL;
    if (!stem || find_local(name->name, scope))
        return;
    bool is_far = stem->kind == SYMBOL_STATE &&
                  !find_symbol(with_primes(name->name, name->primes)) &&
                  !find_symbol(with_primes(name->name, name->primes - 1));
    if (!is_far && stem->kind != SYMBOL_DEFINITION)
        return;
    Syntax *subject = NEW(Syntax);
    *subject = *name;
    subject->primes--;
    become_derivative(name, subject);
}

static bool has_past(const Symbol *symbol) {
    return symbol && symbol->kind >= SYMBOL_STATE && symbol->kind <= SYMBOL_DEFINITION;
}

/* To the grammar, x(t - 1) is a call. */
static void read_earlier(Syntax *call, const Scope *scope) {
    const Symbol *symbol = find_symbol(call->name);
    if (!has_past(symbol) || symbol->rank || call->arguments.count != 1 ||
        find_local(call->name, scope) || find_built_in(call->name).name)
        return;
    Place place = call->place;
    place.end = place.start + (int)strcspn(place.source->text + place.start, "( \n");
    Syntax *name = make_syntax(SYNTAX_NAME, place, call->name, (SyntaxList){0});
    *call = *make_pair(SYNTAX_EARLIER, call->place, name, left_of(call));
}

static void bind_call(Syntax *syntax, const Scope *scope) {
    Symbol *symbol = find_symbol(syntax->name);
    BuiltIn callee = find_built_in(syntax->name);
    if (symbol && symbol->damaged)
        return;
    if (find_local(syntax->name, scope) || (symbol && symbol->kind < SYMBOL_FUNCTION)) {
        error_at(syntax->place,
                 "'%s' is not a function here; a product is written with *, an index with [ ]",
                 syntax->name);
        return;
    }
    if (symbol) {
        symbol->used = true;
        int count =
            symbol->kind == SYMBOL_TABLE ? 1 : symbol->declarations.at[0].target->arguments.count;
        callee = (BuiltIn){symbol->name, MEANS_SYMBOL, OP_COUNT, count, count};
    }
    int given = syntax->arguments.count;
    if (!callee.name && strcmp(syntax->name, "sum") == 0) {
        error_at(syntax->place, "a sum is written sum(u[i] for i in 1..N)");
    } else if (!callee.name && file_kind_of(syntax)) {
        error_at(syntax->place, "%s(...) must be the whole right side, as in: const A = %s(...)",
                 syntax->name, syntax->name);
    } else if (!callee.name) {
        report_unknown(syntax, scope);
    } else if (given < callee.fewest || given > callee.most) {
        error_at(syntax->place, "'%s' takes %d%s argument%s, not %d", syntax->name, callee.fewest,
                 callee.most > callee.fewest ? " or more" : "", callee.fewest == 1 ? "" : "s",
                 given);
    } else {
        syntax->meaning = callee.meaning;
        syntax->op = callee.op;
        syntax->symbol = symbol;
    }
}

/* False if it is not the bare name of an array. */
static bool bind_whole_array(Syntax *syntax, const Scope *scope) {
    if (syntax->kind != SYNTAX_NAME || syntax->arguments.count || find_local(syntax->name, scope))
        return false;
    Symbol *symbol = find_symbol(with_primes(respelled(syntax->name, scope), syntax->primes));
    if (!symbol || !symbol->rank)
        return false;
    symbol->used = true;
    syntax->meaning = MEANS_SYMBOL;
    syntax->symbol = symbol;
    return true;
}

static void bind_size(Syntax *call, const Scope *scope) {
    int count = call->arguments.count;
    if (count < 1 || count > 2 || !bind_whole_array(left_of(call), scope)) {
        error_at(call->place, "'size' takes the name of an array, as in size(m) or size(W, 2)");
        return;
    }
    if (count == 2)
        bind(right_of(call), scope);
    call->meaning = MEANS_SIZE;
    call->symbol = left_of(call)->symbol;
}

static void bind_reduction(Syntax *syntax) {
    Op op = strcmp(syntax->name, "sum") == 0 ? OP_ADD
                                             : operation_named(syntax->name, OP_FIRST_BUILT_IN);
    if (op != OP_ADD && op != OP_MIN && op != OP_MAX) {
        error_at(syntax->place, "only sum, min and max take a for clause, not '%s'", syntax->name);
        return;
    }
    syntax->meaning = MEANS_OPERATION;
    syntax->op = op;
}

static const Scope *bind_loop(const Loop *loop, const Scope *scope) {
    for (int i = 0; loop && i < loop->ranges.count; i++) {
        bind(loop->ranges.at[i], scope);
        scope = introduce(loop->ranges.at[i], scope);
    }
    if (loop && loop->filter)
        bind(loop->filter, scope);
    return scope;
}

static void bind_all(SyntaxList list, const Scope *scope) {
    for (int i = 0; i < list.count; i++)
        bind(list.at[i], scope);
}

static void bind(Syntax *syntax, const Scope *scope) {
    if (syntax->kind == SYNTAX_CALL && strcmp(syntax->name, "size") == 0 && !find_symbol("size") &&
        !find_local("size", scope)) {
        bind_size(syntax, scope);
        return;
    }
    descend(syntax->place);
    read_leibniz_notation(syntax, scope, true);
    if (syntax->kind == SYNTAX_NAME || syntax->kind == SYNTAX_CALL)
        syntax->name = respelled(syntax->name, scope);
    if (syntax->kind == SYNTAX_NAME)
        read_primes(syntax, scope);
    else if (syntax->kind == SYNTAX_CALL)
        read_earlier(syntax, scope);
    if (syntax->kind == SYNTAX_NAME)
        bind_name(syntax, scope);
    else if (syntax->kind == SYNTAX_CALL && syntax->meaning != MEANS_DERIVATIVE)
        bind_call(syntax, scope);
    else if (syntax->kind == SYNTAX_REDUCTION)
        bind_reduction(syntax);
    bind_all(syntax->arguments, bind_loop(syntax->loop, scope));
    ascend();
}

static void bind_declaration(const Symbol *symbol, Declaration declaration) {
    const Scope *scope = bind_loop(declaration.loop, NULL);
    SyntaxList arguments = declaration.target->arguments;
    if (symbol->kind == SYMBOL_TABLE || symbol->file_kind) {
        for (int i = 0; i < declaration.value->arguments.count; i++)
            if (!bind_whole_array(declaration.value->arguments.at[i], NULL))
                bind(declaration.value->arguments.at[i], NULL);
        return;
    }
    if (symbol->kind != SYMBOL_FUNCTION)
        bind_all(arguments, scope);
    for (int i = 0; symbol->kind == SYMBOL_FUNCTION && i < arguments.count; i++) {
        if (find_local(arguments.at[i]->name, scope))
            error_at(arguments.at[i]->place, "duplicate name: the function has two parameters '%s'",
                     arguments.at[i]->name);
        scope = introduce(arguments.at[i], scope);
    }
    bind(declaration.value, scope);
}

static void bind_rate_target(Syntax *target, const Scope *scope) {
    target->name = respelled(target->name, NULL);
    const char *name = with_primes(target->name, target->primes);
    Symbol *symbol = find_symbol(name);
    Suggestion suggestion = {.wanted = name};
    bool searches = !symbol && may_search();
    for (int i = 0; searches && i < symbols.count; i++)
        if (symbols.at[i]->kind == SYMBOL_STATE)
            suggest(&suggestion, symbols.at[i]->name);
    bind_all(target->arguments, scope);
    if (symbol && symbol->kind == SYMBOL_STATE)
        bind_to_symbol(target, symbol, MEANS_SYMBOL);
    else if (symbol)
        error_at(target->place, "'%s' is %s, not a state", name, kind_name(symbol->kind));
    else if (suggestion.best && !target->primes)
        error_at(target->place, "unknown state '%s'; did you mean '%s'?", name, suggestion.best);
    else
        error_at(target->place,
                 "unknown state '%s'; declare it with its initial value, as in: state %s = 0", name,
                 name);
}

/* An output may name a whole array. */
static void bind_output(Syntax *item, const Scope *scope) {
    if (item->kind == SYNTAX_BINDING) {
        if (left_of(item)->kind == SYNTAX_NAME && find_symbol(left_of(item)->name))
            bind_output(left_of(item), scope);
        return;
    }
    if (!bind_whole_array(item, scope))
        bind(item, scope);
}

static void bind_history(Syntax *item, const Statement *statement, const Scope *scope) {
    Syntax *target = item->kind == SYNTAX_BINDING ? left_of(item) : NULL;
    if (!target || target->kind != SYNTAX_NAME) {
        error_at(item->place, "expected 'name = value', as in: history x = sin(t)");
        return;
    }
    if (!bind_whole_array(target, scope))
        bind(target, scope);
    bind(right_of(item), target->arguments.count ? scope : NULL);
    if (target->meaning == MEANS_SYMBOL && has_past(target->symbol))
        PUSH(target->symbol->histories, {target, right_of(item), statement->loop, item->place});
    else if (target->meaning != MEANS_NOTHING)
        error_at(target->place, "only states, discrete variables and definitions have a history");
}

static bool is_definition(const Syntax *name) {
    const Symbol *symbol = find_symbol(respelled(name->name, NULL));
    return symbol && symbol->kind == SYMBOL_DEFINITION;
}

static void bind_statement(Statement *statement) {
    if (statement->kind == STATEMENT_RATE && is_definition(left_of(statement->items.at[0])))
        statement->kind = STATEMENT_BALANCE;
    if (statement->kind < STATEMENT_OUTPUT || statement->kind == STATEMENT_OPTION ||
        (statement->kind >= STATEMENT_EQUALITY && statement->kind <= STATEMENT_FUNCTION))
        return;
    const Scope *scope = bind_loop(statement->loop, NULL);
    if (statement->kind == STATEMENT_OUTPUT) {
        for (int i = 0; i < statement->items.count; i++)
            bind_output(statement->items.at[i], scope);
    } else if (statement->kind == STATEMENT_HISTORY) {
        for (int i = 0; i < statement->items.count; i++)
            bind_history(statement->items.at[i], statement, scope);
    } else if (statement->kind == STATEMENT_RATE) {
        bind_rate_target(left_of(statement->items.at[0]), scope);
        bind(right_of(statement->items.at[0]), scope);
    } else {
        bind_all(statement->items, scope);
        bind_all(statement->block, scope);
    }
}

void bind_names(Statements statements) {
    for (int i = 0; i < symbols.count; i++)
        for (int k = 0; k < symbols.at[i]->declarations.count; k++)
            bind_declaration(symbols.at[i], symbols.at[i]->declarations.at[k]);
    for (int i = 0; i < statements.count; i++)
        bind_statement(statements.at[i]);
}

static bool looks_constant(const Syntax *syntax) {
    bool constant = syntax->kind != SYNTAX_STRING;
    if (syntax->kind == SYNTAX_NAME) {
        const Symbol *symbol = find_symbol(syntax->name);
        constant = symbol ? symbol->kind == SYMBOL_CONST : strcmp(syntax->name, "pi") == 0;
    }
    descend(syntax->place);
    for (int i = 0; constant && i < syntax->arguments.count; i++)
        constant = looks_constant(syntax->arguments.at[i]);
    ascend();
    return constant;
}

bool bind_if_constant(Syntax *expression) {
    if (!looks_constant(expression))
        return false;
    bind(expression, NULL);
    return true;
}
