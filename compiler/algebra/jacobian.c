/* Sparse Jacobians in one forward pass: each node gets the list of its nonzero derivatives. A
 * chain of additions is treated as one node, or a sum of n terms would make n lists. */
#include "algebra/derivative.h"

#include "base/ceilings.h"
#include "base/diagnostics.h"

/* A sum earns an auxiliary if it has this many terms and reaches this many rows. */
enum { LONG_SUM = 32, MANY_ROWS = 8 };
/* So does a link of a chain that has handed on so long a gradient this often. */
enum { LONG_CHAIN = 64 };
enum { LARGEST_DENSE = 48 }; /* a system this small may as well be dense */

typedef struct {
    int column; /* among the pass's addresses */
    Expr value;
} Term;

/* Packed, since every node of the graph has one. */
typedef struct {
    union {
        struct {
            int first, count; /* its gradient, in the list of all terms */
        };
        struct {
            int first_row, last_row; /* that use it: only during the survey */
        };
    };
    uint8_t uses;      /* counted up to 2 */
    uint8_t paths;     /* from the rows to it, counted up to MANY_ROWS */
    uint8_t handed_on; /* by how many operations in a row its gradient has been long */
    bool inside_sum : 1;
    bool is_spread : 1;  /* it is read in a loop over more axes than its own */
    bool spans_rows : 1; /* those that use it lie MANY_ROWS apart */
} Record;

int derivatives_taken;

typedef struct {
    Record *records;
    VECTOR(Term) terms;
    VECTOR(Record) auxiliaries;
    /* For gathering one gradient: the rates of a node's arguments by column. */
    VECTOR(struct Rates { Expr of[3]; }) rates;
    Ints columns, pending, addresses;
} Pass;

static void note_use(Record *record, Record user) {
    if (!record->uses || user.first_row < record->first_row)
        record->first_row = user.first_row;
    if (user.last_row > record->last_row)
        record->last_row = user.last_row;
    record->uses += record->uses < 2;
    record->paths += record->paths < MANY_ROWS ? user.paths : 0;
}

static void survey(Pass *pass, Listing rows, int count) {
    Record *records = pass->records;
    for (int row = 0; row < rows.values.count; row++) {
        Record *record = &records[rows.values.at[row]];
        record->is_spread |=
            rows.at.count && space_of(rows.values.at[row]) != space_at(rows.at.at[row]);
        note_use(record, (Record){.first_row = row, .last_row = row, .paths = 1});
    }
    for (Expr e = count - 1; e > 0; e--) {
        Record *above = &records[e];
        if (!above->uses)
            continue;
        for (int k = 0; k < arity_of(e); k++) {
            Expr argument = nodes[e].arguments[k];
            Record *below = &records[argument];
            note_use(below, *above);
            below->is_spread |= space_of(argument) != space_within(e);
            below->inside_sum =
                is_sum(e) && is_sum(argument) && below->uses == 1 && !below->is_spread;
        }
        above->spans_rows = above->last_row - above->first_row >= MANY_ROWS;
        above->first = above->count = 0;
    }
}

static Expr *rates_at(Pass *pass, int column) {
    while (pass->rates.count <= column)
        PUSH(pass->rates, {{0}});
    Expr *rates = pass->rates.at[column].of;
    if (!rates[0]) {
        rates[0] = rates[1] = rates[2] = number(0);
        PUSH(pass->columns, column);
    }
    return rates;
}

/* Terms that are subtracted wait on the stack with a minus sign. */
static void gather_sum(Pass *pass, Expr sum) {
    PUSH(pass->pending, sum);
    while (pass->pending.count) {
        int item = pass->pending.at[--pass->pending.count], sign = item < 0 ? -1 : 1;
        Expr e = item * sign;
        Record record = pass->records[e];
        if (e == sum || record.inside_sum) {
            PUSH(pass->pending, (op_of(e) == OP_ADD ? sign : -sign) * nodes[e].arguments[1]);
            PUSH(pass->pending, sign * nodes[e].arguments[0]);
            continue;
        }
        for (int i = record.first; i < record.first + record.count; i++) {
            Expr *rates = rates_at(pass, pass->terms.at[i].column);
            rates[0] = binary(sign > 0 ? OP_ADD : OP_SUBTRACT, rates[0], pass->terms.at[i].value);
        }
    }
}

static void gather_arguments(Pass *pass, Expr e) {
    for (int k = 0; k < arity_of(e); k++) {
        Record record = pass->records[nodes[e].arguments[k]];
        for (int i = record.first; i < record.first + record.count; i++)
            rates_at(pass, pass->terms.at[i].column)[k] = pass->terms.at[i].value;
    }
}

