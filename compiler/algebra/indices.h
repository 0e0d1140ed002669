/* What the compiler can know of a family that is made of constants and loop variables: bounds on
 * its values, at a cost that does not depend on its size; or the values themselves, as data. */
#ifndef INDICES_H
#define INDICES_H

#include "algebra/space.h"

/* data.c: lists of numbers that go into the simulator as they are. */
typedef struct {
    const double *values;
    int count;
    double least, most;
    bool is_whole; /* and each fits an int */
    uint64_t hash;
} Data;

/* Takes over a block, and returns a number from 1 that is the same for equal lists. */
int add_data(double *values, int count);
Data data_numbered(int data);
uint64_t hash_numbers(const double *values, int count);
Expr datum(int data, Address at);

/* data.c: matrices of which most entries are zero. */
typedef struct {
    int index[2];
    double value;
} Nonzero;

/* Each list is sorted by one index, and then by the other. Returns the matrix's number. */
int add_sparse(const Nonzero *by_row, const Nonzero *by_column, int count);
/* The entries whose index k is `wanted`. */
const Nonzero *nonzeros_at(int matrix, int k, double wanted, int *count);
double sparse_value(int matrix, double row, double column);
Expr sparse_entry(int matrix, Expr row, Expr column);

/* indices.c. Every expression here must be fixed. */
typedef struct {
    double low, high;
} Interval;

Interval interval_of(Expr e);

/* Where the first stretch ends on which `e` is constant, if it has one range for its space and
 * only a few such stretches; else 0. */
int end_of_first_stretch(Expr e);

/* A block of its values, by point_number. The space must hold that of `e`. */
double *values_over(Expr e, Space space);

/* The family with such a block of values, which it takes over. */
Expr listed(double *values, Space space);

/* The same values as `e`, looked up. */
Expr tabulate(Expr e);

/* At the first point of a space that holds that of `e`. */
double first_value(Expr e, Space space);

Expr reduce_now(Op op, int axis, Expr term, Space within);

#endif
