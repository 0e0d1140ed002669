/* The model language. Actions only build the syntax tree. A line of the form `left = right` is
 * taken as it stands; compiler/equations.c works out what kind of statement it is. */

%require "3.6"
%define api.pure full
%define api.prefix {ode_}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Place}
%define parse.error custom
%define parse.lac full
%expect 0
%locations
%param {void *scanner}
%parse-param {Reader *reader}

%code requires {
#include "read/ode/reader.h"
}

%code {
#include "base/ceilings.h"
#include "syntax/lint.h"

int ode_lex(ODE_STYPE *value, Place *place, void *scanner);
static void ode_error(const Place *place, void *scanner, Reader *reader, const char *message);

#include <string.h>

static Syntax *add_primes(Syntax *name, int count, Place place);
static Statement *make_equality(Place place, Syntax *left, Syntax *right);

#define YYMAXDEPTH 30000
#define YYLLOC_DEFAULT(whole, parts, count) \
    ((whole) = (Place){reader->source, (count) ? YYRHSLOC(parts, 1).start : YYRHSLOC(parts, 0).end, \
                       YYRHSLOC(parts, count).end})
#define NONE ((SyntaxList){0})
#define ONE(item) list_with(NONE, item)
}

%token <double> NUMBER "a number" RAISED "a raised number"
%token <const char *> NAME "a name" STRING "a quoted text"
%token <Relation> RELATION "a comparison"
%token <StatementKind> DECLARE "a declaration"
%token END "the end of the line" DOTS "'..'" PRIMES "two primes"
%token INCLUDE "'include'" TIME "'time'" WHEN "'when'" STOP "'stop'" AT "'at'" EVERY "'every'"
%token IF "'if'" THEN "'then'" ELSE "'else'" AND "'and'" OR "'or'" NOT "'not'"
%token FOR "'for'" IN "'in'" WHERE "'where'" TO "'to'" FROM "'from'"

%nterm <Statement *> statement
%nterm <Syntax *> expression name marked_name item assignment range
%nterm <SyntaxList> expressions items block assignments ranges
%nterm <Loop *> loop optional_loop

%precedence ELSE
%left OR
%left AND
%precedence NOT
%left RELATION
%left '+' '-'
%left '*' '/'
%precedence SIGN
%right '^' RAISED

%%

model:
    %empty
  | model END
  | model statement optional_loop END {
        $2->loop = $3;
        $2->place = (Place){reader->source, @2.start, @3.end};
        PUSH(reader->statements, $2);
    }
  | model error END { yyerrok; }
  ;

statement:
    DECLARE items                  { $$ = make_statement($1, $2, NONE); if ($1 == STATEMENT_OUTPUT) doubt_commas($2, true); }
  | INCLUDE STRING                 { $$ = make_statement(STATEMENT_INCLUDE, ONE(make_syntax(SYNTAX_STRING, @2, $2, NONE)), NONE); }
  | TIME expression TO expression  { $$ = make_statement(STATEMENT_TIME, list_with(ONE($2), $4), NONE); }
  | expression '=' expression      { $$ = make_equality(@$, $1, $3); }
  | WHEN expression block          { $$ = make_statement(STATEMENT_WHEN, ONE($2), $3); }
  | STOP WHEN expression           { $$ = make_statement(STATEMENT_STOP, ONE($3), NONE); }
  | AT expressions block           { $$ = make_statement(STATEMENT_AT, $2, $3); doubt_commas($2, false); }
  | EVERY expression block         { $$ = make_statement(STATEMENT_EVERY, ONE($2), $3); }
  | EVERY expression FROM expression block { $$ = make_statement(STATEMENT_EVERY, list_with(ONE($2), $4), $5); }
  ;

items:
    item           { $$ = ONE($1); }
  | items ',' item { $$ = list_with($1, $3); }
  ;

item:
    expression
  | expression '=' expression { $$ = make_pair(SYNTAX_BINDING, @$, $1, $3); }
  ;

block:
    '{' assignments '}' { $$ = $2; }
  ;

assignments:
    assignment                 { $$ = ONE($1); }
  | assignments END assignment { $$ = list_with($1, $3); }
  ;

assignment:
    %empty { $$ = NULL; }
  | name '=' expression optional_loop { $$ = make_pair(SYNTAX_BINDING, @$, $1, $3); $$->loop = $4; }
  ;

optional_loop:
    %empty { $$ = NULL; }
  | loop
  ;

loop:
    FOR ranges                  { $$ = NEW(Loop); $$->ranges = $2; }
  | FOR ranges WHERE expression { $$ = NEW(Loop); *$$ = (Loop){$2, $4}; }
  ;

ranges:
    range            { $$ = ONE($1); }
  | ranges ',' range { $$ = list_with($1, $3); }
  | ranges FOR range { $$ = list_with($1, $3); }
  ;

range:
    NAME IN expression DOTS expression { $$ = make_pair(SYNTAX_RANGE, @$, $3, $5); $$->name = $1; }
  ;

expressions:
    expression                 { $$ = ONE($1); }
  | expressions ',' expression { $$ = list_with($1, $3); }
  ;

