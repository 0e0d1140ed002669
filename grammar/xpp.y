/* XPPAUT's language: one line, or one formula. A line keeps its formulas as text, because they can
 * be read only when all names are known. compiler/xpp.h has the plan. */

%require "3.6"
%define api.pure full
%define api.prefix {xpp_}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {Piece}
%expect 0
%locations
%param {void *scanner}
%parse-param {XppReader *reader}

%code requires {
#include "read/xppaut/reader.h"
}

%code {
#include <string.h>

int xpp_lex(XPP_STYPE *value, Piece *piece, void *scanner);
static void xpp_error(const Piece *piece, void *scanner, XppReader *reader, const char *message);

#define YYMAXDEPTH (10 * XPP_DEEPEST_FORMULA)
#define YYLLOC_DEFAULT(whole, parts, count) \
    ((whole) = (Piece){reader->line, (count) ? YYRHSLOC(parts, 1).start : YYRHSLOC(parts, 0).end, \
                       YYRHSLOC(parts, count).end})
#define ABSENT ((Piece){0})
#define NOTHING ((Term){0})
#define ONE(a) terms_with((Terms){0}, a)
#define THREE(a, b, c) terms_with(terms_with(ONE(a), b), c)
}

%initial-action { @$ = (Piece){reader->line, 0, 0}; }

%token LINE FORMULA
%token DEFINES FUNCTION LIST LABELLED TABLE GLOBAL WORD VALUE TEXT
%token IF THEN ELSE SUM OF NOT
%token <double> NUMBER
%token <Syntax *> NAME
%token <Relation> RELATION

%nterm <Term> formula bracketed
%nterm <Terms> formulas

/* XPPAUT has three levels, all read from the left. */
%left '+' '-' '|'
%left '*' '/' '&' NOT
%left '^' RELATION

%%

input:
    LINE line
  | FORMULA formula { reader->formula = $2.syntax; }
  ;

line:
    %empty
  | LIST list
  | DEFINES text
  | FUNCTION arguments '=' text
  | LABELLED WORD                   { reader->entry->name = @2; }
  | LABELLED WORD '=' text          { reader->entry->name = @2; }
  | TABLE WORD file                 { reader->entry->name = @2; }
  | TABLE WORD '%' word word word text { reader->entry->name = @2; }
  | GLOBAL WORD text '{' block '}'  { reader->entry->name = @2; }
  ;

text:
    TEXT { reader->entry->text = @1; }
  ;

file:
    WORD      { reader->entry->text = @1; }
  | file WORD
  ;

word:
    WORD { add_item(reader, @1, ABSENT); }
  ;

list:
    %empty
  | list word
  | list VALUE { give_value(reader, @2); }
  ;

arguments:
    word
  | arguments ',' word
  ;

block:
    assignment
  | block ';'
  | block ';' assignment
  ;

assignment:
    WORD VALUE { add_item(reader, @1, @2); }
  ;

formulas:
    formula              { $$ = ONE($1); }
  | formulas ',' formula { $$ = terms_with($1, $3); }
  ;

bracketed:
    '(' formula ')' { $$ = $2; $$.top = TOP_NONE; }
  ;

formula:
    NUMBER                   { $$ = (Term){make_number(place_of_piece(@1), $1), TOP_NONE, 1}; }
  | NAME                     { $$ = make_value(reader, @$, $1); }
  | bracketed
  | NAME '(' formulas ')'    { $$ = make_call(reader, @$, $1->name, $3); }
  | IF bracketed THEN bracketed ELSE bracketed   { $$ = make_call(reader, @$, "if", THREE($2, $4, $6)); }
  | SUM '(' formula ',' formula ')' OF bracketed { $$ = make_call(reader, @$, "sum", THREE($3, $5, $8)); }
  | formula '+' formula      { $$ = make_term(reader, @$, OP_ADD, $1, $3); }
  | formula '-' formula      { $$ = make_term(reader, @$, OP_SUBTRACT, $1, $3); }
  | formula '|' formula      { $$ = make_term(reader, @$, OP_OR, $1, $3); }
  | formula '*' formula      { $$ = make_term(reader, @$, OP_MULTIPLY, $1, $3); }
  | formula '/' formula      { $$ = make_term(reader, @$, OP_DIVIDE, $1, $3); }
  | formula '&' formula      { $$ = make_term(reader, @$, OP_AND, $1, $3); }
  | formula '^' formula      { $$ = make_term(reader, @$, OP_POWER, $1, $3); }
  | formula RELATION formula { $$ = make_relation(reader, @$, $2, $1, $3); }
  | NOT formula              { $$ = make_term(reader, @$, OP_NOT, $2, NOTHING); }
  | '-' formula %prec NOT    { $$ = make_term(reader, @$, OP_NEGATE, $2, NOTHING); }
  | '+' formula %prec NOT    { $$ = $2; }
  ;

%%

static void xpp_error(const Piece *piece, void *scanner, XppReader *reader, const char *message) {
    (void)scanner;
    if (strcmp(message, "syntax error") == 0)
        report_unreadable(reader, *piece);
    else
        error_at(place_of_piece(*piece), "this formula is nested over %d deep", XPP_DEEPEST_FORMULA);
}
