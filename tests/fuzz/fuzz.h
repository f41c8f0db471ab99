/* What the fuzz targets share. Each other file here is one target; see docs/testing.md. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <libkvsched.h>
#include <stdlib.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void fuzz_fail(const char *file, int line, const char *condition) __attribute__((noreturn));

/* The input with a zero byte after it. The caller frees it. */
char *fuzz_string(const uint8_t *data, size_t size);

/* Divides the input at its form feeds into at most `room` files, and returns how many. */
size_t fuzz_split_files(const uint8_t *data, size_t size, kvsched_file *files, size_t room);

/* True for KVSCHED_OK. Any other status must come with a message. */
bool fuzz_accepted(kvsched_status status, const kvsched_error *error);

/* Refuses large blocks, so that an option that asks for gigabytes is no finding. */
extern const kvsched_allocator fuzz_allocator;

/* Collected by fuzz_capture(), a kvsched_write_fn. Start it zeroed, and free `bytes`. */
typedef struct fuzz_text {
    char *bytes;
    size_t size, capacity;
} fuzz_text;

bool fuzz_capture(void *text, const char *bytes, size_t size);
bool fuzz_is_json(fuzz_text text);

#ifdef __cplusplus
}
#endif

#endif
