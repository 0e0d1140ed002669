/* Telling whether two ranks would give the same results. */
#ifndef ODEC_SIMULATOR_FINGERPRINT_H
#define ODEC_SIMULATOR_FINGERPRINT_H

#include "options/request.h"
#include "run/problem.h"

/* Hashes of all that the results depend on. */
typedef struct {
    uint64_t program;           /* the model, the runtime, and the lanes and instructions in use */
    uint64_t kernels;           /* OpenBLAS's, if a sweep may call it */
    uint64_t flags[FLAG_COUNT]; /* with the data of the files that they name */
} odec_identity;

odec_identity odec_identity_of(const odec_problem *problem, const odec_request *request);

/* The program and the flags in one number. */
uint64_t odec_fingerprint(const odec_identity *identity);

void odec_hash_into(uint64_t *hash, const void *bytes, size_t size);

#endif
