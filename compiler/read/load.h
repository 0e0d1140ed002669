/* From files to statements: reads a model and what it includes, and parses them. */
#ifndef LOAD_H
#define LOAD_H

#include "syntax/syntax.h"

typedef enum { DIALECT_GUESS, DIALECT_ODEC, DIALECT_XPPAUT } Dialect;

/* `path` may be "-" for standard input. */
Program load_model(const char *path, Dialect dialect);

/* The same from memory. The text is UTF-8 with \n line ends; `path` names it in messages. */
Program load_text(const char *path, const char *text, Dialect dialect);

/* The model in our language. `program` is what it means, and has yet to be checked. */
Text convert_model(const char *path, Dialect dialect, Program *program);

/* Adds the file that the text at `place` names to the sources. Null after an error. */
const Source *load_source(Program *program, const char *name, Place place);

/* dialect.c */

/* Ends the program unless the name is one that --dialect takes. */
Dialect dialect_named(const char *name);
Dialect guess_dialect(const char *text); /* DIALECT_GUESS if it has no mark of either */

/* hints.c: to end the message about a file that cannot be read: where the library has one of that
 * name, or nothing. */
const char *library_hint(const char *path);

/* Names a model that includes this file, from its folder or the one above; null if none does. */
const char *includer_hint(const char *path);

#endif
