#include "algebra/indices.h"

#include <math.h>
#include <string.h>

static VECTOR(Data) all_data;

uint64_t hash_numbers(const double *values, int count) {
    uint64_t hash = (uint64_t)count, bits;
    for (int i = 0; i < count; i++) {
        memcpy(&bits, &values[i], sizeof bits);
        hash = scramble(hash ^ bits);
    }
    return hash;
}

static Data describe(const double *values, int count) {
    Data data = {values, count, INFINITY, -INFINITY, true, hash_numbers(values, count)};
    for (int i = 0; i < count; i++) {
        double value = values[i];
        data.least = isnan(value) ? -INFINITY : value < data.least ? value : data.least;
        data.most = isnan(value) ? INFINITY : value > data.most ? value : data.most;
        data.is_whole &= fabs(value) <= 2e9 && value == (int)value;
    }
    return data;
}

int add_data(double *values, int count) {
    static Map by_hash;
    Data data = describe(values, count);
    for (int found; (found = map_get(&by_hash, data.hash)); data.hash++)
        if (data_numbered(found).count == count &&
            memcmp(data_numbered(found).values, values, (size_t)count * sizeof *values) == 0) {
            block_release(values);
            return found;
        }
    PUSH(all_data, data);
    map_put(&by_hash, data.hash, all_data.count);
    return all_data.count;
}

Data data_numbered(int data) {
    return all_data.at[data - 1];
}

Expr datum(int data, Address at) {
    if (at >= 0)
        return number(data_numbered(data).values[at]);
    return intern((Node){.op = OP_DATUM, .space = space_at(at), .position = at, .value = data});
}

/* ---- Sparse matrices */

static VECTOR(struct Sparse {
    const Nonzero *sorted[2];
    int count;
}) matrices;

int add_sparse(const Nonzero *by_row, const Nonzero *by_column, int count) {
    PUSH(matrices, {{by_row, by_column}, count});
    return matrices.count;
}

/* How many of the entries come before this pair of index k and the other one. */
static int count_before(int matrix, int k, double first, double second) {
    const Nonzero *entries = matrices.at[matrix - 1].sorted[k];
    int low = 0, high = matrices.at[matrix - 1].count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        const int *index = entries[middle].index;
        if (index[k] < first || (index[k] == first && index[!k] < second))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Nonzero *nonzeros_at(int matrix, int k, double wanted, int *count) {
    int first = count_before(matrix, k, wanted, -INFINITY);
    *count = count_before(matrix, k, wanted, INFINITY) - first;
    return matrices.at[matrix - 1].sorted[k] + first;
}

double sparse_value(int matrix, double row, double column) {
    int place = count_before(matrix, 0, row, column);
    const Nonzero *entry = &matrices.at[matrix - 1].sorted[0][place];
    return place < matrices.at[matrix - 1].count && entry->index[0] == row &&
                   entry->index[1] == column
               ? entry->value
               : 0;
}

Expr sparse_entry(int matrix, Expr row, Expr column) {
    Space space = joined(space_of(row), space_of(column));
    if (!space)
        return number(sparse_value(matrix, nodes[row].value, nodes[column].value));
    return intern(
        (Node){.op = OP_ENTRY, .space = space, .position = matrix, .arguments = {row, column}});
}
