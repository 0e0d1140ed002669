/* The words of XPPAUT's language. The first sign of a line among ` =/'(` tells its kind, and each
 * kind has its own words. A formula comes without spaces and in lower case, and a name that the
 * file defines goes before any other reading: `k-1` and `5ht` can be names. */

%option reentrant bison-bridge bison-locations prefix="xpp_" extra-type="XppReader *"
%option 8bit noyywrap nounput noinput nodefault never-interactive warn caseless

%top{
#include "xpp.tab.h"

#define YYSTYPE XPP_STYPE
#define YYLTYPE Piece
}

%{
#define OFFSET ((int)(yytext - yyextra->buffer))
#define LOCATE() (*yylloc = (Piece){yyextra->line, OFFSET, OFFSET + yyleng})
#define YY_USER_ACTION LOCATE();
#define KEEP(length) do { int kept = (int)(length); yyless(kept); LOCATE(); } while (0)
#define COMPARE(relation) return BEGIN(NAMES), yylval->TOKEN_RELATION = (relation), TOKEN_RELATION
#define EMIT(token) return BEGIN(NAMES), (token)

/* Notes the line's kind and its name, which runs from `skipped` to the first of `ends`. */
#define OPEN(entry_kind, skipped, ends) \
    (yyextra->entry->kind = (entry_kind), \
     yyextra->entry->name = (Piece){yyextra->line, OFFSET + (skipped), OFFSET + (int)strcspn(yytext, ends)})

/* XPPAUT has no % comments, only lines that it ignores or names that nothing uses. But a state is a
 * column. Such a rule matches the whole line, to outdo that for comments. */
#define TAKE_HEAD(entry_kind, ends) \
    KEEP(strcspn(yytext, "=") + 1); OPEN(entry_kind, 0, ends); BEGIN(REST); return TOKEN_DEFINES

static int token_of_name(const Syntax *name);
%}

%x HEAD REST SKIP LIST OPTIONS ARGUMENTS LABEL SIGN CONDITION BLOCK TABLE GRID NAMES SIGNS

