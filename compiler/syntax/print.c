/* Statements as text in our language, which parses to the same tree. */
#include "syntax/syntax.h"

#include <math.h>
#include <string.h>

enum { LINE_WIDTH = 90 };

/* The levels of grammar/ode.y, loosest first. */
typedef enum { CHOICE, EITHER, BOTH, DENIAL, RELATION, SUM, PRODUCT, SIGNED, POWER, ATOM } Level;

static void print(Text *out, const Syntax *syntax, Level least);

static bool is_inequality(const Syntax *syntax) {
    return is_operation(syntax, OP_NOT) && is_operation(left_of(syntax), OP_EQUAL);
}

static Level level_of(const Syntax *syntax) {
    static const Level levels[] = {
        [OP_ADD] = SUM,        [OP_SUBTRACT] = SUM,     [OP_MULTIPLY] = PRODUCT,
        [OP_DIVIDE] = PRODUCT, [OP_NEGATE] = SIGNED,    [OP_POWER] = POWER,
        [OP_LESS] = RELATION,  [OP_AT_MOST] = RELATION, [OP_EQUAL] = RELATION,
        [OP_AND] = BOTH,       [OP_OR] = EITHER,        [OP_NOT] = DENIAL,
        [OP_IF] = CHOICE};
    if (syntax->kind == SYNTAX_NUMBER)
        return isinf(syntax->number) ? PRODUCT : syntax->number < 0 ? SIGNED : ATOM;
    return syntax->kind != SYNTAX_OPERATION ? ATOM
           : is_inequality(syntax)          ? RELATION
                                            : levels[syntax->op];
}

/* A space, or a new line if this one is full. */
static void separate(Text *out) {
    bool is_full =
        out->count > LINE_WIDTH && !memchr(out->at + out->count - LINE_WIDTH, '\n', LINE_WIDTH);
    append(out, is_full ? "\n    " : " ");
}

static void print_list(Text *out, SyntaxList list, const char *separator) {
    for (int i = 0; i < list.count; i++) {
        if (i) {
            append(out, "%s", separator);
            separate(out);
        }
        print(out, list.at[i], CHOICE);
    }
}

static const char *const signs[OP_COUNT] = {
    [OP_ADD] = "+",  [OP_SUBTRACT] = "-", [OP_MULTIPLY] = "*", [OP_DIVIDE] = "/", [OP_POWER] = "^",
    [OP_LESS] = "<", [OP_AT_MOST] = "<=", [OP_EQUAL] = "==",   [OP_AND] = "and",  [OP_OR] = "or"};

/* The tree has only < and <=. The places, or a number, show which way round it was written. */
static void print_relation(Text *out, const Syntax *syntax) {
    const Syntax *relation = is_inequality(syntax) ? left_of(syntax) : syntax;
    const Syntax *a = left_of(relation), *b = right_of(relation);
    bool has_number = (a->kind == SYNTAX_NUMBER) != (b->kind == SYNTAX_NUMBER);
    bool mirrored = relation->op != OP_EQUAL &&
                    (has_number ? a->kind == SYNTAX_NUMBER : a->place.start > b->place.start);
    print(out, mirrored ? b : a, SUM);
    append(out, " %s ",
           relation != syntax      ? "!="
           : !mirrored             ? signs[relation->op]
           : syntax->op == OP_LESS ? ">"
                                   : ">=");
    print(out, mirrored ? a : b, SUM);
}

static void print_operation(Text *out, const Syntax *syntax) {
    Level level = level_of(syntax);
    if (level == RELATION) {
        print_relation(out, syntax);
    } else if (level == CHOICE) {
        for (int i = 0; i < 3; i++) {
            append(out, "%s", (const char *[]){"if ", " then ", " else "}[i]);
            print(out, syntax->arguments.at[i], i == 2 ? CHOICE : EITHER);
        }
    } else if (syntax->arguments.count == 1) {
        append(out, level == DENIAL ? "not " : "-");
        print(out, left_of(syntax), level == DENIAL ? ATOM : POWER);
    } else {
        print(out, left_of(syntax), level == POWER ? ATOM : level);
        append(out, level < PRODUCT ? " %s" : "%s", signs[syntax->op]);
        if (level < PRODUCT)
            separate(out);
        print(out, right_of(syntax),
              level_of(right_of(syntax)) == SIGNED && level >= SUM ? ATOM : level + 1);
    }
}

