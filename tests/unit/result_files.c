/* Encoding rows, and replacing files. */
#include "base/file.h"
#include "output/format.h"
#include "output_support.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <sys/stat.h>

static const odec_field FIELDS[] = {{"member", ODEC_INTEGER_FIELD},
                                    {"c[1,2]", ODEC_NUMBER_FIELD},
                                    {"μ'", ODEC_NUMBER_FIELD},
                                    {"member_", ODEC_NUMBER_FIELD},
                                    {"status", ODEC_TEXT_FIELD}};

static odec_buffer encoded(odec_encoding encoding, const char *text) {
    odec_format format = {encoding, COUNT(FIELDS), FIELDS, 3, NULL};
    odec_buffer buffer = {0};
    odec_put_header(&format, &buffer, 1);
    odec_put_integer(&format, &buffer, INT64_MIN);
    odec_put_numbers(&format, &buffer, (double[]){0.5, -1e-7}, 2);
    odec_put_empty(&format, &buffer);
    odec_put_text(&format, &buffer, text);
    odec_end_row(&format, &buffer);
    odec_buffer_print(&buffer, "%s", "");
    return buffer;
}

TEST(text_is_quoted_where_it_must_be) {
    odec_buffer csv = encoded(odec_encoding_of(NULL), "a \"b\"\n");
    assert_string_equal(csv.bytes, "member,\"c[1,2]\",μ',member_,status\n"
                                   "-9223372036854775808,0.5,-1e-07,,\"a \"\"b\"\"\n\"\n");
    odec_buffer tsv = encoded(odec_encoding_of("a.npy/b.TSV"), "a\tb");
    assert_string_equal(tsv.bytes, "member\tc[1,2]\tμ'\tmember_\tstatus\n"
                                   "-9223372036854775808\t0.5\t-1e-07\t\t\"a\tb\"\n");
    odec_buffer_free(&csv);
    odec_buffer_free(&tsv);
}

TEST(npy_describes_its_records) {
    odec_buffer npy = encoded(odec_encoding_of("out.npy"), "μs");
    struct __attribute__((packed)) {
        int64_t member;
        double numbers[3];
        uint32_t status[3];
    } record = {INT64_MIN, {0.5, -1e-7, NAN}, {0x3bc, 's', 0}};
    size_t start = 10 + (unsigned char)npy.bytes[8] + 256 * (size_t)npy.bytes[9];
    assert_memory_equal(npy.bytes, "\x93NUMPY\1\0", 8);
    assert_contains(npy.bytes + 10, "{'descr': [('member','<i8'),('c[1,2]','<f8'),"
                                    "('\\U000003bc\\'','<f8'),('member_','<f8'),('status','<U3')], "
                                    "'fortran_order': False, 'shape': (1,)}");
    assert_int_equal(start % 64, 0);
    assert_int_equal(npy.bytes[start - 1], '\n');
    assert_int_equal(npy.size, start + sizeof record);
    assert_memory_equal(npy.bytes + start, &record, sizeof record);
    odec_buffer_free(&npy);
}

TEST(npy_header_keeps_its_size_and_can_be_huge) {
    enum { MOST = 5000 };
    static char names[MOST][16];
    static odec_field fields[MOST];
    for (int i = 0; i < MOST; i++) {
        snprintf(names[i], sizeof *names, "u[%d]", i);
        fields[i].name = names[i];
    }
    for (int count = 1; count < MOST; count += count < 70 ? 1 : 700) {
        odec_format format = {ODEC_NPY, count, fields, 0, NULL};
        odec_buffer empty = {0}, full = {0};
        odec_put_header(&format, &empty, 0);
        odec_put_header(&format, &full, INT64_MAX);
        assert_int_equal(empty.size, full.size);
        size_t version = full.size > UINT16_MAX ? 2 : 1, stated = 0;
        assert_int_equal(full.bytes[6], version);
        memcpy(&stated, full.bytes + 8, 2 * version);
        assert_int_equal(8 + 2 * version + stated, full.size);
        odec_buffer_free(&empty);
        odec_buffer_free(&full);
    }
}

