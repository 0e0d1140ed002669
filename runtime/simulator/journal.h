/* What lets a sweep go on after an interruption. Once it has run for a moment, the rows so far lie
 * in RESULT.odec-rows, a picture's points in RESULT.odec-points, and the latest checkpoint in
 * RESULT.odec-resume. They go when the result is whole. Only rank 0 keeps a journal. */
#ifndef ODEC_SIMULATOR_JOURNAL_H
#define ODEC_SIMULATOR_JOURNAL_H

#include "run/tally.h"
#include "simulator/outputs.h"

#define ODEC_HOW_TO_RESUME "the same command with --resume goes on with the sweep"

/* Sets outputs->journal if the result allows one. With --resume, it also brings the open outputs to
 * where the checkpoint was taken, or refuses. */
bool odec_journal_open(odec_outputs *outputs, const odec_problem *problem,
                       char why[ODEC_MESSAGE_SIZE]);

/* Before the result's file is closed, if that was not completed. */
void odec_journal_close(odec_outputs *outputs);

/* The first member that is left to solve. */
int64_t odec_journal_start(const odec_journal *journal);

/* Each chunk, in order, when its rows have been written. */
bool odec_journal_note(odec_journal *journal, const odec_chunk *chunk, char why[ODEC_MESSAGE_SIZE]);
bool odec_journal_wants_cut(odec_journal *journal);

/* Moves what the workers and earlier runs have handed in into `total`. */
void odec_journal_report(odec_journal *journal, odec_tally *total);

#endif
