#include "core/sized.h"

#include "support/test.h"

typedef struct sample {
    size_t struct_size;
    uint64_t older, newer;
} sample;

TEST(a_struct_that_is_missing_or_has_no_size_is_rejected)
{
    sample ours;
    kvsched_error error;
    ck_assert_int_eq(kvs_sized_read(&ours, sizeof ours, NULL, "pick", &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "pick is NULL");
    for (int i = 0; i < 2; i++) {
        sample theirs = {i ? SIZE_MAX : 0};
        ck_assert_int_eq(kvs_sized_read(&ours, sizeof ours, &theirs, "pick", &error),
                         KVSCHED_INVALID);
        ASSERT_CONTAINS(error.message, "set it to the size of the struct");
    }
}

TEST(only_the_fields_that_the_caller_has_are_read_or_written)
{
    sample ours, theirs = {offsetof(sample, newer), 1, 2};
    ASSERT_OK(kvs_sized_read(&ours, sizeof ours, &theirs, "pick", NULL));
    ASSERT(ours.struct_size == sizeof ours && ours.older == 1 && ours.newer == 0);
    ours.older = 3;
    kvs_sized_write(&theirs, 0, &ours, sizeof ours);
    ASSERT(theirs.struct_size == offsetof(sample, newer) && theirs.older == 1);
    kvs_sized_write(&theirs, offsetof(sample, newer), &ours, sizeof ours);
    ASSERT(theirs.struct_size == offsetof(sample, newer) && theirs.older == 3 && theirs.newer == 2);
}
