/* Each gets the words from its own name on, and returns the exit status. */
#ifndef RAFTKV_COMMANDS_H
#define RAFTKV_COMMANDS_H

int demo_command(int argc, char **argv);
int manager_command(int argc, char **argv);
int node_command(int argc, char **argv);
int get_command(int argc, char **argv);
int put_command(int argc, char **argv);
int scan_command(int argc, char **argv);
int status_command(int argc, char **argv);

#endif
