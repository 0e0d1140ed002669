/* Order conditions. Weights b have order p if, for every rooted tree of at most p vertices,
 * sum b[i] phi[i] = 1 / density (Hairer, Norsett and Wanner, Solving ODEs I, II.2). */
#ifndef ODEC_TREES_H
#define ODEC_TREES_H

#include "methods/methods.h"

enum { ODEC_MOST_TREE_ORDER = 9, ODEC_MOST_TREES = 486 };

/* The tree `trunk` with the tree `branch` grafted on its root. Both are earlier in the list, or
 * -1 for the single vertex. */
typedef struct {
    int order, density;
    int trunk, branch;
} odec_tree;

/* Lists the trees of up to `order` vertices, the smaller first, and returns how many there are. */
int odec_trees_list(int order, odec_tree *trees);

/* Fills phi[k][i], the elementary weight of tree k at stage i. */
void odec_trees_weigh(const odec_tree *trees, int count, int stages,
                      const double a[][ODEC_MOST_STAGES], double phi[][ODEC_MOST_STAGES]);

#endif
