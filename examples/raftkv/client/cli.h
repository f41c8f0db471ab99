/* The commands get, put, scan and status. */
#ifndef RAFTKV_CLIENT_CLI_H
#define RAFTKV_CLIENT_CLI_H

int get_command(int argc, char **argv);
int put_command(int argc, char **argv);
int scan_command(int argc, char **argv);
int status_command(int argc, char **argv);

#endif
