/* Our spelling of what people write out of habit from other languages. */
#ifndef LINT_H
#define LINT_H

#include "syntax/syntax.h"

/* For a token that the grammar cannot take, in the statement that starts at an offset; or null. */
const char *advice_on_syntax(int statement_start, Place token);

/* For a name or a function that the model does not have; or null. */
const char *advice_on_name(const char *name, bool is_called);

/* Warns of `[0,5, 1,5]`, which is four numbers but was probably meant as two. */
void doubt_commas(SyntaxList items, bool are_outputs);

/* Warns of 1·5 and of 2×10−3, which is what pasting makes of a raised −3. */
void doubt_typeset_product(Place sign);

#endif
