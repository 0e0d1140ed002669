/* Recursive descent. Doubts are carried along to first order. After a fault, every rule returns at
 * once with NaN. */
#include "methods/butcher/entry.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_NESTING = 100, FEWEST_ROUNDED_DIGITS = 6, MOST_SHOWN = 24 };

static const char ROOT_SIGN[] = "√";

typedef struct {
    const char *at;
    const odec_definitions *known;
    int parentheses, nesting;
    char *why; /* empty until there is a fault */
} reader;

static const char *past_spaces(const char *text) {
    return text + strspn(text, " ");
}

static odec_inexact complain(reader *r, const char *complaint, const char *start) {
    int length = (int)strcspn(start, " ");
    if (!*r->why && length)
        odec_explain(r->why, "%s at '%.*s'", complaint, length < MOST_SHOWN ? length : MOST_SHOWN,
                     start);
    else if (!*r->why)
        odec_explain(r->why, "%s at the end", complaint);
    return (odec_inexact){NAN, 0};
}

static bool is_root_sign(const char *text) {
    return strncmp(text, ROOT_SIGN, strlen(ROOT_SIGN)) == 0;
}

static odec_word name_at(const char *text) {
    const char *end = text;
    while (!is_root_sign(end) && (isalpha((unsigned char)*end) || *end == '_' || *end & 0x80 ||
                                  (end > text && isdigit((unsigned char)*end))))
        end++;
    return (odec_word){text, (int)(end - text)};
}

/* Moves past the next operator if it is one of these, and returns it. */
static char take_operator(reader *r, const char *operators) {
    const char *next = past_spaces(r->at);
    if (*r->why || !*next || !strchr(operators, *next))
        return 0;
    bool is_sign = (*next == '-' || *next == '+') && next > r->at && next[1] != ' ';
    if (is_sign && !r->parentheses)
        return 0;
    r->at = past_spaces(next + 1);
    return *next;
}

static odec_inexact rounded(double value, double doubt) {
    return (odec_inexact){value, doubt + DBL_EPSILON * fabs(value)};
}

static odec_inexact read_number(reader *r) {
    const char *start = r->at;
    char *end;
    double value = strtod(start, &end);
    size_t length = strspn(start, "0123456789.");
    if (end == start || start[length] == 'x' || start[length] == 'X' || *end == '.')
        return complain(r, "expected a number", start);
    r->at = end;
    int digits = 0;
    for (size_t i = strspn(start, "0."); i < length; i++)
        digits += start[i] != '.';
    if (digits < FEWEST_ROUNDED_DIGITS || !memchr(start, '.', length))
        return rounded(value, 0);
    return rounded(value, 0.5 * pow(10, floor(log10(value)) + 1 - digits));
}

static odec_inexact raised(odec_inexact x, odec_inexact y) {
    double value = pow(x.value, y.value);
    double by_base = fabs(pow(fabs(x.value) + x.doubt, y.value) - fabs(value));
    double by_exponent = x.value > 0 ? fabs(value * log(x.value)) * y.doubt : 0;
    return rounded(value, by_base + by_exponent);
}

static odec_inexact read_sum(reader *r);
static odec_inexact read_signed(reader *r);

static odec_inexact read_parentheses(reader *r) {
    r->at = past_spaces(r->at + 1);
    r->parentheses++;
    odec_inexact inside = read_sum(r);
    r->parentheses--;
    r->at = past_spaces(r->at);
    if (*r->at != ')')
        return complain(r, "expected ')'", r->at);
    r->at++;
    return inside;
}

static odec_inexact read_name(reader *r, odec_word name) {
    r->at += name.length;
    for (int i = 0; i < r->known->count; i++)
        if (odec_word_is(name, r->known->names[i]))
            return r->known->values[i];
    if (odec_word_is(name, "pi") || odec_word_is(name, "π"))
        return rounded(M_PI, 0);
    if (*r->at != '(')
        return complain(r, "a name needs a line NAME = VALUE before the tableau,", name.start);
    odec_inexact x = read_parentheses(r);
    if (odec_word_is(name, "sqrt"))
        return raised(x, (odec_inexact){0.5, 0});
    if (odec_word_is(name, "cbrt"))
        return rounded(cbrt(x.value), cbrt(fabs(x.value) + x.doubt) - cbrt(fabs(x.value)));
    if (odec_word_is(name, "sin") || odec_word_is(name, "cos"))
        return rounded(*name.start == 's' ? sin(x.value) : cos(x.value), x.doubt);
    return complain(r, "expected sqrt, cbrt, sin or cos", name.start);
}

