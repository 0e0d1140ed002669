/* A quicksort that splits at the middle of the keys' range. It needs no memory and no luck, since
 * a range can be halved only 64 times, and without branches it is several times as fast as qsort,
 * which would take longer than the sweep. */
#include "run/statistics/keys.h"

enum { MOST_FOR_INSERTION = 12 };

static void insertion_sort(uint64_t *keys, size_t count) {
    for (size_t i = 1; i < count; i++) {
        uint64_t held = keys[i];
        for (size_t j = i; j > 0; j--) {
            uint64_t before = keys[j - 1];
            keys[j] = before > held ? before : held;
            held = before > held ? held : before;
        }
        keys[0] = held;
    }
}

void odec_sort_keys(uint64_t *keys, size_t count) {
    if (count <= MOST_FOR_INSERTION) {
        insertion_sort(keys, count);
        return;
    }
    uint64_t least = UINT64_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        least = keys[i] < least ? keys[i] : least;
        most = keys[i] > most ? keys[i] : most;
    }
    if (least == most)
        return;
    uint64_t middle = least + (most - least) / 2;
    size_t low_count = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = keys[i];
        keys[i] = keys[low_count];
        keys[low_count] = key;
        low_count += key <= middle;
    }
    odec_sort_keys(keys, low_count);
    odec_sort_keys(keys + low_count, count - low_count);
}
