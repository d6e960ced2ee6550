/* Samples and decodes a circuit that loses atoms: three qubits hold a repetition code, and are measured once.
 * docs/c-interface.md shows how to build it. */
#include <stdio.h>
#include <stdlib.h>

#include "qpeel.h"

#define COUNT(array) (sizeof array / sizeof array[0])

enum { QUBITS = 3, DETECTORS = 2, SHOTS = 100000, Z = 2 };

static qpeel_context context;

static void check(int32_t code) {
    if (code != QPEEL_OK) {
        fprintf(stderr, "qpeel %s: %s\n", qpeel_version(), context.message);
        exit(EXIT_FAILURE);
    }
}

/* At 0 the chance of a wrong result, and at 1 that of a loss. */
static const double numbers[] = {0.1, 0.2};

/* An instruction is its operation, its argument, the place of its numbers, a count, and that many operands. */
static const int32_t program[] = {
    QUBITS, 1,
    QPEEL_OP_LOSE,       1, 1, 3, /**/ 0, 1, 2,
    QPEEL_OP_MEASURE,    Z, 0, 3, /**/ 2 * 0, 2 * 1, 2 * 2,
    QPEEL_OP_DETECTORS,  0, 0, 6, /**/ 2, 3, 2, /**/ 2, 2, 1,
    QPEEL_OP_OBSERVABLE, 0, 0, 2, /**/ 1, 1,
};

static uint8_t events[SHOTS * DETECTORS], lost[SHOTS * QUBITS], flips[SHOTS];
static uint8_t predictions[SHOTS], unexplained[SHOTS], status[SHOTS];

int main(void) {
    const uint8_t reference[QUBITS] = {0, 0, 0};
    qpeel_circuit_options options = {0};
    qpeel_circuit_facts facts = {0};
    qpeel_sampler sampler;
    qpeel_circuit_decoder decoder;
    int failures = 0;

    options.size = sizeof options;
    options.program = program;
    options.program_size = COUNT(program);
    options.numbers = numbers;
    options.numbers_size = COUNT(numbers);
    check(qpeel_circuit_decoder_build(&context, &options, &decoder));
    facts.size = sizeof facts;
    check(qpeel_circuit_decoder_facts(&context, decoder, &facts, NULL, 0));
    fputs(facts.warnings, stderr);

    check(qpeel_sampler_new(&context, program, COUNT(program), numbers, COUNT(numbers), reference, QUBITS, &sampler));
    check(qpeel_sampler_sample(&context, sampler, 1, 0, SHOTS, 0, events, sizeof events, flips, sizeof flips, NULL, 0,
                               lost, sizeof lost));
    check(qpeel_circuit_decode(&context, decoder, 0, events, sizeof events, lost, sizeof lost, predictions,
                               sizeof predictions, unexplained, sizeof unexplained, status, SHOTS));
    for (int shot = 0; shot < SHOTS; shot++) {
        failures += status[shot] != QPEEL_SOLVED || predictions[shot] != flips[shot];
    }
    printf("%d of %d shots failed\n", failures, SHOTS);
    check(qpeel_free(&context, sampler));
    check(qpeel_free(&context, decoder));
    return EXIT_SUCCESS;
}
