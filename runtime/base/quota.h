/* The limit on processor time that a container or a systemd unit sets through its control group. */
#ifndef ODEC_BASE_QUOTA_H
#define ODEC_BASE_QUOTA_H

/* In cores, rounded up; LONG_MAX if there is none. `memberships` is /proc/self/cgroup, and `mount`
 * is /sys/fs/cgroup. */
long odec_core_quota(const char *memberships, const char *mount);

#endif
