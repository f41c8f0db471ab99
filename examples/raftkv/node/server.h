/* The command node: its flags, message handlers and event loop. A node holds replicas of some
 * regions, each in a Raft group of its own.
 *
 * Messages, timers and finished writes only change state. Just before the loop sleeps, one pass
 * looks at that state and takes each replica's next step. So nothing depends on a callback that a
 * crash or a change of leader could lose. */
#ifndef RAFTKV_NODE_SERVER_H
#define RAFTKV_NODE_SERVER_H

int node_command(int argc, char **argv);

#endif
