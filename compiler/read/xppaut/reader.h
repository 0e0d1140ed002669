/* What the scanner and the parser of grammar/xpp.* know beyond the current token. */
#ifndef XPP_READER_H
#define XPP_READER_H

#include "read/xppaut/xpp.h"

typedef struct {
    Xpp *xpp;
    const Line *line;
    const char *buffer; /* the scanner's copy of it */
    bool has_begun;
    Entry *entry;           /* null while a formula is read */
    const Entity *function; /* whose formula it is */
    Syntax *formula;
} XppReader;

/* The operator at the top of a formula, where no brackets close it in. */
typedef enum {
    TOP_NONE,
    TOP_POWER,
    TOP_COMPARISON,
    TOP_AND,
    TOP_OR,
    TOP_NOT,
    TOP_SUM,
    TOP_PRODUCT
} Top;

typedef struct {
    Syntax *syntax;
    Top top;
    int depth;
} Term;

typedef struct {
    SyntaxList list;
    int depth;
} Terms;

/* What a line's first word makes of it. A line that has no effect is a remark. */
EntryKind kind_of_command(XppReader *reader, Piece word);

/* The length of the defined name that starts the text, if a number is no longer; else 0. */
int match_name(XppReader *reader, Piece text, Syntax **name);

void add_item(XppReader *reader, Piece name, Piece value);
void give_value(XppReader *reader, Piece value);

Terms terms_with(Terms terms, Term term);
Term make_call(XppReader *reader, Piece whole, const char *name, Terms arguments);
Term make_value(XppReader *reader, Piece whole, Syntax *name);
/* `b.syntax` is null for an operator with one operand. */
Term make_term(XppReader *reader, Piece whole, Op op, Term a, Term b);
Term make_relation(XppReader *reader, Piece whole, Relation relation, Term a, Term b);

void report_unreadable(XppReader *reader, Piece token);

#endif
