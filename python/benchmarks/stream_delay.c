/* Pushes one shot into a stream a round at a time, and prints the nanoseconds that each push takes, and then the prediction.
 * bench_stream.py writes its files, and compiles and runs it. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "qpeel.h"

static qpeel_context context = {.threads = 1};

static void require(int holds, const char *message) {
    if (!holds) {
        fprintf(stderr, "%s\n", message);
        exit(EXIT_FAILURE);
    }
}

static void check(int32_t code) { require(code == QPEEL_OK, context.message); }

static void *read_file(const char *name, size_t item, size_t *count) {
    FILE *file = fopen(name, "rb");
    require(file != NULL && fseek(file, 0, SEEK_END) == 0, name);
    *count = (size_t)ftell(file) / item;
    void *items = malloc(*count * item + 1);
    rewind(file);
    require(items != NULL && fread(items, item, *count, file) == *count, name);
    fclose(file);
    return items;
}

static long long nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(void) {
    qpeel_circuit_options options = {.size = sizeof options, .windows = QPEEL_WINDOWS};
    qpeel_circuit_facts facts = {.size = sizeof facts};
    qpeel_circuit_decoder decoder;
    qpeel_stream stream;
    size_t detectors, reports, count;
    options.program = read_file("program", sizeof(int32_t), &options.program_size);
    options.numbers = read_file("numbers", sizeof(double), &options.numbers_size);
    const uint8_t *events = read_file("events", 1, &detectors), *lost = read_file("lost", 1, &reports);
    /* The detectors and the reports of each round, in turn. */
    const int32_t *pieces = read_file("pieces", sizeof(int32_t), &count);

    check(qpeel_circuit_decoder_build(&context, &options, &decoder));
    check(qpeel_circuit_decoder_facts(&context, decoder, &facts, NULL, 0));
    check(qpeel_stream_new(&context, decoder, 1, &stream));
    for (size_t i = 0; i < count; i += 2) {
        long long start = nanoseconds();
        check(qpeel_stream_push(&context, stream, events, (size_t)pieces[i], lost, (size_t)pieces[i + 1]));
        printf("%lld\n", nanoseconds() - start);
        events += pieces[i];
        lost += pieces[i + 1];
    }
    uint8_t *predictions = malloc(facts.observables), unexplained, status;
    check(qpeel_stream_finish(&context, stream, predictions, facts.observables, &unexplained, 1, &status, 1));
    for (size_t k = 0; k < facts.observables; k++) {
        printf("%d\n", predictions[k]);
    }
    return EXIT_SUCCESS;
}
