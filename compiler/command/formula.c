#include "command/formula.h"

#include <math.h>
#include <string.h>

enum { LONGEST_FORMULA = 80 }; /* operations */

typedef enum {
    CHOICE,
    DISJUNCTION,
    CONJUNCTION,
    NEGATION,
    COMPARISON,
    SUM,
    PRODUCT,
    SIGNED,
    POWER,
    ATOM
} Binding;

static const char *spell(Typesetter *t, Expr e, Binding around);

static const char *latex_word(const char *word) {
    const char *greek = greek_name(word);
    if (greek && (!(*word & 0x80) || !word[2]))
        return format("\\%s", greek);
    Text text = {0};
    append(&text, "%s", "");
    for (const char *c = word; *c; c++)
        append(&text, *c == '_' ? "\\%c" : "%c", *c);
    return strlen(word) > 1 ? format("\\mathrm{%s}", text.at) : text.at;
}

const char *formula_name(const Typesetter *t, const Element *element) {
    if (!t->latex)
        return element_name(element);
    const Symbol *symbol = element->symbol;
    size_t length = strcspn(symbol->name, "'"), stem = 1 + strcspn(symbol->name + 1, "_'");
    Text below = {0};
    if (stem + 1 < length)
        append(&below, "%s", latex_word(copy_bytes(symbol->name + stem + 1, length - stem - 1)));
    for (int k = 0; k < symbol->rank; k++)
        append(&below, "%s%d", below.count ? "," : "", element->index[k]);
    const char *base = latex_word(copy_bytes(symbol->name, stem + 1 < length ? stem : length));
    return below.count ? format("%s_{%s}%s", base, below.at, symbol->name + length)
                       : format("%s%s", base, symbol->name + length);
}

static const char *spell_number(const Typesetter *t, double value) {
    const char *digits = format_number(value), *exponent = strchr(digits, 'e');
    if (value == M_PI)
        return t->latex ? "\\pi" : "pi";
    if (!t->latex || !exponent)
        return digits;
    return format("%.*s \\cdot 10^{%s%s}", (int)(exponent - digits), digits,
                  exponent[1] == '-' ? "-" : "", exponent + 1 + strspn(exponent + 1, "+-0"));
}

static const char *enclose(const Typesetter *t, const char *text) {
    return format(t->latex ? "\\left(%s\\right)" : "(%s)", text);
}

static const char *spell_call(Typesetter *t, Node n) {
    const char *name = operations[n.op].name, *a;
    if (is_on_table(n.op)) {
        const char *table = t->model->tables.at[n.position].name;
        name = n.op == OP_LEVEL && !t->model->tables.at[n.position].linear
                   ? table
                   : format("%s_%s", table, name);
        if (op_of(n.arguments[0]) == OP_SEGMENT)
            n.arguments[0] = nodes[n.arguments[0]].arguments[0];
    }
    a = spell(t, n.arguments[0], CHOICE);
    if (t->latex && (n.op == OP_SQRT || n.op == OP_ABS))
        return format(n.op == OP_SQRT ? "\\sqrt{%s}" : "\\left|%s\\right|", a);
    if (n.arguments[1])
        a = format("%s, %s", a, spell(t, n.arguments[1], CHOICE));
    return format("%s%s", t->latex ? latex_word(name) : name, enclose(t, a));
}

/* The rows of a channel are its derivatives. */
static const char *spell_past(Typesetter *t, Node n) {
    int row = (int)nodes[n.arguments[0]].value, number = row / ODEC_ROWS_PER_CHANNEL;
    const Channel *channel = lowering.channels.at;
    for (; number >= channel->count; channel++)
        number -= channel->count;
    const char *name = spell(t, leaf(channel->op, channel->position + number), ATOM);
    return format("%s%s", with_primes(name, row % ODEC_ROWS_PER_CURSOR),
                  enclose(t, spell(t, n.arguments[1], CHOICE)));
}

static const char *spell_infix(Typesetter *t, Node n, Binding own, const char *sign) {
    const char *left = spell(t, n.arguments[0], own == COMPARISON ? SUM : own);
    const char *right = spell(t, n.arguments[1], own + 1);
    if (t->latex && own == PRODUCT && *right >= '0' && *right <= '9')
        sign = " \\cdot ";
    return format("%s%s%s", left, sign, right);
}

static const char *spell_choice(Typesetter *t, Node n) {
    const char *condition = spell(t, n.arguments[0], DISJUNCTION),
               *taken = spell(t, n.arguments[1], DISJUNCTION);
    const char *other = spell(t, n.arguments[2], CHOICE);
    if (t->latex)
        return format("\\begin{cases} %s & \\text{if } %s \\\\ %s & \\text{otherwise} \\end{cases}",
                      taken, condition, other);
    return format("if %s then %s else %s", condition, taken, other);
}

