#include "resolve/scope.h"

#include "base/ceilings.h"
#include "runtime/base/utf8.h"
#include "syntax/lint.h"
#include "syntax/pasted.h"

#include <limits.h>
#include <string.h>

BuiltIn find_built_in(const char *name) {
    static const BuiltIn irregular[] = {
        {"ln", MEANS_OPERATION, OP_LOG, 1, 1},        {"pow", MEANS_OPERATION, OP_POWER, 2, 2},
        {"min", MEANS_OPERATION, OP_MIN, 2, INT_MAX}, {"max", MEANS_OPERATION, OP_MAX, 2, INT_MAX},
        {"clamp", MEANS_CLAMP, OP_MIN, 3, 3},
    };
    for (size_t i = 0; i < sizeof irregular / sizeof *irregular; i++)
        if (strcmp(irregular[i].name, name) == 0)
            return irregular[i];
    Op op = operation_named(name, OP_FIRST_BUILT_IN);
    if (op == OP_COUNT)
        return (BuiltIn){0};
    return (BuiltIn){name, MEANS_OPERATION, op, operations[op].arity, operations[op].arity};
}

const Syntax *find_local(const char *name, const Scope *scope) {
    for (; scope; scope = scope->outer)
        if (strcmp(scope->introducer->name, name) == 0)
            return scope->introducer;
    return NULL;
}

const Scope *introduce(const Syntax *introducer, const Scope *outer) {
    Scope *scope = NEW(Scope);
    *scope = (Scope){introducer, outer, outer ? outer->depth + 1 : 1};
    if (scope->depth > MOST_LOCALS) {
        error_at(introducer->place, "there are over %d parameters and loop variables here",
                 MOST_LOCALS);
        report_diagnostics();
    }
    return scope;
}

static bool is_known_name(const char *name, const Scope *scope) {
    return find_symbol(name) || find_local(name, scope) || find_built_in(name).name ||
           strcmp(name, "t") == 0 || strcmp(name, "pi") == 0;
}

const char *respelled(const char *name, const Scope *scope) {
    static Map by_look;
    static int filed;
    if (is_known_name(name, scope))
        return name;
    const char *plain = plain_spelling(name);
    if (is_known_name(plain, scope))
        return plain;
    for (; scope; scope = scope->outer)
        if (strcmp(plain_spelling(scope->introducer->name), plain) == 0)
            return scope->introducer->name;
    for (; filed < symbols.count; filed++)
        map_put(&by_look, hash_string(plain_spelling(symbols.at[filed]->name)), filed + 1);
    int alike = map_get(&by_look, hash_string(plain));
    return alike ? symbols.at[alike - 1]->name : name;
}

bool names_no_derivative(const char *name, const Scope *scope) {
    if (is_known_name(respelled(name, scope), scope))
        return true;
    odec_next_character(&name);
    return !find_symbol(respelled(name, scope));
}

void report_unknown(const Syntax *syntax, const Scope *scope) {
    bool called = syntax->kind != SYNTAX_NAME, searches = may_search();
    Suggestion suggestion = {.wanted = syntax->name};
    for (int i = 0; searches && i < symbols.count; i++)
        if ((symbols.at[i]->kind >= SYMBOL_FUNCTION) == called)
            suggest(&suggestion, symbols.at[i]->name);
    for (; scope && !called; scope = scope->outer)
        suggest(&suggestion, scope->introducer->name);
    for (Op op = OP_FIRST_BUILT_IN; called && op < OP_COUNT; op++)
        suggest(&suggestion, operations[op].name);
    suggest(&suggestion, called ? "clamp" : "pi");
    suggest(&suggestion, called ? "pow" : "t");

    const char *hint = suggestion.best ? format("; did you mean '%s'?", suggestion.best) : "";
    const char *advice = searches ? advice_on_name(syntax->name, called) : NULL;
    if (advice && (!suggestion.best || suggestion.distance > 0))
        hint = format("; %s", advice);
    else if (syntax->arguments.count && !called && !suggestion.best)
        hint = "; [ ] holds an index, and ( ) the arguments of a function";
    error_at(syntax->place, "unknown %s '%s'%s", called ? "function" : "name", syntax->name, hint);
}
