/* Decodes two shots of the three-bit repetition code. docs/c-interface.md shows how to build it. */
#include <stdio.h>
#include <stdlib.h>

#include "qpeel.h"

enum { CHECKS = 2, QUBITS = 3, SHOTS = 2 };

static qpeel_context context;

static void check(int32_t code) {
    if (code != QPEEL_OK) {
        fprintf(stderr, "qpeel %s: %s\n", qpeel_version(), context.message);
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    const int32_t starts[CHECKS + 1] = {0, 2, 4}, indices[4] = {0, 1, 1, 2};
    const uint8_t syndromes[SHOTS * CHECKS] = {1, 1, /**/ 1, 0};
    const uint8_t erasures[SHOTS * QUBITS] = {1, 1, 0, /**/ 0, 0, 1};
    uint8_t corrections[SHOTS * QUBITS], status[SHOTS];
    qpeel_matrix checks;
    qpeel_decoder decoder;

    check(qpeel_matrix_new(&context, QUBITS, starts, CHECKS + 1, indices, 4, &checks));
    check(qpeel_cluster_decoder_new(&context, checks, 0, QPEEL_NO_CAP, &decoder));
    check(qpeel_free(&context, checks));
    check(qpeel_decode_batch(&context, decoder, 0, syndromes, sizeof syndromes, erasures, sizeof erasures,
                             corrections, sizeof corrections, NULL, 0, status, SHOTS));
    for (int shot = 0; shot < SHOTS; shot++) {
        const uint8_t *x = corrections + shot * QUBITS;
        if (status[shot] == QPEEL_SOLVED) {
            printf("shot %d: solved, correction %d%d%d\n", shot, x[0], x[1], x[2]);
        } else {
            printf("shot %d: no solution\n", shot);
        }
    }
    check(qpeel_free(&context, decoder));
    return EXIT_SUCCESS;
}
