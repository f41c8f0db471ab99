/* The command manager: its flags, message handlers and event loop. */
#ifndef RAFTKV_MANAGER_SERVER_H
#define RAFTKV_MANAGER_SERVER_H

int manager_command(int argc, char **argv);

#endif
