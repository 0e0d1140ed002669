/* The words of the model language. Whether a word is a keyword, and whether a line ends a
 * statement, depends on what stands around it: compiler/reader.c decides both. */

%option reentrant bison-bridge bison-locations prefix="ode_" extra-type="Reader *"
%option 8bit noyywrap nounput noinput nodefault never-interactive warn

%top{
#include "ode.tab.h"

#define YYSTYPE ODE_STYPE
#define YYLTYPE Place
}

%{
#include "syntax/lint.h"
#include "syntax/pasted.h"

#include <math.h>

#define YY_DECL static int next_token(YYSTYPE *yylval_param, Place *yylloc_param, yyscan_t yyscanner)
#define YY_USER_ACTION *yylloc = advance(yyextra, yyleng);
#define COMPARE(relation) return yylval->TOKEN_RELATION = (relation), TOKEN_RELATION

static int number(const char *text, const Place *place, YYSTYPE *value);
static int word(Reader *reader, const char *text, YYSTYPE *value);
static int sign(Reader *reader, char plain, Place place);
static int quotation(const char *text, int length, int mark_length, YYSTYPE *value);
%}

DIGITS    [0-9]+
MINUS     "−"|"–"
EXPONENT  [eE]([-+]|{MINUS})?{DIGITS}
RAISED    "⁰"|"¹"|"²"|"³"|"⁴"|"⁵"|"⁶"|"⁷"|"⁸"|"⁹"
TAIL      [\x80-\xbf]
/* Letters of any script: all of Unicode but the blocks of punctuation and mathematical signs, and
 * the strays in other blocks that compiler/pasted.c reads as signs. */
LETTER2   \xc2\xb5|\xc3[\x80-\x96\x98-\xb6\xb8-\xbf]|[\xc4-\xc9\xcc-\xdf]{TAIL}|\xca[\x80-\xb8\xba\xbb\xbd-\xbf]|\xcb[\x80-\x85\x87-\xbf]
LETTER3   \xe2[\x82\x84\xb0-\xb7]{TAIL}|[\xe0\xe1\xe4-\xee]{TAIL}{2}|\xe3\x80[\x81-\xbf]|\xe3[\x81-\xbf]{TAIL}
LETTER_EF \xef[\x80-\xba\xbe\xbf]{TAIL}|\xef\xbb[\x80-\xbe]|\xef\xbc[\x90-\x99\xa1-\xba\xbf]|\xef\xbd[\x81-\x9a\xa6-\xbf]
LETTER    [A-Za-z_]|{LETTER2}|{LETTER3}|{LETTER_EF}|[\xf0-\xf4]{TAIL}{3}
JOINER    \xc2\xad|\xe2\x80[\x8c\x8d]|\xe2\x81\xa0

%%

[ \t]+|#.*              ;
\n                      if (line_ends_statement(yyextra)) return TOKEN_END;

