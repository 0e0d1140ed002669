#include "engine/steppers/wiener.h"

#include "engine/steppers/normals.h"

/* An interval of level e is between 2^(e - 1) and 2^e long. Sixteen neighbours share eight calls
 * of Philox, in a way that does not depend on the width of the vectors. */
enum { TOP_LEVEL = 30, GROUP = 16, CALLS = GROUP / 2, FINEST_WITHIN_STEP = 18, MOST_LISTED = 256 };

enum { TOGETHER = 2, FEW = TOGETHER * GROUP }; /* levels of fewer intervals are drawn from a list */

typedef struct {
    double w, h;
} interval;

/* The variates that split an interval; a top interval takes its own values from level + 1. */
typedef struct {
    int count;
    uint64_t numbers[MOST_LISTED], levels[MOST_LISTED];
    double z[MOST_LISTED], n[MOST_LISTED];
} variates;

/* The top bit of the second word keeps these counters apart from those of --vary. */
ODEC_INLINE void set_counter(wiener_path path, words number, words level, words x[4]) {
    words call = (number >> 4) * CALLS + (number & (CALLS - 1));
    x[0] = (words){0} + (uint32_t)path.member;
    x[1] =
        (uint64_t)(path.member >> 32 & 0x3ff) | (uint64_t)path.noise << 10 | 1U << 31 | (words){0};
    x[2] = call;
    x[3] = call >> 32 ^ (level & 0xff) << 24;
}

static void list(variates *wanted, int64_t number, int level) {
    wanted->numbers[wanted->count] = (uint64_t)number;
    wanted->levels[wanted->count++] = (uint64_t)level;
}

static void draw_listed(wiener_path path, variates *wanted) {
    while (wanted->count % ODEC_WIDTH)
        list(wanted, 0, 0);
    words bits[MOST_LISTED / ODEC_WIDTH][2];
    int vectors = wanted->count / ODEC_WIDTH;
    for (int k = 0; k < vectors; k++) {
        words number, level, x[4];
        memcpy(&number, &wanted->numbers[k * ODEC_WIDTH], sizeof number);
        memcpy(&level, &wanted->levels[k * ODEC_WIDTH], sizeof level);
        set_counter(path, number, level, x);
        philox(&x, 1, path.seed);
        words second = -(number / CALLS & 1);
        bits[k][0] = (x[0] & ~second) | (x[2] & second);
        bits[k][1] = (x[1] & ~second) | (x[3] & second);
    }
    box_muller(bits, vectors, wanted->z, wanted->n);
}

/* The first neighbour that the k-th vector of calls serves. */
ODEC_INLINE int place_of_vector(unsigned k) {
    return (int)(k * ODEC_WIDTH / CALLS * GROUP + k * ODEC_WIDTH % CALLS);
}

/* For `count` neighbours from `first`; both are multiples of TOGETHER groups. */
static void draw_level(wiener_path path, int64_t first, int count, int level, double *z,
                       double *n) {
    words offsets, bits[WIENER_BLOCK / 2 / ODEC_WIDTH][2];
    for (int k = 0; k < ODEC_WIDTH; k++)
        ODEC_ELEMENT(offsets, k) = (uint64_t)k;
    int vectors = count / 2 / ODEC_WIDTH;
    for (int k = 0; k < vectors; k += TOGETHER) {
        words x[TOGETHER][4];
        UNROLLED for (int j = 0; j < TOGETHER; j++)
            set_counter(path, offsets + (uint64_t)(first + place_of_vector(k + j)),
                        (words){0} + (uint64_t)level, x[j]);
        philox(x, TOGETHER, path.seed);
        UNROLLED for (int j = 0; j < TOGETHER; j++) UNROLLED for (int word = 0; word < 4; word++)
            bits[(place_of_vector(k + j) + word / 2 * CALLS) / ODEC_WIDTH][word % 2] = x[j][word];
    }
    box_muller(bits, 2 * vectors, z, n);
}

/* One half of an interval: `side` is 1 for the first and -1 for the second. */
ODEC_INLINE interval half(interval whole, double root_of_length, double z, double n, double side) {
    z *= root_of_length * 0.25;
    n *= root_of_length * 0.28867513459481287; /* 1/sqrt(12) */
    return (interval){0.5 * whole.w + side * (1.5 * whole.h + z),
                      0.25 * whole.h - 0.5 * z + side * 0.5 * n};
}

static int level_of(double length) {
    int level;
    frexp(length, &level);
    return level;
}

static int64_t ancestor(int64_t number, int generations) {
    return generations < 63 ? number >> generations : 0;
}

