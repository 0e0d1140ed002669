/* The quota of processor time, in made-up trees of control groups. */
#include "base/quota.h"
#include "output_support.h"

#include <limits.h>
#include <sys/stat.h>

static long quota_of(const char *memberships, const char *mount) {
    save("cgroup", memberships);
    return odec_core_quota("cgroup", mount);
}

TEST(the_tightest_group_above_counts) {
    assert_false(mkdir("v2", 0777) || mkdir("v2/slice", 0777) || mkdir("v2/slice/unit", 0777));
    save("v2/slice/unit/cpu.max", "max 100000\n");
    assert_int_equal(quota_of("0::/slice/unit\n", "v2"), LONG_MAX);
    save("v2/slice/cpu.max", "250000 100000\n");
    assert_int_equal(quota_of("0::/slice/unit\n", "v2"), 3);
    save("v2/slice/unit/cpu.max", "50000 100000\n");
    assert_int_equal(quota_of("0::/slice/unit\n", "v2"), 1);
    save("v2/cpu.max", "800000 100000\n");
    assert_int_equal(quota_of("0::/\n", "v2"), 8);
    assert_int_equal(odec_core_quota("missing", "v2"), 8);
}

TEST(version_1_counts) {
    assert_false(mkdir("v1", 0777) || mkdir("v1/cpu", 0777) || mkdir("v1/cpu/job", 0777));
    save("v1/cpu/cpu.cfs_quota_us", "-1\n");
    save("v1/cpu/cpu.cfs_period_us", "100000\n");
    save("v1/cpu/job/cpu.cfs_quota_us", "100000\n");
    save("v1/cpu/job/cpu.cfs_period_us", "50000\n");
    assert_int_equal(quota_of("3:cpuset:/\n2:cpu,cpuacct:/job\n0::/\n", "v1"), 2);
    assert_int_equal(quota_of("3:cpuset:/job\n2:cpu,cpuacct:/\nnonsense\n", "v1"), LONG_MAX);
    save("v1/cpu/cpu.cfs_quota_us", "400000\n");
    assert_int_equal(quota_of("2:cpuacct,cpu:/docker/mounted-as-the-top\n", "v1"), 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tightest_group_above_counts),
        cmocka_unit_test(version_1_counts),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
