/* Running gnuplot. Functions return 0 on failure and say why. */
#ifndef ODEC_OUTPUT_GNUPLOT_H
#define ODEC_OUTPUT_GNUPLOT_H

#include "output/buffer.h"
#include "output/file.h"

/* Looks along PATH. */
int odec_find_gnuplot(char program[PATH_MAX], char why[ODEC_MESSAGE_SIZE]);

/* Writes what the script draws to `file`, and nothing if gnuplot fails. */
int odec_run_gnuplot(const char *program, const odec_buffer *script, odec_file *file,
                     char why[ODEC_MESSAGE_SIZE]);

#endif