{DIGITS}/".."           return number(yytext, yylloc, yylval);
({DIGITS}\.?[0-9]*|\.{DIGITS}){EXPONENT}?  return number(yytext, yylloc, yylval);
("⁻"|"⁺")?{RAISED}+     return number(yytext, yylloc, yylval), TOKEN_RAISED;
{LETTER}({LETTER}|{JOINER}|[0-9])*  return word(yyextra, visible_part(yytext), yylval);
\"[^"\n]*\"             return quotation(yytext, yyleng, 1, yylval);
("“"|"”"|"„")([^"\n\xe2]|\xe2[^\x80\n]|\xe2\x80[^\x9c\x9d\n])*("”"|"“")  return quotation(yytext, yyleng, 3, yylval);

"<"|"＜"                COMPARE(LESS);
"<="|"≤"|"⩽"|"≦"        COMPARE(AT_MOST);
">"|"＞"                COMPARE(GREATER);
">="|"≥"|"⩾"|"≧"        COMPARE(AT_LEAST);
"=="                    COMPARE(EQUAL);
"!="|"≠"                COMPARE(UNEQUAL);
".."|"..."|"…"          return TOKEN_DOTS;
"∈"                     return TOKEN_IN;
"**"                    return '^';
"″"                     return TOKEN_PRIMES;
"//"|"&&"|"||"          return TOKEN_ODE_UNDEF;
[\xc0-\xff]{TAIL}*|.    if (plain_sign(yytext) != ' ') return sign(yyextra, plain_sign(yytext), *yylloc);

<<EOF>>                 {
                            *yylloc = advance(yyextra, 0);
                            if (yyextra->position != AT_START)
                                return TOKEN_END;
                            yyterminate();
                        }

%%

static int number(const char *text, const Place *place, YYSTYPE *value) {
    value->TOKEN_NUMBER = strtod(plain_spelling(text), NULL);
    if (isinf(value->TOKEN_NUMBER))
        error_at(*place, "this number is too large for a double");
    return TOKEN_NUMBER;
}

static int quotation(const char *text, int length, int mark_length, YYSTYPE *value) {
    value->TOKEN_STRING = copy_bytes(text + mark_length, (size_t)(length - 2 * mark_length));
    return TOKEN_STRING;
}

static int sign(Reader *reader, char plain, Place place) {
    if (plain == '(' || plain == '[')
        PUSH(reader->open_brackets, place.start);
    if (plain == ')' || plain == ']')
        reader->open_brackets.count -= reader->open_brackets.count > 0;
    if (plain == '*' && place.end - place.start > 1)
        doubt_typeset_product(place);
    if (plain == ';')
        return TOKEN_END;
    return plain && strchr("()[]{}-+*/^=,'", plain) ? plain : TOKEN_ODE_UNDEF;
}

static int word(Reader *reader, const char *text, YYSTYPE *value) {
    static const struct {
        const char *text;
        KeywordUse use;
        int token;
        StatementKind declares;
    } keywords[] = {
        {"const", OPENS, TOKEN_DECLARE, STATEMENT_CONST},
        {"param", OPENS, TOKEN_DECLARE, STATEMENT_PARAM},
        {"state", OPENS, TOKEN_DECLARE, STATEMENT_STATE},
        {"guess", OPENS_NAME, TOKEN_DECLARE, STATEMENT_GUESS},
        {"history", OPENS_NAME, TOKEN_DECLARE, STATEMENT_HISTORY},
        {"discrete", OPENS, TOKEN_DECLARE, STATEMENT_DISCRETE},
        {"table", OPENS, TOKEN_DECLARE, STATEMENT_TABLE},
        {"noise", OPENS, TOKEN_DECLARE, STATEMENT_NOISE},
        {"output", OPENS, TOKEN_DECLARE, STATEMENT_OUTPUT},
        {"option", OPENS, TOKEN_DECLARE, STATEMENT_OPTION},
        {"include", OPENS, TOKEN_INCLUDE, 0}, {"time", OPENS, TOKEN_TIME, 0},
        {"stop", OPENS, TOKEN_STOP, 0},       {"at", OPENS, TOKEN_AT, 0},
        {"every", OPENS, TOKEN_EVERY, 0},     {"when", RESERVED, TOKEN_WHEN, 0},
        {"if", RESERVED, TOKEN_IF, 0},        {"then", RESERVED, TOKEN_THEN, 0},
        {"else", RESERVED, TOKEN_ELSE, 0},    {"and", RESERVED, TOKEN_AND, 0},
        {"or", RESERVED, TOKEN_OR, 0},        {"not", RESERVED, TOKEN_NOT, 0},
        {"for", RESERVED, TOKEN_FOR, 0},      {"where", RESERVED, TOKEN_WHERE, 0},
        {"in", JOINS, TOKEN_IN, 0},           {"to", JOINS, TOKEN_TO, 0},
        {"from", JOINS, TOKEN_FROM, 0},
    };
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (strcmp(keywords[i].text, text) == 0 && is_keyword_here(reader, keywords[i].use)) {
            value->TOKEN_DECLARE = keywords[i].declares;
            return keywords[i].token;
        }
    value->TOKEN_NAME = text;
    return TOKEN_NAME;
}

int ode_lex(YYSTYPE *value, Place *place, void *scanner) {
    Reader *reader = ode_get_extra(scanner);
    int token = next_token(value, place, scanner);
    bool ends_operand = token == TOKEN_NAME || token == TOKEN_NUMBER || token == TOKEN_STRING ||
                        token == TOKEN_RAISED || token == TOKEN_PRIMES ||
                        token == TOKEN_ODE_UNDEF || (token > 0 && token < 128 && strchr(")]}'", token));
    reader->is_stray = token == TOKEN_ODE_UNDEF;
    note_token(reader, *place, token == TOKEN_END ? AT_START : ends_operand ? AFTER_OPERAND : MID_PHRASE);
    if (token == TOKEN_END)
        *place = (Place){place->source, reader->previous.end, reader->previous.end};
    return token;
}

Statements parse_ode(const Source *source) {
    Reader reader = {.source = source};
    yyscan_t scanner;
    if (ode_lex_init_extra(&reader, &scanner))
        fail(2, "out of memory");
    ode__scan_bytes(source->text, source->length, scanner);
    ode_parse(scanner, &reader);
    ode_lex_destroy(scanner);
    return reader.statements;
}
