/* `odec method`: the list of methods, or the report on one. */
#include "options/experiment.h"

#include "analyses/methods/report.h"
#include "options/flags.h"
#include "output/failures.h"
#include "output/plot/parts.h"
#include "output/table.h"

#include <string.h>
#include <unistd.h>

static const char USAGE[] =
    "usage: odec method                        list the methods\n"
    "       odec method NAME [--plot FILE]     order, stability and coefficients of one\n"
    "       odec method FILE [--plot FILE]     the same for a Butcher tableau\n"
    "       odec method --theta CLASS:LIST     the same for a multistep method\n"
    "\n"
    "--plot draws the stability region as .svg, .png or .pdf. With --plot -, as without it,\n"
    "the region is drawn in characters below the report.\n";

/* ---- The list */

static const char *order_of(const odec_method *method, odec_arena *arena) {
    static const char *const strong[] = {[ODEC_EULER_MARUYAMA] = "0.5",
                                         [ODEC_IMPLICIT_EULER_MARUYAMA] = "0.5",
                                         [ODEC_MILSTEIN] = "1",
                                         [ODEC_SRA1] = "1.5"};
    bool varies = method->family == ODEC_BDF || method->family == ODEC_ADAMS;
    int lowest = method->theta ? odec_theta_degree(method->theta) : varies ? 1 : method->order;
    char *text = TAKE(arena, char, ODEC_MESSAGE_SIZE);
    odec_explain(text, lowest < method->order ? "%d to %d" : "%d", lowest, method->order);
    return method->family == ODEC_STOCHASTIC ? strong[method->noise_scheme] : text;
}

/* A family in one row: its first and last names, and the range of its orders. */
static void add_family(odec_lab_table *table, const odec_method *first, int count,
                       odec_arena *arena) {
    const odec_method *last = first + count - 1;
    char *names = TAKE(arena, char, ODEC_MESSAGE_SIZE),
         *orders = TAKE(arena, char, ODEC_MESSAGE_SIZE);
    odec_explain(names, "%s%s%s", first->name, count > 2 ? " ... " : ", ", last->name);
    odec_explain(orders, first->order < last->order ? "%d to %d" : "%d", first->order, last->order);
    odec_table_add(table, (odec_table_cell[]){{.text = count > 1 ? names : first->name},
                                              {.text = odec_kind_of(first)},
                                              {.text = count > 1 ? orders : order_of(first, arena)},
                                              {.text = first->purpose}});
}

static void list_methods(odec_buffer *out, odec_arena *arena) {
    static const odec_field fields[] = {{"method", ODEC_TEXT_FIELD},
                                        {"kind", ODEC_TEXT_FIELD},
                                        {"order", ODEC_TEXT_FIELD},
                                        {"use", ODEC_TEXT_FIELD}};
    odec_lab_table table = {.field_count = 4, .fields = fields};
    bool on_terminal = isatty(STDOUT_FILENO);
    for (const odec_method *first = odec_methods, *end; first->name; first = end) {
        for (end = first + 1; on_terminal && end->theta && end->purpose == first->purpose;)
            end++;
        add_family(&table, first, (int)(end - first), arena);
    }
    if (on_terminal) {
        odec_table_align(&table, out);
        odec_buffer_print(out,
                          "\n`odec method NAME` reports on one; `odec method | cat` spells out "
                          "every name.\n");
    } else {
        odec_table_encode(&table, ODEC_CSV, out);
    }
    odec_buffer_free(&table.cells);
}

/* ---- One method */

typedef struct {
    const char *subject, *picture;
    bool is_theta, is_file;
} question;

static bool read_question(question *asked, char *const *words, char why[ODEC_MESSAGE_SIZE]) {
    for (; *words; words++) {
        odec_word flag = odec_word_between(*words, *words + strcspn(*words, "="));
        bool is_flag = **words == '-', is_plot = odec_word_is(flag, "--plot");
        asked->is_theta |= odec_word_is(flag, "--theta");
        asked->is_file |= odec_word_is(flag, "--tableau");
        if (is_flag && !is_plot && !odec_word_is(flag, "--theta") &&
            !odec_word_is(flag, "--tableau") && !odec_word_is(flag, "--method"))
            return REFUSE(why, "odec method does not take %.*s; see odec method --help",
                          SPELL(flag));
        const char *value = !is_flag              ? *words
                            : strchr(*words, '=') ? strchr(*words, '=') + 1
                                                  : *++words;
        if (!value || !*value)
            return REFUSE(why, "odec method: %.*s needs a value", SPELL(flag));
        if (!is_plot && asked->subject)
            return REFUSE(why, "unexpected '%s': odec method reports on one method", value);
        *(is_plot ? &asked->picture : &asked->subject) = value;
    }
    return asked->subject || !asked->picture ||
           REFUSE(why, "--plot needs a method, as in: odec method rk4 --plot region.png");
}

