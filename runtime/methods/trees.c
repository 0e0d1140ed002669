/* Every rooted tree but the single vertex is a smaller one with one more branch on its root, so
 * trees and their elementary weights are both built up from earlier entries of one list. */
#include "methods/trees.h"

int odec_trees_list(int order, odec_tree *trees) {
    int count = 0;
    trees[count++] = (odec_tree){.order = 1, .density = 1, .trunk = -1, .branch = -1};
    for (int n = 2; n <= order; n++) {
        int smaller = count;
        for (int trunk = 0; trunk < smaller; trunk++) {
            /* Grafting branches only in the order of the list makes each tree once. */
            int first = trunk == 0 ? 0 : trees[trunk].branch;
            for (int branch = first; branch < smaller; branch++) {
                if (trees[trunk].order + trees[branch].order != n)
                    continue;
                int density = trees[trunk].density / trees[trunk].order * trees[branch].density * n;
                trees[count++] = (odec_tree){n, density, trunk, branch};
            }
        }
    }
    return count;
}

void odec_trees_weigh(const odec_tree *trees, int count, int stages,
                      const double a[][ODEC_MOST_STAGES], double phi[][ODEC_MOST_STAGES]) {
    for (int i = 0; i < stages; i++)
        phi[0][i] = 1;
    for (int k = 1; k < count; k++) {
        for (int i = 0; i < stages; i++) {
            double grafted = 0;
            for (int j = 0; j < stages; j++)
                grafted += a[i][j] * phi[trees[k].branch][j];
            phi[k][i] = phi[trees[k].trunk][i] * grafted;
        }
    }
}
