/* A chain of definitions that is far past the limit on depth would fill the memory with symbols
 * before it was followed to that depth. So it is looked for in the tree. Only what is sure to be
 * too deep is refused here: a definition that an equation always needs, by a shortest way too long.
 */
#include "resolve/symbols.h"

enum { LEVELS_PER_LINK = 2 }; /* at least: the name, and the definition */

typedef struct {
    Statements statements;
    Map by_name; /* of the definitions, from 1 */
    int *links;  /* by statement: on the shortest way to it, or 0 if none is known */
    Ints queue;
    bool only_certain;
} Search;

static const Syntax *equality_of(const Statement *statement) {
    return statement->kind == STATEMENT_EQUALITY && !statement->loop ? statement->items.at[0]
                                                                     : NULL;
}

static bool is_bare_name(const Syntax *syntax) {
    return syntax->kind == SYNTAX_NAME && !syntax->primes && !syntax->arguments.count;
}

static void follow(Search *search, const Syntax *syntax, int links);

static void follow_all(Search *search, SyntaxList list, int links) {
    for (int i = 0; i < list.count; i++)
        follow(search, list.at[i], links);
}

static void follow_loop(Search *search, const Loop *loop, int links) {
    if (loop)
        follow_all(search, loop->ranges, links);
    if (loop && loop->filter)
        follow(search, loop->filter, links);
}

static void follow(Search *search, const Syntax *syntax, int links) {
    bool may_be_skipped = syntax->loop || (syntax->kind == SYNTAX_OPERATION &&
                                           syntax->op >= OP_AND && syntax->op <= OP_IF);
    if (search->only_certain && may_be_skipped)
        return;
    int found = is_bare_name(syntax) ? map_get(&search->by_name, hash_string(syntax->name)) : 0;
    if (found && !search->links[found - 1]) {
        search->links[found - 1] = links;
        PUSH(search->queue, found - 1);
    }
    descend(syntax->place);
    follow_all(search, syntax->arguments, links);
    follow_loop(search, syntax->loop, links);
    ascend();
}

/* Breadth first: from all that is no definition, or else from the equations. */
static int *count_links(Search search, bool only_certain) {
    search.only_certain = only_certain;
    search.links = NEW_ARRAY(int, search.statements.count);
    for (int i = 0; i < search.statements.count; i++) {
        const Statement *statement = search.statements.at[i];
        const Syntax *equality = equality_of(statement),
                     *left = equality ? left_of(equality) : NULL;
        bool is_equation = left && (left->primes || left->kind == SYNTAX_OPERATION);
        if (only_certain ? !is_equation : left && is_bare_name(left))
            continue;
        follow_all(&search, statement->items, 1);
        follow_all(&search, statement->block, 1);
        follow_loop(&search, statement->loop, 1);
    }
    for (int next = 0; next < search.queue.count; next++) {
        int i = search.queue.at[next];
        follow(&search, right_of(equality_of(search.statements.at[i])), search.links[i] + 1);
    }
    block_release(search.queue.at);
    return search.links;
}

void check_chains(Statements statements) {
    if (statements.count <= MOST_LEVELS / LEVELS_PER_LINK)
        return;
    Search search = {.statements = statements};
    for (int i = 0; i < statements.count; i++) {
        const Syntax *equality = equality_of(statements.at[i]);
        if (equality && is_bare_name(left_of(equality)))
            map_put(&search.by_name, hash_string(left_of(equality)->name), i + 1);
    }
    int *shortest = count_links(search, false), *certain = count_links(search, true);
    for (int i = 0; i < statements.count; i++)
        if (certain[i] && shortest[i] == MOST_LEVELS / LEVELS_PER_LINK + 1)
            report_too_deep(statements.at[i]->place);
    block_release(shortest);
    block_release(certain);
    map_release(&search.by_name);
}