static const char *spell_operation(Typesetter *t, Expr e, Binding *own) {
    static const struct {
        Binding binding;
        const char *plain, *latex;
    } infixes[OP_COUNT] = {
        [OP_ADD] = {SUM, " + ", " + "},
        [OP_SUBTRACT] = {SUM, " - ", " - "},
        [OP_MULTIPLY] = {PRODUCT, "*", " \\, "},
        [OP_FIRM_PRODUCT] = {PRODUCT, "*", " \\, "},
        [OP_DIVIDE] = {PRODUCT, "/", NULL},
        [OP_LESS] = {COMPARISON, " < ", " < "},
        [OP_AT_MOST] = {COMPARISON, " <= ", " \\le "},
        [OP_EQUAL] = {COMPARISON, " == ", " = "},
        [OP_AND] = {CONJUNCTION, " and ", " \\land "},
        [OP_OR] = {DISJUNCTION, " or ", " \\lor "},
    };
    Node n = nodes[e];
    const char *sign = t->latex ? infixes[n.op].latex : infixes[n.op].plain, *first;
    *own = ATOM;
    if (n.op == OP_EQUAL && op_of(n.arguments[0]) == OP_EPOCH) {
        *own = COMPARISON;
        return format("%s < start", spell(t, nodes[n.arguments[0]].arguments[0], SUM));
    }
    if (sign)
        return spell_infix(t, n, *own = infixes[n.op].binding, sign);
    switch (n.op) {
    case OP_DIVIDE:
        *own = POWER;
        first = spell(t, n.arguments[0], CHOICE);
        return format("\\frac{%s}{%s}", first, spell(t, n.arguments[1], CHOICE));
    case OP_POWER:
        *own = POWER;
        first = spell(t, n.arguments[0], ATOM);
        return format(t->latex ? "{%s}^{%s}" : "%s^%s", first,
                      spell(t, n.arguments[1], t->latex ? CHOICE : POWER));
    case OP_NEGATE:
        *own = SUM;
        return format("-%s", spell(t, n.arguments[0], PRODUCT));
    case OP_NOT:
        *own = NEGATION;
        return format(t->latex ? "\\lnot %s" : "not %s", spell(t, n.arguments[0], SUM));
    case OP_PAST:
        return spell_past(t, n);
    case OP_IF:
        *own = CHOICE;
        return spell_choice(t, n);
    default:
        return spell_call(t, n);
    }
}

static int visit_size(Fold *fold, Expr node, const int sizes[3]) {
    (void)fold;
    int size = 1;
    for (int k = 0; k < arity_of(node); k++)
        size += sizes[k] > LONGEST_FORMULA || nodes[nodes[node].arguments[k]].name ? 1 : sizes[k];
    return size;
}

static const char *define(Typesetter *t, Expr e) {
    if (!map_get(&t->names, (uint64_t)e)) {
        Binding own;
        descend(t->model->equations.at[0].place);
        const char *value = spell_operation(t, e, &own);
        ascend();
        PUSH(t->spellings, nodes[e].name
                               ? formula_name(t, element_numbered(nodes[e].name))
                               : format(t->latex ? "\\#_{%d}" : "#%d", ++t->unnamed_count));
        PUSH(t->definitions, format(t->latex ? "%s &= %s" : "%s = %s",
                                    t->spellings.at[t->spellings.count - 1], value));
        map_put(&t->names, (uint64_t)e, t->spellings.count);
    }
    return t->spellings.at[map_get(&t->names, (uint64_t)e) - 1];
}

static const char *spell(Typesetter *t, Expr e, Binding around) {
    Binding own = ATOM;
    const char *text;
    if (op_of(e) == OP_STEEP)
        return spell(t, nodes[e].arguments[0], around);
    if (is_known(e)) {
        text = spell_number(t, nodes[e].value);
        own = *text == '-' ? SUM : strchr(text, ' ') ? PRODUCT : ATOM;
    } else if (op_of(e) == OP_TIME) {
        text = "t";
    } else if (op_of(e) == OP_RATE) {
        text = format("%s'", formula_name(t, t->model->states.at[nodes[e].position].element));
    } else if (arity_of(e) == 0 || op_of(e) == OP_GIVEN) {
        text = nodes[e].name ? formula_name(t, element_numbered(nodes[e].name)) : "start";
    } else if (nodes[e].name || fold(&t->sizes, e) > LONGEST_FORMULA) {
        text = define(t, e);
    } else {
        text = spell_operation(t, e, &own);
    }
    return own < around ? enclose(t, text) : text;
}

const char *formula(Typesetter *t, Expr e) {
    t->sizes.visit = visit_size;
    return spell(t, e, CHOICE);
}