WORD      [^ =/'(\n]+
FIRST     [^ \t\r\f\v=/'(\n#%"{][^ =/'(\n]*
NAME      [a-z0-9_]+
S         " "*
DIGITS    [0-9]+

%%

%{
    if (!yyextra->has_begun) {
        yyextra->has_begun = true;
        BEGIN(yyextra->entry ? INITIAL : NAMES);
        return yyextra->entry ? TOKEN_LINE : TOKEN_FORMULA;
    }
%}

"@"                     yyextra->entry->kind = ENTRY_OPTIONS; BEGIN(OPTIONS); return TOKEN_LIST;
.|\n                    yyless(0); BEGIN(HEAD);

<HEAD>{
[ \t\r\f\v]+            ;
"%"+{NAME}"'"{S}"=".+    TAKE_HEAD(ENTRY_RATE, "'");
"%"+{NAME}"("{S}t{S}"+"{S}1{S}")"{S}"=".+  TAKE_HEAD(ENTRY_MAP, "(");
"%"+{NAME}"("{S}0{S}")"{S}"=".+  TAKE_HEAD(ENTRY_START, "(");
[#%"{].*                ;
"0"{S}"="               OPEN(ENTRY_CONSTRAINT, 0, "0"); BEGIN(REST); return TOKEN_DEFINES;
"!"{WORD}{S}"="         OPEN(ENTRY_DERIVED, 1, " ="); BEGIN(REST); return TOKEN_DEFINES;
{FIRST}{S}"="           OPEN(ENTRY_FIXED, 0, " ="); BEGIN(REST); return TOKEN_DEFINES;
d{WORD}"/"[^=\n]*"="    OPEN(ENTRY_RATE, 1, "/"); BEGIN(REST); return TOKEN_DEFINES;
{FIRST}"'"[^=\n]*"="    OPEN(ENTRY_RATE, 0, "'"); BEGIN(REST); return TOKEN_DEFINES;
{FIRST}"("{S}t{S}"+"{S}1{S}")"{S}"="  OPEN(ENTRY_MAP, 0, "("); BEGIN(REST); return TOKEN_DEFINES;
{FIRST}"("{S}0{S}")"{S}"="  OPEN(ENTRY_START, 0, "("); BEGIN(REST); return TOKEN_DEFINES;
{FIRST}"("              OPEN(ENTRY_FUNCTION, 0, "("); BEGIN(ARGUMENTS); return TOKEN_FUNCTION;
{FIRST}" "+             {
                            switch (yyextra->entry->kind = kind_of_command(yyextra, *yylloc)) {
                            case ENTRY_REMARK:
                            case ENTRY_DONE:   BEGIN(SKIP); break;
                            case ENTRY_AUX:
                            case ENTRY_SPECIAL:
                            case ENTRY_SOLVE:  BEGIN(LABEL); return TOKEN_LABELLED;
                            case ENTRY_TABLE:  BEGIN(TABLE); return TOKEN_TABLE;
                            case ENTRY_GLOBAL: BEGIN(SIGN); return TOKEN_GLOBAL;
                            default:           BEGIN(LIST); return TOKEN_LIST;
                            }
                        }
}

<REST>.+                return TOKEN_TEXT;
<SKIP>.+                ;

<LIST>{
[ ,\t\r]+               ;
[^ ,\t\r=\n]+           return TOKEN_WORD;
"="[ \t]*[^ ,\n]*       {
                            /* Among initial values a tab does not separate, and nothing shows it. */
                            size_t lead = 1 + strspn(yytext + 1, " \t");
                            if (yyextra->entry->kind != ENTRY_INITS)
                                KEEP(lead + strcspn(yytext + lead, "\t"));
                            yylloc->start++;
                            return TOKEN_VALUE;
                        }
}

<OPTIONS>[ ,]+          ;
<OPTIONS>[^ ,\n]+       return TOKEN_WORD;

<ARGUMENTS>{
[^,)\n]+                return TOKEN_WORD;
","                     return ',';
")"[^=\n]*"="           BEGIN(REST); return '=';
}

<LABEL>[^=\n]+          return TOKEN_WORD;
<LABEL>"="              BEGIN(REST); return '=';

<SIGN>[^ {\n]+" "*      BEGIN(CONDITION); return TOKEN_WORD;
<CONDITION>"{"[^{}\n]*"}"  yylloc->start++, yylloc->end--; BEGIN(BLOCK); return TOKEN_TEXT;
<CONDITION>[^{}\n]+     BEGIN(BLOCK); return TOKEN_TEXT;
<BLOCK>{
[ \t]+                  ;
[^ \t=;{}\n][^=;{}\n]*  return TOKEN_WORD;
"="[^;{}\n]*            yylloc->start++; return TOKEN_VALUE;
[{;]                    return *yytext;
"}"                     BEGIN(SKIP); return '}';
}

<TABLE>{
[ \t]+                  ;
"%"                     BEGIN(GRID); return '%';
\"[^"\n]*\"             yylloc->start++, yylloc->end--; return TOKEN_WORD;
[^ \t%"\n][^ \t\n]*     return TOKEN_WORD;
}
<GRID>[ \t]+            ;
<GRID>[^ \t\n]+         if (yyextra->entry->items.count == 2) BEGIN(REST); return TOKEN_WORD;

<NAMES>.{1,64}          {
                            int length = match_name(yyextra, *yylloc, &yylval->TOKEN_NAME);
                            KEEP(length);
                            if (length)
                                return token_of_name(yylval->TOKEN_NAME);
                            BEGIN(SIGNS);
                        }
<SIGNS>{
({DIGITS}\.?[0-9]*|\.{DIGITS})(e[-+]?[0-9]*)?  yylval->TOKEN_NUMBER = strtod(yytext, NULL); EMIT(TOKEN_NUMBER);
"<"                     COMPARE(LESS);
"<="                    COMPARE(AT_MOST);
">"                     COMPARE(GREATER);
">="                    COMPARE(AT_LEAST);
"=="                    COMPARE(EQUAL);
"!="                    COMPARE(UNEQUAL);
"**"                    EMIT('^');
[-+*/^&|(),]            EMIT(*yytext);
"#".*                   quirk(yyextra->xpp, place_of_piece(*yylloc), "XPPAUT refuses a comment after a formula");
[a-z_\x80-\xff][a-z0-9_\x80-\xff]*  return TOKEN_XPP_UNDEF;
}

<*>.|\n  return TOKEN_XPP_UNDEF;
<<EOF>>                 *yylloc = (Piece){yyextra->line, yyextra->line->text.count, yyextra->line->text.count}; yyterminate();

%%

static int token_of_name(const Syntax *name) {
    static const struct {
        const char *text;
        int token;
    } keywords[] = {{"if", TOKEN_IF},   {"then", TOKEN_THEN}, {"else", TOKEN_ELSE},
                    {"sum", TOKEN_SUM}, {"of", TOKEN_OF},     {"not", TOKEN_NOT}};
    for (size_t i = 0; name->meaning == MEANS_SYMBOL && i < sizeof keywords / sizeof *keywords; i++)
        if (strcmp(keywords[i].text, name->name) == 0)
            return keywords[i].token;
    return TOKEN_NAME;
}

static bool parse(XppReader *reader) {
    size_t size = (size_t)reader->line->text.count;
    char *buffer = memcpy(NEW_ARRAY(char, size + 2), reader->line->text.at, size);
    yyscan_t scanner;
    reader->buffer = buffer;
    if (xpp_lex_init_extra(reader, &scanner))
        fail(2, "out of memory");
    xpp__scan_buffer(buffer, size + 2, scanner);
    bool is_sound = xpp_parse(scanner, reader) == 0;
    xpp_lex_destroy(scanner);
    block_release(buffer);
    return is_sound;
}

void parse_entry(Xpp *xpp, Entry *entry) {
    if (!parse(&(XppReader){.xpp = xpp, .line = entry->line, .entry = entry}))
        entry->kind = ENTRY_REMARK;
}

Syntax *parse_formula(Xpp *xpp, Piece text, const Entity *function) {
    XppReader reader = {.xpp = xpp, .line = squeezed(text), .function = function};
    const char *formula = reader.line->text.at;
    if (!strstr(formula, "int{") && !strstr(formula, "int["))
        return parse(&reader) ? reader.formula : NULL;
    refuse(place_of_piece(text), "Volterra integrals (int{...})");
    return NULL;
}
