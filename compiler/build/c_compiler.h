/* Running the user's C compiler, within a work folder. */
#ifndef C_COMPILER_H
#define C_COMPILER_H

#include "base/text.h"

void add_words(Strings *words, const char *text);

/* CC, the flags, and CFLAGS. */
Strings compiler_with(const char *flags);

/* Whether that linker is worth a try. */
bool has_gold(void);

/* Several may run at once. `input` is the file on standard input. */
void start_compiler(Strings words, const char *input);

/* Waits for all that were started, and ends odec with the likely cause if one has failed. */
void await_compilers(void);

/* The two halves of that. The first gives what they printed if one has failed, or else null. */
const char *compilers_failure(void);
_Noreturn void explain_failure(const char *log);

/* Adds what tells this file from another version of it. */
void describe_file(Text *text, const char *path);

/* Adds what tells this compiler, and what it would make on this machine, from others. */
void describe_compiler(Text *text);

#endif
