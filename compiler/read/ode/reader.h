/* What the scanner and the parser of grammar/ode.* know beyond the current token. */
#ifndef READER_H
#define READER_H

#include "syntax/syntax.h"

typedef enum { AT_START, AFTER_OPERAND, MID_PHRASE } Position;

typedef struct {
    const Source *source;
    Statements statements;
    int offset;
    Position position, previous_position; /* after and before the latest token */
    Place latest, previous;               /* tokens */
    bool is_stray;                        /* the latest is no token of the language */
    int statement_start;
    int continued_at;   /* the line ends before this offset are known not to end a statement */
    Ints open_brackets; /* their offsets */
} Reader;

typedef enum {
    RESERVED,
    OPENS,      /* a statement; it is a name elsewhere, and where a statement defines it */
    OPENS_NAME, /* likewise, but only before a name */
    JOINS,      /* two operands; it is a name elsewhere */
} KeywordUse;

Statements parse_ode(const Source *source);

Place advance(Reader *reader, int length);
void note_token(Reader *reader, Place place, Position position);

/* Both are asked just after the word or the line end has been read. */
bool is_keyword_here(const Reader *reader, KeywordUse use);
bool line_ends_statement(Reader *reader);

/* `expected` names the tokens that could have stood at the place. */
void report_unexpected(Reader *reader, Place place, Strings expected);

#endif
