/* What typeset mathematics brings along when it is pasted into a model. */
#ifndef PASTED_H
#define PASTED_H

/* The ASCII that the first character of `text` stands for, which for any blank is a space; or 0. */
char plain_sign(const char *text);

const char *skip_spaces(const char *text); /* of every kind, but no line ends */

/* As it would be typed: a number without typeset signs or raised digits, a name without italics,
 * ligatures or the twin of a letter. Two spellings that give the same look alike. */
const char *plain_spelling(const char *text);

/* The name without characters that have no width, such as soft hyphens. */
const char *visible_part(const char *name);

#endif