/* How many halvings lead from the top to the step; at least enough for a block. */
static int depth_of_step(wiener_path path) {
    int depth = TOP_LEVEL - level_of(path.step);
    return depth < WIENER_BLOCK_LEVELS ? WIENER_BLOCK_LEVELS : depth > 150 ? 150 : depth;
}

/* Lists the way down to interval `number`, `below` levels under the steps (negative: above). */
static int list_descent(wiener_path path, variates *wanted, int64_t number, int below) {
    int depth = depth_of_step(path) + below, top = level_of(path.step) + depth_of_step(path);
    list(wanted, ancestor(number, depth), top + 1);
    for (int d = 0; d < depth; d++)
        list(wanted, ancestor(number, depth - d), top - d);
    return depth;
}

/* Follows that list. Adds to `passed` the increments left behind in the last `counted` halvings. */
static interval descend(wiener_path path, const variates *drawn, int64_t number, int depth,
                        int counted, double *passed) {
    double root = sqrt(ldexp(path.step, depth_of_step(path)));
    interval here = {root * drawn->z[0], root * 0.28867513459481287 * drawn->n[0]};
    for (int d = 0; d < depth; d++) {
        bool is_second = ancestor(number, depth - d - 1) & 1;
        interval next = half(here, root, drawn->z[d + 1], drawn->n[d + 1], is_second ? -1 : 1);
        if (is_second && d >= depth - counted)
            *passed += here.w - next.w;
        here = next;
        root *= M_SQRT1_2;
    }
    return here;
}

ODEC_INLINE void split_all(int count, double root, const double *restrict z,
                           const double *restrict n, const double *restrict w,
                           const double *restrict h, double *restrict new_w, double *restrict new_h,
                           bool wanted) {
#pragma omp simd
    for (int j = 0; j < count; j++) {
        interval first = half((interval){w[j], h[j]}, root, z[j], n[j], 1);
        interval second = half((interval){w[j], h[j]}, root, z[j], n[j], -1);
        new_w[2L * j] = first.w;
        new_w[2L * j + 1] = second.w;
        if (wanted) {
            new_h[2L * j] = first.h;
            new_h[2L * j + 1] = second.h;
        }
    }
}

void wiener_block(wiener_path path, int64_t block, double *increments, double *heights) {
    variates few;
    few.count = 0;
    int depth = list_descent(path, &few, block, -WIENER_BLOCK_LEVELS), next = few.count;
    int level = level_of(path.step) + WIENER_BLOCK_LEVELS;
    for (int d = 0; 1 << d < FEW; d++)
        for (int j = 0; j < 1 << d; j++)
            list(&few, (block << d) + j, level - d);
    draw_listed(path, &few);

    _Alignas(64) double z[WIENER_BLOCK / 2], n[WIENER_BLOCK / 2], w[2][WIENER_BLOCK / 2],
        h[2][WIENER_BLOCK / 2];
    interval whole = descend(path, &few, block, depth, 0, NULL);
    w[0][0] = whole.w;
    h[0][0] = whole.h;
    for (int d = 0; d < WIENER_BLOCK_LEVELS; d++) {
        int count = 1 << d;
        double root = sqrt(path.step * (WIENER_BLOCK >> d));
        const double *zs = count < FEW ? &few.z[next] : z, *ns = count < FEW ? &few.n[next] : n;
        if (count < FEW)
            next += count;
        else
            draw_level(path, block << d, count, level - d, z, n);
        if (d + 1 < WIENER_BLOCK_LEVELS)
            split_all(count, root, zs, ns, w[d % 2], h[d % 2], w[1 - d % 2], h[1 - d % 2], true);
        else if (heights)
            split_all(count, root, zs, ns, w[d % 2], h[d % 2], increments, heights, true);
        else
            split_all(count, root, zs, ns, w[d % 2], h[d % 2], increments, NULL, false);
    }
}

double wiener_within_step(wiener_path path, int64_t step, double fraction) {
    const int64_t parts = 1 << FINEST_WITHIN_STEP;
    int64_t part = (int64_t)fmin(fraction * (double)parts, (double)(parts - 1)),
            number = step * parts + part;
    variates few;
    few.count = 0;
    int depth = list_descent(path, &few, number, FINEST_WITHIN_STEP);
    draw_listed(path, &few);
    double passed = 0;
    interval last = descend(path, &few, number, depth, FINEST_WITHIN_STEP, &passed);
    return passed + (fraction * (double)parts - (double)part) * last.w;
}
