#include "syntax/lint.h"

#include "syntax/pasted.h"

#include <ctype.h>
#include <fnmatch.h>
#include <string.h>

typedef struct {
    const char *pattern, *advice; /* a pattern as in the shell, where @(a|b) is either */
} Habit;

static const char CHOICE[] = "a choice is written 'if c then a else b'";
static const char CONTINUATION[] = "to continue a line, end it with the operator";
static const char EVENT[] = "an event is written 'when x > 1 { x = 0; n = n + 1 }'";
static const char LOOP[] = "a loop follows its statement, as in 'u[i] = 0 for i in 1..N'";
static const char RATE[] =
    "a rate is written x' = ... or d/dt(x) = ..., and a second one x'' = ...";

/* They are matched with the statement without its blanks, with # put before the token. */
static const Habit SYNTAX_HABITS[] = {
    {"*#%*", "comments start with #, and the remainder is mod(a, b)"},
    {"*@(#//|/#\\*|[(]#\\*)*", "comments start with #"},
    {"#@(--|!|/\\*|'''|\"\"|```)*", "comments start with #"},
    {"*#@(...|\\\\|&)", CONTINUATION},
    {"#[*/]*", CONTINUATION},
    {"[-+]*#", CONTINUATION},
    {"*#@(&|∧)*", "write 'and'"},
    {"*#@([|]|∨)*", "write 'or', or abs(x)"},
    {"*@(<#>|#~=|/#=|#=/)*", "to compare, write !="},
    {"*#=[<>]*", "to compare, write <= or >="},
    {"*#@(!|¬)*", "write 'not'; comments start with #"},
    {"*#mod*", "the remainder is mod(a, b)"},
    {"*#√*", "write sqrt(x)"},
    {"@(include#*|*[(]#['‘]*|include[‘']#*)", "a file's name is written in double quotes"},
    {"@(time|t=|tspan)*", "the span is written 'time 0 to 10'"},
    {"#for*", LOOP},
    {"*\\[*#..*", LOOP},
    {"*for*@(#[=:{]*|#to*|range[(]*[)]#)", LOOP},
    {"*[-+*/]#=*", "there is no +=; write x = x + 1 in an event's block"},
    {"*#[-+*/]=*", "there is no +=; write x = x + 1 in an event's block"},
    {"@(when|if|stop)*#=*([!=])", "to compare, write ==; an assignment stands in an event's { }"},
    {"@(when|if)*#@(then|[:{,])*", EVENT},
    {"at*#=*", "an event at a time is written 'at 10 { x = 0 }'"},
    {"*@(#[?]|#if|#elseif|#elif|if*#end|if[(]*#,|if[(]*[)]#[!e])*", CHOICE},
    {"*if*#=*", "to compare, write =="},
    {"*[)]#'*", "the rate of an expression is written d/dt(V*C)"},
    {"*[(]t#=*", "an initial value is written 'x(0) = 1'"},
    {"@(*'[(]#t*|*#∂*|d/dt#*|d#?/d*|d@(^2|²)#*|#\\\\frac*|?#[`\"]*=*|*[)]#~*)", RATE},
    {"@(def|function)#*", "a function is written 'f(x, y) = x*y'"},
    {"*=#@(@|lambda)*", "a function is written 'f(x, y) = x*y'"},
    {"@(end|done)#", "nothing needs to be ended; leave this line out"},
    {"@(*#:=*|*<-*#|*==*#|*([!=])#:*)", "a value is given with a single ="},
    {"*#.[*/^]*", "operators work on numbers, so they need no dot; for arrays, add a for clause"},
    {"*@(np|numpy|math|Math|std)#[.:]*", "functions need no prefix: write exp(x)"},
    {"*[0-9]#[dD]?([-+])[0-9]*", "an exponent is written 1e-3"},
    {"*\\[*([!]])[0-9.]#[0-9;]*", "a list is written [1, 2], and a list of lists [[1, 2], [3, 4]]"},
    {"*[0-9]#?([_'])[0-9][0-9][0-9]*", "thousands are not marked: write 1000000 or 1e6"},
    {"*[0-9]#,[0-9]*", "decimals are written with a point"},
    {"*#{*", "write ( ) to group, and [1, 2] for a list"},
    {"*#:*", "a range is 1..N"},
    {"*#\"*([!\"])", "the quotation is not closed"},
    {"*#[.,]", "a statement ends without punctuation"},
    {"@(param|state|guess|history|const)*[0-9]#[[:alpha:]]*=*", "put a comma between declarations"},
    {"@(param|state|guess|history|const)*[0-9]#[[:alnum:][]*",
     "a product is written with *, and a unit in a comment: k = 2  # 1/h"},
    {"*#=*", "to compare, write =="},
};

