
#include "algebra/derivative.h"
#include "command/formula.h"

enum { MOST_LINES = 400, LARGEST_PICTURE = 64 };

typedef struct {
    Text text;
    Typesetter typesetter;
} Page;

/* `total` may exceed the lines that were set. */
static void add_section(Page *page, const char *title, Strings lines, int total) {
    bool latex = page->typesetter.latex;
    int shown = lines.count < MOST_LINES ? lines.count : MOST_LINES;
    if (!total)
        return;
    append(&page->text, latex ? "%s%% %s\n\\begin{align*}\n" : "%s%s\n",
           page->text.count ? "\n" : "", title);
    for (int i = 0; i < shown; i++)
        append(&page->text, "  %s%s\n", lines.at[i], latex && i + 1 < shown ? " \\\\" : "");
    append(&page->text, "%s", latex ? "\\end{align*}\n" : "");
    if (total > shown)
        append(&page->text, "%s ... and %d more\n", latex ? "%" : " ", total - shown);
}

static const char *equation_line(Typesetter *t, int number) {
    Equation equation = t->model->equations.at[number - 1];
    const char *left = "0";
    if (equation.g && op_of(equation.g) == OP_STATE)
        left = format("%s'", formula(t, equation.g));
    else if (equation.g)
        left = format(t->latex ? "\\frac{d}{dt}\\left(%s\\right)" : "d/dt(%s)",
                      formula(t, equation.g));
    const char *right = formula(t, *right_side(t->model, number - 1));
    return t->latex ? format("%s &= %s \\tag{%d}", left, right, number)
                    : format("(%d) %s = %s", number, left, right);
}

static void add_entries(Page *page, char side, Jacobian jacobian, const char *prime) {
    Typesetter *t = &page->typesetter;
    Strings lines = {0};
    for (int k = 0; k < jacobian.entries.count && k < MOST_LINES; k++) {
        Entry entry = jacobian.entries.at[k];
        PUSH(lines,
             format(t->latex ? "\\frac{\\partial %c_{%d}}{\\partial %s%s} &= %s"
                             : "d%c%d/d%s%s = %s",
                    side, entry.row + 1, formula_name(t, t->model->states.at[entry.column].element),
                    prime, formula(t, entry.value)));
    }
    add_section(page, format("d%c/dx%s", side, prime), lines, jacobian.entries.count);
}

static void add_diffusion(Page *page, Jacobian sigma) {
    Typesetter *t = &page->typesetter;
    Strings lines = {0};
    for (int k = 0; k < sigma.entries.count && k < MOST_LINES; k++) {
        Entry entry = sigma.entries.at[k];
        Expr noise = leaf(OP_NOISE, entry.column);
        PUSH(lines,
             format(t->latex ? "\\sigma_{%d,%s} &= %s" : "sigma(%d, %s) = %s", entry.row + 1,
                    formula_name(t, element_numbered(nodes[noise].name)), formula(t, entry.value)));
    }
    add_section(page, "diffusion, by equation and noise; df/dx below is of the drift", lines,
                sigma.entries.count);
}

/* In a large matrix each mark stands for a square of entries. */
static void add_picture(Page *page, char side, Jacobian jacobian) {
    const Model *model = page->typesetter.model;
    int rows = model->equations.count, columns = model->states.count;
    int scale = ((rows > columns ? rows : columns) - 1) / LARGEST_PICTURE + 1;
    bool filled[LARGEST_PICTURE][LARGEST_PICTURE] = {{false}};
    for (int k = 0; k < jacobian.entries.count; k++)
        filled[jacobian.entries.at[k].row / scale][jacobian.entries.at[k].column / scale] = true;
    const char *margin = page->typesetter.latex ? "% " : "";
    append(&page->text, "\n%ssparsity of d%c/dx: %d nonzero of %d x %d%s\n", margin, side,
           jacobian.entries.count, rows, columns,
           scale > 1 ? format(", a mark for each %d x %d", scale, scale) : "");
    for (int i = 0; i * scale < rows; i++) {
        append(&page->text, "%s ", margin);
        for (int j = 0; j * scale < columns; j++)
            append(&page->text, "%s%c", j == 0 || columns <= LARGEST_PICTURE / 2 ? " " : "",
                   filled[i][j] ? '*' : '.');
        append(&page->text, "\n");
    }
}

Text show(Model *model, bool latex) {
    if (model->has_families)
        write_out_model(model);
    Page page = {.typesetter = {.model = model, .latex = latex}};
    Strings lines = {0};
    Exprs f = {0}, g = {0};
    for (int i = 0; i < model->equations.count; i++) {
        Equation equation = model->equations.at[i];
        if (i < MOST_LINES)
            PUSH(lines, equation_line(&page.typesetter, i + 1));
        PUSH(f, *right_side(model, i));
        PUSH(g, equation.g ? equation.g : number(0));
    }
    Jacobian sigma = diffusion_of(f);
    for (int i = 0; i < f.count; i++)
        f.at[i] = at_zero(f.at[i], OP_NOISE);
    Jacobian of_rates = jacobian_of((Listing){.values = f}, OP_RATE, 0, false);
    Jacobian of_f = jacobian_of((Listing){.values = f}, OP_STATE, 0, false),
             of_g = jacobian_of((Listing){.values = g}, OP_STATE, 0, false);
    add_section(&page, "equations, d/dt g = f", lines, model->equations.count);
    add_diffusion(&page, sigma);
    add_entries(&page, 'f', of_f, "");
    add_entries(&page, 'f', of_rates, "'");
    add_entries(&page, 'g', of_g, "");
    add_section(&page, "where", page.typesetter.definitions, page.typesetter.definitions.count);
    add_picture(&page, 'f', of_f);
    add_picture(&page, 'g', of_g);
    return page.text;
}

Text show_reduction(Text shown, const Model *model, bool latex) {
    int *counts = NEW_ARRAY(int, model->equations.count), most = 0, listed = 0;
    for (int i = 0; i < model->invariants.count; i++) {
        int count = ++counts[model->invariants.at[i].equation];
        most = count > most ? count : most;
    }
    const char *margin = latex ? "% " : "";
    if (most)
        append(&shown, "\n%sindex %d; these are differentiated, and kept to by projection\n",
               margin, most + 1);
    for (int i = 0; i < model->equations.count && listed < MOST_LINES; i++)
        if (counts[i] && ++listed)
            append(&shown, "%s  (%d) %s: %s\n", margin, i + 1, times_in_words(counts[i]),
                   place_text(model->equations.at[i].place));
    return shown;
}