static odec_file file;
static char why[ODEC_MESSAGE_SIZE];

static void start(const char *path, const char *text) {
    assert_true(odec_file_open(&file, path, why));
    assert_true(odec_file_write(&file, text, strlen(text), why));
}

static size_t temporary_count(void) {
    glob_t found = {0};
    size_t count = glob(".odec-*", 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}

static mode_t mode_of(const char *path) {
    struct stat status;
    assert_int_equal(lstat(path, &status), 0);
    return status.st_mode;
}

TEST(file_is_replaced_only_when_whole) {
    save("out", "old");
    chmod("out", 0640);
    start("out", "new");
    assert_true(odec_file_rewrite_start(&file, "N", 1, why));
    assert_true(odec_file_write(&file, "er", 2, why));
    assert_string_equal(load("out"), "old");
    assert_true(odec_file_commit(&file, why));
    assert_string_equal(load("out"), "Newer");
    assert_int_equal(mode_of("out"), S_IFREG | 0640);
    assert_int_equal(temporary_count(), 0);
}

TEST(giving_up_leaves_the_old_file) {
    save("out", "old");
    start("out", "new");
    odec_file_discard(&file);
    start("out", "new");
    assert_int_equal(temporary_count(), 1);
    odec_file_remove_temporary(&file);
    assert_int_equal(temporary_count(), 0);
    odec_file_discard(&file);
    assert_string_equal(load("out"), "old");
}

TEST(links_are_followed_even_to_nothing) {
    umask(022);
    mkdir("folder", 0777);
    assert_int_equal(symlink("folder/link", "link") | symlink("real", "folder/link"), 0);
    start("link", "new");
    assert_true(odec_file_commit(&file, why));
    assert_true(S_ISLNK(mode_of("link")));
    assert_string_equal(load("folder/real"), "new");
    assert_int_equal(mode_of("folder/real"), S_IFREG | 0644);
}

TEST(pipes_and_descriptors_are_written_directly) {
    mkfifo("pipe", 0600);
    int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    start("pipe", "new");
    assert_false(odec_file_rewrite_start(&file, "", 0, why));
    assert_contains(why, "not a pipe");
    char text[32] = "";
    assert_int_equal(read(reader, text, sizeof text), 3);
    close(reader);
    signal(SIGPIPE, SIG_IGN);
    assert_false(odec_file_write(&file, "more", 4, why));
    assert_int_equal(file.error, EPIPE);
    odec_file_discard(&file);

    save("log", "old ");
    int log = open("log", O_WRONLY | O_APPEND);
    snprintf(text, sizeof text, "/dev/fd/%d", log);
    start(text, "new");
    assert_true(odec_file_commit(&file, why));
    close(log);
    assert_string_equal(load("log"), "old new");
}

TEST(failures_name_the_file_and_the_cause) {
    assert_int_equal(symlink("loop", "loop"), 0);
    static const char *const cases[][2] = {{"no/out", "no/out: No such file"},
                                           {".", ".: Is a directory"},
                                           {"loop", "loop: Too many levels"},
                                           {"", "No such file"}};
    for (int i = 0; i < COUNT(cases); i++) {
        assert_false(odec_file_open(&file, cases[i][0], why));
        assert_contains(why, cases[i][1]);
    }
    start("/dev/full", "");
    assert_false(odec_file_write(&file, "new", 3, why));
    assert_contains(why, "/dev/full: No space");
    odec_file_discard(&file);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_is_quoted_where_it_must_be),
        cmocka_unit_test(npy_describes_its_records),
        cmocka_unit_test(npy_header_keeps_its_size_and_can_be_huge),
        cmocka_unit_test(file_is_replaced_only_when_whole),
        cmocka_unit_test(giving_up_leaves_the_old_file),
        cmocka_unit_test(links_are_followed_even_to_nothing),
        cmocka_unit_test(pipes_and_descriptors_are_written_directly),
        cmocka_unit_test(failures_name_the_file_and_the_cause),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
