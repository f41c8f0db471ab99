/* The command demo: it measures, lets the manager work until it has no more to do, and measures
 * again. */
#ifndef RAFTKV_DEMO_DEMO_H
#define RAFTKV_DEMO_DEMO_H

int demo_command(int argc, char **argv);

#endif