static void print_named(Text *out, const Syntax *syntax) {
    bool has_round = syntax->kind == SYNTAX_CALL || syntax->kind == SYNTAX_REDUCTION;
    append(out, "%s", syntax->name ? syntax->name : "");
    if (has_round || syntax->arguments.count) {
        append(out, has_round ? "(" : "[");
        print_list(out, syntax->arguments, ",");
        if (syntax->loop) {
            append(out, " for ");
            print_list(out, syntax->loop->ranges, ",");
        }
        append(out, has_round ? ")" : "]");
    }
    for (int i = 0; i < syntax->primes; i++)
        append(out, "'");
}

static void print(Text *out, const Syntax *syntax, Level least) {
    bool is_bracketed = level_of(syntax) < least;
    append(out, "%s", is_bracketed ? "(" : "");
    if (syntax->kind == SYNTAX_NUMBER && isinf(syntax->number)) {
        append(out, syntax->number > 0 ? "1/0" : "-1/0");
    } else if (syntax->kind == SYNTAX_NUMBER) {
        append(out, "%s", format_number(syntax->number == 0 ? 0 : syntax->number));
    } else if (syntax->kind == SYNTAX_STRING) {
        append(out, "\"%s\"", syntax->name);
    } else if (syntax->kind == SYNTAX_OPERATION) {
        print_operation(out, syntax);
    } else if (syntax->kind == SYNTAX_EARLIER) {
        print_named(out, left_of(syntax));
        append(out, "(");
        print(out, right_of(syntax), CHOICE);
        append(out, ")");
    } else if (syntax->kind == SYNTAX_RANGE || syntax->kind == SYNTAX_BINDING) {
        if (syntax->kind == SYNTAX_RANGE)
            append(out, "%s in ", syntax->name);
        print(out, left_of(syntax), EITHER);
        append(out, syntax->kind == SYNTAX_RANGE ? ".." : " = ");
        print(out, right_of(syntax), CHOICE);
    } else {
        print_named(out, syntax);
    }
    append(out, "%s", is_bracketed ? ")" : "");
}

static void print_statement(Text *out, const Statement *statement) {
    static const char *const keywords[] = {
        [STATEMENT_CONST] = "const ",     [STATEMENT_PARAM] = "param ",
        [STATEMENT_STATE] = "state ",     [STATEMENT_DISCRETE] = "discrete ",
        [STATEMENT_TABLE] = "table ",     [STATEMENT_NOISE] = "noise ",
        [STATEMENT_OUTPUT] = "output ",   [STATEMENT_OPTION] = "option ",
        [STATEMENT_TIME] = "time ",       [STATEMENT_EQUALITY] = "",
        [STATEMENT_WHEN] = "when ",       [STATEMENT_STOP] = "stop when ",
        [STATEMENT_HISTORY] = "history ", [STATEMENT_AT] = "at ",
        [STATEMENT_EVERY] = "every ",     [STATEMENT_GUESS] = "guess "};
    StatementKind kind = statement->kind;
    append(out, "%s", keywords[kind]);
    print_list(out, statement->items,
               kind == STATEMENT_TIME    ? " to"
               : kind == STATEMENT_EVERY ? " from"
                                         : ",");
    if (kind >= STATEMENT_WHEN && kind != STATEMENT_STOP) {
        append(out, " { ");
        print_list(out, statement->block, ";");
        append(out, " }");
    }
    append(out, "\n");
}

Text print_program(const Program *program) {
    Text out = {0};
    append_bytes(&out, "", 0);
    for (int i = 0, remark = 0; i <= program->statements.count; i++) {
        for (; remark < program->remarks.count && program->remarks.at[remark].before == i;
             remark++) {
            const char *text = program->remarks.at[remark].text;
            if (*text || (out.count > 1 && out.at[out.count - 2] != '\n'))
                append(&out, "%s\n", text);
        }
        if (i < program->statements.count)
            print_statement(&out, program->statements.at[i]);
    }
    return out;
}
