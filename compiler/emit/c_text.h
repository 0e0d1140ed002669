/* Spelling things in C so that a user's text stays text. */
#ifndef C_TEXT_H
#define C_TEXT_H

#include "base/text.h"

const char *c_string(const char *text); /* a literal, or 0 for null */
const char *c_comment(const char *text);
const char *c_double(double value);

/* The name as an identifier that ends in _, which no keyword and no name of ours does. */
const char *c_identifier(const char *name);

/* Adds an item and a comma to an initialiser, and starts a new line when this one is full. */
void append_item(Text *out, int indent, const char *item);

#endif
