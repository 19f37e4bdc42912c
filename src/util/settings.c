#include "util/settings.h"

#include "util/compiler.h"

/* No settings will grow this large, so a larger size is a field left uninitialised. */
#define MAX_STRUCT_BYTES 4096

bool qdi_is_zero(const void *memory, size_t bytes)
{
    const unsigned char *byte = memory;

    for (size_t i = 0; i < bytes; i++) {
        if (byte[i])
            return false;
    }
    return true;
}

const char *qdi_load_sized(void *to, size_t known, const void *from, size_t given)
{
    memset(to, 0, known);
    if (!given || given % sizeof(uint32_t) || given > MAX_STRUCT_BYTES)
        return "struct_size: must be the sizeof the struct";
    if (given > known && !qdi_is_zero((const char *)from + known, given - known))
        return "struct_size: fields are set that this version of the library does not know";
    memcpy(to, from, given < known ? given : known);
    return NULL;
}

int qdi_store_sized(void *to, const void *from, size_t known)
{
    uint32_t given = 0;

    if (to)
        memcpy(&given, to, sizeof given);
    if (given < sizeof given || given % sizeof given || given > 4 * known + 4096)
        return QD_ERR_INVALID;
    memset(to, 0, given);
    memcpy(to, from, given < known ? given : known);
    memcpy(to, &given, sizeof given);
    return 0;
}
