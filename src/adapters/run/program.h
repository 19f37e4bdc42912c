/* Whether the dynamic linker will load the shim into a program. */
#ifndef QDI_RUN_PROGRAM_H
#define QDI_RUN_PROGRAM_H

/* Says why it will not, as in "is statically linked". NULL if it will, or if there is no telling.
 */
const char *program_obstacle(const char *name);

#endif