/* A mistyped tableau gets its report too, which shows what the slip has done. */
static bool examine_file(const char *path, odec_method_report *report,
                         char why[ODEC_MESSAGE_SIZE]) {
    if (!odec_butcher_read(path, &report->butcher, why))
        return false;
    odec_report_tableau(report);
    return odec_butcher_check(&report->butcher, path, why);
}

static bool examine(question asked, odec_method_report *report, char why[ODEC_MESSAGE_SIZE]) {
    const char *subject = asked.subject;
    odec_method own;
    odec_theta theta;
    const odec_method *method = odec_theta_range(subject, &own) ? &own : odec_method_find(subject);
    bool exists = !method && access(subject, F_OK) == 0;
    if (asked.is_theta || (!asked.is_file && !exists && strchr(subject, ':')))
        return odec_theta_read(subject, &theta, why) &&
               odec_theta_method("theta", &theta, 1, &own, why) &&
               odec_report_multistep(report, &own, why);
    if (asked.is_file || exists || strpbrk(subject, "./"))
        return examine_file(subject, report, why);
    if (strcmp(subject, "auto") == 0)
        return REFUSE(why,
                      "auto is not one method, but chooses among them; `odec run MODEL --stats` "
                      "names those that it took");
    if (!method) {
        odec_guess guess = {.typed = odec_word_of(subject)};
        for (method = odec_methods; method->name; method++)
            odec_guess_offer(&guess, method->name);
        return REFUSE(why, "there is no method or file '%s'; %s%s%s", subject,
                      guess.best ? "did you mean '" : "`odec method` lists the methods",
                      guess.best ? guess.best : "", guess.best ? "'?" : "");
    }
    if (method->theta || method->family == ODEC_BDF || method->family == ODEC_ADAMS)
        return odec_report_multistep(report, method, why);
    odec_report_one_step(report, method);
    return true;
}

static int draw(question asked, const odec_method_report *report, char why[ODEC_MESSAGE_SIZE]) {
    if (access(asked.subject, F_OK) == 0 && odec_is_same_file(asked.picture, asked.subject)) {
        odec_explain(why, "the picture and the tableau cannot share %s", asked.picture);
        return ODEC_EXIT_REFUSED;
    }
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on size reads as a full disk does */
    odec_file file = {0};
    odec_plot_request request = {asked.picture, .column_count = 1,
                                 .columns = (const char *[]){"z"}};
    odec_plot *plot = odec_plot_open(&request, &file, why);
    if (!plot)
        return ODEC_EXIT_REFUSED;
    odec_canvas canvas = {.medium = plot->medium};
    char title[ODEC_MESSAGE_SIZE];
    odec_explain(title, "%s: stability region", asked.subject);
    odec_regions_draw(report->regions, report->region_count, title, &canvas);
    bool drawn = odec_plot_commit(plot, &canvas, why);
    odec_plot_close(plot);
    return drawn ? 0 : ODEC_EXIT_FAILED;
}

static int answer(char *const *words, odec_method_report *report, odec_arena *arena,
                  char why[ODEC_MESSAGE_SIZE]) {
    question asked = {0};
    if (!read_question(&asked, words, why) || (asked.subject && !examine(asked, report, why)))
        return ODEC_EXIT_REFUSED;
    if (!asked.subject) {
        list_methods(&report->text, arena);
        return 0;
    }
    if (asked.picture && strcmp(asked.picture, "-") != 0)
        return draw(asked, report, why);
    odec_say(report, "\nstability region in the plane of z = h lambda (%s):\n",
             report->region_count > 1 ? "the highest stable order; a is 10" : "# is stable");
    odec_regions_sketch(report->regions, report->region_count, &report->text);
    return 0;
}

int odec_method_command(int count, char *const *words) {
    for (int i = 0; i < count; i++)
        if (odec_asks_for_help(words[i]))
            return fputs(USAGE, stdout) < 0 || fflush(stdout) != 0;
    odec_arena arena = {0};
    odec_method_report *report = TAKE(&arena, odec_method_report, 1);
    char why[ODEC_MESSAGE_SIZE];
    int code = answer(words, report, &arena, why);
    if (report->text.failed)
        odec_exit_out_of_memory();
    odec_file out = {0};
    if (report->text.size && !(odec_file_open(&out, NULL, why) &&
                               odec_file_write(&out, report->text.bytes, report->text.size, why)))
        code = ODEC_EXIT_FAILED;
    if (code)
        odec_report_error(why);
    odec_buffer_free(&report->text);
    odec_arena_free(&arena);
    return code;
}
