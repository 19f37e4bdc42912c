/* The file names in an NBD URI. */
#ifndef EXAMPLES_NBDKIT_URI_H
#define EXAMPLES_NBDKIT_URI_H

/*
 * Copies a URI, with the current directory put before each relative file name, since nbdkit leaves
 * that directory when it goes into the background. nbdkit owns the copy. Returns NULL after telling
 * nbdkit why.
 */
const char *uri_make_absolute(const char *uri);

#endif