static void differentiate(Pass *pass, Expr e) {
    (is_sum(e) ? gather_sum : gather_arguments)(pass, e);
    for (int i = 0; i < pass->columns.count; i++) {
        Expr *rates = pass->rates.at[pass->columns.at[i]].of;
        Space space = space_at(pass->addresses.at[pass->columns.at[i]]);
        bool keeps_axis = is_reduction(op_of(e)) && holds_axis(space, nodes[e].position);
        Expr value = is_sum(e)    ? rates[0]
                     : keeps_axis ? share_of_term(e, rates[0])
                                  : chain_rule(e, rates);
        if (!is_number(value, 0))
            PUSH(pass->terms, {pass->columns.at[i], value});
        rates[0] = 0;
    }
    pass->columns.count = 0;
    derivatives_taken = pass->terms.count;
    if (derivatives_taken > MOST_DERIVATIVES)
        refuse_size("its Jacobian takes over %d derivatives", MOST_DERIVATIVES);
}

static uint8_t times_handed_on(const Pass *pass, Expr e) {
    int most = 0;
    for (int k = 0; k < arity_of(e); k++)
        if (pass->records[nodes[e].arguments[k]].handed_on > most)
            most = pass->records[nodes[e].arguments[k]].handed_on;
    return (uint8_t)(pass->records[e].count >= LONG_SUM ? most + (most < LONG_CHAIN) : 0);
}

/* Spread over a loop, such a gradient would fill the matrix, and its axes could be the loop's. */
static bool needs_auxiliary(const Pass *pass, Expr e) {
    Record record = pass->records[e];
    for (int i = record.first; record.is_spread && i < record.first + record.count; i++)
        if (joined(space_of(e), space_at(pass->addresses.at[pass->terms.at[i].column])) !=
            space_of(e))
            return true;
    return record.is_spread && record.count >= LONG_SUM;
}

static void add_variable(Pass *pass, Address address) {
    PUSH(pass->terms, {pass->addresses.count, number(1)});
    PUSH(pass->addresses, address);
}

static bool earns_auxiliary(Record record) {
    if (record.handed_on == LONG_CHAIN)
        return true;
    return record.count >= LONG_SUM && record.uses > 1 && record.paths >= MANY_ROWS &&
           record.spans_rows;
}

static void add_row(Jacobian *jacobian, const Pass *pass, Record record) {
    int row = jacobian->row_starts.count;
    PUSH(jacobian->row_starts, jacobian->entries.count);
    for (int i = record.first; i < record.first + record.count; i++)
        PUSH(jacobian->entries,
             {row, pass->addresses.at[pass->terms.at[i].column], pass->terms.at[i].value});
}

Jacobian jacobian_of(Listing rows, Op variable, int first, bool share_sums) {
    int row_count = rows.values.count, size = rows.length;
    int count = node_count;
    Jacobian jacobian = {0};
    Pass pass = {.records = NEW_ARRAY(Record, count)};
    RESERVE(pass.terms, row_count);
    survey(&pass, rows, count);
    for (Expr e = 1; e < count; e++) {
        Record *record = &pass.records[e];
        if (!record->uses || record->inside_sum || !has(e, HAS_STATE))
            continue;
        record->first = pass.terms.count;
        if (op_of(e) == variable && first_address(nodes[e].position) >= first)
            add_variable(&pass, moved(nodes[e].position, 1, -first));
        else
            differentiate(&pass, e);
        record->count = pass.terms.count - record->first;
        record->handed_on = times_handed_on(&pass, e);
        if (share_sums && (needs_auxiliary(&pass, e) ||
                           (rows.length > LARGEST_DENSE && earns_auxiliary(*record)))) {
            PUSH(pass.auxiliaries, *record);
            *record = (Record){.first = pass.terms.count, .count = 1};
            PUSH(jacobian.auxiliaries, reserve(&size, space_of(e), 1));
            add_variable(&pass, jacobian.auxiliaries.at[jacobian.auxiliaries.count - 1]);
        }
    }

    jacobian.auxiliary_count = size - rows.length;
    for (int row = 0; row < row_count; row++)
        add_row(&jacobian, &pass, pass.records[rows.values.at[row]]);
    for (int k = 0; k < pass.auxiliaries.count; k++) {
        add_row(&jacobian, &pass, pass.auxiliaries.at[k]);
        PUSH(jacobian.entries, {row_count + k, jacobian.auxiliaries.at[k], number(-1)});
    }
    PUSH(jacobian.row_starts, jacobian.entries.count);
    derivatives_taken = 0;
    block_release(pass.records);
    block_release(pass.terms.at);
    block_release(pass.rates.at);
    block_release(pass.addresses.at);
    return jacobian;
}

/* A test for NaN (switches.c) may have carried noise into a derivative. */
Jacobian diffusion_of(Exprs sides) {
    Jacobian sigma = jacobian_of((Listing){.values = sides}, OP_NOISE, 0, false);
    for (int k = 0; k < sigma.entries.count; k++)
        sigma.entries.at[k].value = at_zero(sigma.entries.at[k].value, OP_NOISE);
    return sigma;
}
