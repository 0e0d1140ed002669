/* Makes a symbol of every name that the model introduces. Arrays may be declared in pieces; their
 * elements are found later, when the ranges of the loops can be worked out. */
#include "resolve/symbols.h"

#include <string.h>

static int list_depth(const Syntax *value) {
    int depth = 0;
    for (; value->kind == SYNTAX_LIST; value = value->arguments.at[0])
        depth++;
    return depth;
}

/* A function of the model's own takes no text, so these names stay free. */
FileKind file_kind_of(const Syntax *value) {
    static const char *const names[] = {
        [FROM_MATRIX] = "matrix", [FROM_COLUMN] = "column", [FROM_SPARSE] = "sparse"};
    bool names_file = value->kind == SYNTAX_CALL && value->arguments.count &&
                      left_of(value)->kind == SYNTAX_STRING;
    for (FileKind kind = FROM_MATRIX; names_file && kind <= FROM_SPARSE; kind++)
        if (strcmp(value->name, names[kind]) == 0)
            return kind;
    return NO_FILE;
}

static void report_duplicate(const Symbol *symbol, const Syntax *target, SymbolKind kind) {
    const char *hint = "";
    if (symbol->kind == SYMBOL_STATE && kind == SYMBOL_DEFINITION)
        hint = format("; its equation is written %s' = ..., or as a constraint, 0 = ...",
                      symbol->name);
    error_at(target->place, "duplicate name: '%s' is already %s, at %s%s", symbol->name,
             kind_name(symbol->kind), place_name(place_of(symbol)), hint);
}

static void declare(SymbolKind kind, Syntax *target, Syntax *value, Loop *loop) {
    bool callable = kind == SYMBOL_FUNCTION || kind == SYMBOL_TABLE;
    int indices = kind == SYMBOL_FUNCTION ? 0 : target->arguments.count;
    FileKind file_kind = callable ? NO_FILE : file_kind_of(value);
    int rank = indices + (callable                   ? 0
                          : file_kind == FROM_COLUMN ? 1
                          : file_kind                ? 2
                                                     : list_depth(value));
    const char *name = with_primes(target->name, target->primes);
    if (strcmp(target->name, "t") == 0) {
        error_at(target->place,
                 "'t' is the time and cannot be declared; its span is written 'time 0 to 10'");
        return;
    }
    Symbol *symbol = find_symbol(name);
    if (symbol && (symbol->kind != kind || symbol->rank != rank || rank == 0 || file_kind ||
                   symbol->file_kind)) {
        report_duplicate(symbol, target, kind);
        symbol->damaged = true;
        return;
    }
    symbol = symbol ? symbol : add_symbol(name, kind);
    symbol->rank = rank;
    symbol->file_kind = file_kind;
    /* In `state x = 1, u[i] = 0 for ...` the loop is meant for u alone. */
    PUSH(symbol->declarations, {target, value, indices ? loop : NULL, target->place});

    const char *fault = NULL;
    if (target->primes && kind != SYMBOL_STATE)
        fault = "only a state's name can have a prime";
    else if (callable && (indices || loop))
        fault = "functions and tables cannot be arrays";
    else if (file_kind && indices)
        fault = "a file gives a whole array, so the name takes no index";
    else if (file_kind == FROM_SPARSE && kind != SYMBOL_CONST)
        fault = "a sparse matrix is compiled in; declare it with 'const'";
    else if (rank > MOST_INDICES)
        fault = "an array has at most four indices";
    else if (!indices && loop && kind == SYMBOL_DEFINITION)
        fault =
            "a definition with a for clause needs an index; a total is written sum(... for ...)";
    if (fault) {
        error_at(target->place, "%s", fault);
        symbol->damaged = true;
    }
}

/* `output "P.E." = ...` defines a name that no expression can spell: the heading after a quote. */
static void name_by_heading(Syntax *target) {
    if (!*target->name)
        error_at(target->place, "a column's heading cannot be empty");
    target->kind = SYNTAX_NAME;
    target->name = format("\"%s", target->name);
}

static void declare_items(const Statement *statement, SymbolKind kind) {
    for (int i = 0; i < statement->items.count; i++) {
        Syntax *item = statement->items.at[i];
        bool has_value = item->kind == SYNTAX_BINDING;
        Syntax *target = has_value ? left_of(item) : item;
        if (!has_value && statement->kind == STATEMENT_OUTPUT)
            continue;
        if (target->kind == SYNTAX_STRING && statement->kind == STATEMENT_OUTPUT)
            name_by_heading(target);
        if (target->kind != SYNTAX_NAME && kind != SYMBOL_FUNCTION) {
            error_at(target->place, "expected 'name = value'%s",
                     target->kind == SYNTAX_NUMBER ? "; decimals are written with a point" : "");
            continue;
        }
        target->is_guess = statement->kind == STATEMENT_GUESS;
        if (has_value && kind == SYMBOL_NOISE)
            error_at(item->place, "a noise has no value; its strength is a factor in the equation");
        if (!has_value && kind != SYMBOL_NOISE)
            error_at(item->place, "'%s' needs a value: write %s = ...", place_text(item->place),
                     place_text(item->place));
        declare(kind, target, has_value ? right_of(item) : make_number(item->place, 1),
                statement->loop);
    }
}

void declare_names(Statements statements) {
    static const SymbolKind declared_by[] = {
        [STATEMENT_CONST] = SYMBOL_CONST,       [STATEMENT_PARAM] = SYMBOL_PARAM,
        [STATEMENT_STATE] = SYMBOL_STATE,       [STATEMENT_DISCRETE] = SYMBOL_DISCRETE,
        [STATEMENT_TABLE] = SYMBOL_TABLE,       [STATEMENT_NOISE] = SYMBOL_NOISE,
        [STATEMENT_OUTPUT] = SYMBOL_DEFINITION, [STATEMENT_GUESS] = SYMBOL_STATE,
    };
    for (int i = 0; i < statements.count; i++)
        if (statements.at[i]->kind <= STATEMENT_OUTPUT)
            declare_items(statements.at[i], declared_by[statements.at[i]->kind]);
    for (int i = 0; i < statements.count; i++) {
        Statement *statement = statements.at[i];
        if (statement->kind == STATEMENT_EQUALITY)
            classify_equality(statement);
        if (statement->kind == STATEMENT_DEFINITION)
            declare_items(statement, SYMBOL_DEFINITION);
        if (statement->kind == STATEMENT_FUNCTION)
            declare_items(statement, SYMBOL_FUNCTION);
    }
}