name:
    NAME      { $$ = make_syntax(SYNTAX_NAME, @$, $1, NONE); }
  | marked_name
  ;

marked_name:
    name '\'' { $$ = add_primes($1, 1, @$); }
  | name PRIMES { $$ = add_primes($1, 2, @$); }
  | name '[' expressions ']' {
        $$ = $1;
        $$->place = @$;
        for (int i = 0; i < $3.count; i++)
            $$->arguments = list_with($$->arguments, $3.at[i]);
    }
  ;

expression:
    name
  | NUMBER                         { $$ = make_number(@$, $1); }
  | STRING                         { $$ = make_syntax(SYNTAX_STRING, @$, $1, NONE); }
  | '[' expressions ']'            { $$ = make_syntax(SYNTAX_LIST, @$, NULL, $2); doubt_commas($2, false); }
  | '(' expression ')'             { $$ = $2; $$->last_compared = 0; }
  | marked_name '(' expression ')' { $$ = make_pair(SYNTAX_EARLIER, @$, $1, $3); }
  | NAME '(' ')'                   { $$ = make_syntax(SYNTAX_CALL, @$, $1, NONE); }
  | NAME '(' expressions ')'       { $$ = make_syntax(SYNTAX_CALL, @$, $1, $3); doubt_commas($3, false); }
  | NAME '(' expression loop ')'   { $$ = make_syntax(SYNTAX_REDUCTION, @$, $1, ONE($3)); $$->loop = $4; }
  | IF expression THEN expression ELSE expression { $$ = make_operation(@$, OP_IF, $2, $4, $6); }
  | expression OR expression       { $$ = make_operation(@$, OP_OR, $1, $3, NULL); }
  | expression AND expression      { $$ = make_operation(@$, OP_AND, $1, $3, NULL); }
  | NOT expression                 { $$ = make_operation(@$, OP_NOT, $2, NULL, NULL); }
  | expression RELATION expression { $$ = make_comparison(@$, $2, $1, $3); }
  | expression '+' expression      { $$ = make_operation(@$, OP_ADD, $1, $3, NULL); }
  | expression '-' expression      { $$ = make_operation(@$, OP_SUBTRACT, $1, $3, NULL); }
  | expression '*' expression      { $$ = make_operation(@$, OP_MULTIPLY, $1, $3, NULL); }
  | expression '/' expression      { $$ = make_operation(@$, OP_DIVIDE, $1, $3, NULL); }
  | expression '^' expression      { $$ = make_operation(@$, OP_POWER, $1, $3, NULL); }
  | expression RAISED              { $$ = make_operation(@$, OP_POWER, $1, make_number(@2, $2), NULL); }
  | '-' expression %prec SIGN      { $$ = make_operation(@$, OP_NEGATE, $2, NULL, NULL); }
  | '+' expression %prec SIGN      { $$ = $2; }
  ;

%%

static Syntax *add_primes(Syntax *name, int count, Place place) {
    name->place = place;
    name->primes += count;
    if (name->primes > MOST_PRIMES)
        error_at(place, "a name can have at most %d primes", MOST_PRIMES);
    return name;
}

/* x(0) = 1 is the same as state x = 1. */
static Statement *make_start(Place place, Syntax *name, Place at, double time, Syntax *value) {
    if (time != 0)
        error_at(at, "a start is written %s(0) = ..., wherever the span begins", place_text(name->place));
    return make_statement(STATEMENT_STATE, ONE(make_pair(SYNTAX_BINDING, place, name, value)), NONE);
}

static Statement *make_equality(Place place, Syntax *left, Syntax *right) {
    if (left->kind == SYNTAX_EARLIER && right_of(left)->kind == SYNTAX_NUMBER)
        return make_start(place, left_of(left), right_of(left)->place, right_of(left)->number, right);
    if (left->kind != SYNTAX_CALL || left->arguments.count != 1 || left_of(left)->kind != SYNTAX_NUMBER)
        return make_statement(STATEMENT_EQUALITY, ONE(make_pair(SYNTAX_BINDING, place, left, right)), NONE);
    Place name = {place.source, left->place.start, left->place.start + (int)strcspn(place.source->text + left->place.start, "( ")};
    return make_start(place, make_syntax(SYNTAX_NAME, name, left->name, NONE), left_of(left)->place, left_of(left)->number, right);
}

static int yyreport_syntax_error(const yypcontext_t *context, void *scanner, Reader *reader) {
    (void)scanner;
    yysymbol_kind_t kinds[YYNTOKENS];
    int count = yypcontext_expected_tokens(context, kinds, YYNTOKENS);
    Strings expected = {0};
    for (int i = 0; i < count; i++)
        PUSH(expected, yysymbol_name(kinds[i]));
    report_unexpected(reader, *yypcontext_location(context), expected);
    return 0;
}

static void ode_error(const Place *place, void *scanner, Reader *reader, const char *message) {
    (void)scanner, (void)reader, (void)message;
    error_at(*place, "this is nested too deeply: over %d brackets and operators are open", YYMAXDEPTH);
}