static odec_inexact read_atom(reader *r) {
    if (isdigit((unsigned char)*r->at) || *r->at == '.')
        return read_number(r);
    if (*r->at == '(')
        return read_parentheses(r);
    odec_word name = name_at(r->at);
    return name.length ? read_name(r, name) : complain(r, "expected a number", r->at);
}

static odec_inexact read_power(reader *r) {
    bool is_root = is_root_sign(r->at);
    r->at += is_root ? strlen(ROOT_SIGN) : 0;
    odec_inexact x = read_atom(r);
    x = is_root ? raised(x, (odec_inexact){0.5, 0}) : x;
    return take_operator(r, "^") ? raised(x, read_signed(r)) : x;
}

static odec_inexact read_signed(reader *r) {
    if (*r->why || r->nesting == MOST_NESTING)
        return complain(r, "the entry is nested too deeply", r->at);
    double sign = *r->at == '-' ? -1 : 1;
    if (*r->at == '-' || *r->at == '+')
        r->at = past_spaces(r->at + 1);
    r->nesting++;
    odec_inexact x = read_power(r);
    r->nesting--;
    return (odec_inexact){sign * x.value, x.doubt};
}

static odec_inexact read_product(reader *r) {
    odec_inexact x = read_signed(r);
    for (char operation; (operation = take_operator(r, "*/"));) {
        odec_inexact y = read_signed(r);
        double doubt = x.doubt * fabs(y.value) + y.doubt * fabs(x.value);
        x = operation == '*' ? rounded(x.value * y.value, doubt)
                             : rounded(x.value / y.value, doubt / (y.value * y.value));
    }
    return x;
}

static odec_inexact read_sum(reader *r) {
    odec_inexact x = read_product(r);
    for (char operation; (operation = take_operator(r, "+-"));) {
        odec_inexact y = read_product(r);
        x = rounded(operation == '+' ? x.value + y.value : x.value - y.value, x.doubt + y.doubt);
    }
    return x;
}

static odec_inexact read_entry(reader *r) {
    const double largest = 1e12, most_doubt = 1e-3;
    const char *start = r->at;
    odec_inexact x = read_sum(r);
    if (*r->at == ',' && isdigit((unsigned char)r->at[1]))
        return complain(r, "write decimals with a point, and part entries with spaces,", start);
    r->at += *r->at == ',';
    if (*r->at == '(' || is_root_sign(r->at) || name_at(r->at).length)
        return complain(r, "a product needs a *", start);
    if (*r->at && *r->at != ' ')
        return complain(r, "expected a space or an operator", r->at);
    if (!(fabs(x.value) <= largest))
        return complain(r, "the entry is undefined or too large", start);
    if (!(x.doubt <= most_doubt))
        return complain(r, "the entry has too few digits", start);
    /* What is left of 1 - 0.9 - 0.1 must not make a stage implicit. */
    return fabs(x.value) <= x.doubt ? (odec_inexact){0, 0} : x;
}

int odec_entries_read(const char *text, const odec_definitions *known, odec_inexact *entries,
                      int most, char why[ODEC_MESSAGE_SIZE]) {
    reader r = {.at = text, .known = known, .why = why};
    int count = 0;
    *why = '\0';
    while (!*why && *(r.at = past_spaces(r.at))) {
        if (count == most)
            complain(&r, "there are too many entries", r.at);
        else
            entries[count++] = read_entry(&r);
    }
    return *why ? -1 : count;
}

bool odec_definition_read(const char *text, odec_definitions *known, char why[ODEC_MESSAGE_SIZE]) {
    odec_word name = name_at(past_spaces(text));
    const char *sign = past_spaces(name.start + name.length);
    if (!name.length || *sign != '=')
        return REFUSE(why, "expected a row such as `1/2 | 1/2`, or NAME = VALUE");
    if (name.length > ODEC_LONGEST_DEFINED_NAME || known->count == ODEC_MOST_DEFINITIONS)
        return REFUSE(why, "there is room for %d names of %d characters", ODEC_MOST_DEFINITIONS,
                      ODEC_LONGEST_DEFINED_NAME);
    for (int i = 0; i < known->count; i++)
        if (odec_word_is(name, known->names[i]))
            return REFUSE(why, "%.*s is defined twice", SPELL(name));
    int count = odec_entries_read(sign + 1, known, &known->values[known->count], 1, why);
    if (count < 1)
        return count < 0 ? false : REFUSE(why, "%.*s has no value", SPELL(name));
    memcpy(known->names[known->count], name.start, name.length);
    known->names[known->count++][name.length] = '\0';
    return true;
}
