/* The runtime's own Philox against Random123's, and its Box-Muller transform against libm. */
#include "engine/steppers/normals.h"

#include <Random123/philox.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void philox_is_that_of_random123(void **state) {
    (void)state;
    philox4x32_ctr_t counter = {{1, 2, 3, 4}};
    for (int turn = 0; turn < 1000; turn++) {
        philox4x32_key_t key = {{counter.v[3], counter.v[0] + 7}};
        words x[4] = {counter.v[0], counter.v[1], counter.v[2], counter.v[3]};
        philox(&x, 1, (uint64_t)key.v[1] << 32 | key.v[0]);
        counter = philox4x32(counter, key);
        for (int i = 0; i < 4; i++)
            assert_int_equal((uint32_t)x[i], counter.v[i]);
    }
}

static void the_transform_is_box_and_mullers(void **state) {
    (void)state;
    for (uint64_t turn = 0; turn < 10000; turn++) {
        uint32_t high = (uint32_t)(turn * 0x9e3779b9), low = (uint32_t)(turn * 0x85ebca6b);
        double radius = sqrt(-2 * log((high * 256.0 + (low >> 24) + 0.5) * 0x1p-40));
        double angle = 2 * M_PI * (((low & 0xffffff) + 0.5) * 0x1p-24 - 0.5), first, second;
        box_muller(&(words[2]){high, low}, 1, &first, &second);
        assert_true(fabs(first - radius * cos(angle)) < 1e-8);
        assert_true(fabs(second - radius * sin(angle)) < 1e-8);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(philox_is_that_of_random123),
                                       cmocka_unit_test(the_transform_is_box_and_mullers)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