static const Habit NAME_HABITS[] = {
    {"e", "a power of e is written exp(x)"},
    {"@(d|dt)", "on a right side, the derivative of x is written x'"},
    {"@(time|Time|TIME)", "the time is called t"},
    {"@([Tt]rue|TRUE|[Ff]alse|FALSE)", "true is 1, and false is 0"},
};

static const Habit CALL_HABITS[] = {
    {"@(d|dt|der|diff|D)", "on a right side, the derivative of x is written x'"},
    {"@([Dd]elay|delayed|lag|lagvalue|past)", "an earlier value is written x(t - tau)"},
    {"@(ifelse|iif|If|IF|[Pp]iecewise|select)", CHOICE},
    {"@([Hh]eaviside|heav|UnitStep|step)", "a unit step is a comparison, as in (t >= 2)"},
    {"@(rand|randn|random|normal)", "declare 'noise w', or draw a parameter with --vary"},
    {"@(interp|interp1|approxfun|linear)", "data are declared as in: table F = linear(\"f.csv\")"},
};

static const char *match(const Habit *habits, size_t size, const char *text) {
    for (const Habit *habit = habits; habit < habits + size / sizeof *habits; habit++)
        if (fnmatch(habit->pattern, text, FNM_EXTMATCH) == 0)
            return habit->advice;
    return NULL;
}

const char *advice_on_syntax(int statement_start, Place token) {
    enum { REACH = 60 }; /* on either side; matching a whole long line would be slow */
    const char *text = token.source->text;
    char near[2 * REACH + 2], *end = near;
    int first = token.start - REACH > statement_start ? token.start - REACH : statement_start;
    for (int i = first; i < token.start; i++)
        if (!isspace((unsigned char)text[i]) && text[i] != '#')
            *end++ = text[i];
    *end++ = '#';
    for (int i = token.start; i < token.start + REACH && !strchr("#\n", text[i]); i++)
        if (!isspace((unsigned char)text[i]))
            *end++ = text[i];
    *end = '\0';
    return match(SYNTAX_HABITS, sizeof SYNTAX_HABITS, near);
}

const char *advice_on_name(const char *name, bool is_called) {
    return is_called ? match(CALL_HABITS, sizeof CALL_HABITS, name)
                     : match(NAME_HABITS, sizeof NAME_HABITS, name);
}

/* Whether only a comma parts this item's first digits from a whole number before them. */
static bool follows_digits(SyntaxList items, int i) {
    if (i == 0 || i == items.count)
        return false;
    const char *text = items.at[i]->place.source->text, *start = text + items.at[i]->place.start;
    if (!isdigit((unsigned char)*start) || start[-1] != ',' ||
        start[strspn(start, "0123456789")] == '.')
        return false;
    const char *before = start - 1;
    while (before > text && isdigit((unsigned char)before[-1]))
        before--;
    return before < start - 1 && before > text && !isalpha((unsigned char)before[-1]) &&
           !strchr("._", before[-1]);
}

void doubt_commas(SyntaxList items, bool are_outputs) {
    int doubtful = 0;
    for (int i = 1; i < items.count; i++) {
        Place item = items.at[i]->place;
        if (item.source->text[item.start - 1] != ',')
            continue;
        if (!follows_digits(items, i) || follows_digits(items, i + 1))
            return; /* the writer just saves spaces */
        doubtful = doubtful ? doubtful : i;
    }
    if (doubtful && (items.count > 2 || are_outputs))
        warning_at(items.at[doubtful]->place,
                   "the comma before this number parts two values; decimals are written with a "
                   "point, and if two are meant, put a space after the comma");
}

void doubt_typeset_product(Place sign) {
    const char *text = sign.source->text, *after = text + sign.end;
    bool follows_digit = sign.start > 0 && isdigit((unsigned char)text[sign.start - 1]);
    const char *ten = after + (*after == ' ');
    bool is_ten = strncmp(ten, "10", 2) == 0;
    if (is_ten && plain_sign(ten + 2) == '-' && strncmp(ten + 2, "⁻", strlen("⁻")) != 0)
        warning_at(sign,
                   "this multiplies by 10 and then subtracts; a power of ten is written 2e-3");
    else if (is_ten && isdigit((unsigned char)ten[2]) && ten[2] != '0')
        warning_at(sign, "this multiplies by %.*s; a power of ten is written 2e3",
                   (int)strspn(ten, "0123456789"), ten);
    else if (!is_ten && follows_digit && isdigit((unsigned char)*after) &&
             strncmp(text + sign.start, "·", strlen("·")) == 0)
        warning_at(sign, "this is a product; decimals are written with a point on the line");
}
