/* cgo can't write const, so the exports name these types. The compiler then checks them against qpeel.h. */
#ifndef QPEEL_CAPI_TYPES_H
#define QPEEL_CAPI_TYPES_H

#define QPEEL_PRIVATE
#include "qpeel.h"

typedef const char const_char;
typedef const uint8_t const_uint8;
typedef const int32_t const_int32;
typedef const uint64_t const_uint64;
typedef const double const_double;
typedef const qpeel_circuit_options const_circuit_options;
typedef const qpeel_shots const_shots;
typedef const qpeel_circuit_shots const_circuit_shots;

#endif
