#include "kvsched/report/plan_script.h"

#include <stdio.h>

/* The replies that these match are pd-ctl's from v3.0 to v8.5. No line has the words "operator
 * add", so that a search for them finds only the plan's operators. */
static const char *const script_paragraphs[] = {
    "set -eu\n"
    ": \"${PD_ADDR:?set it to the address of PD, as for pd-ctl -u}\"\n"
    "pause=${PD_POLL_SECONDS:-5}\n"
    "max_tries=12 # before v6.4, PD refuses an operator until the store limit has room\n"
    "poll_every=100 # PD forgets a finished operator after ten minutes\n"
    "wave=1 added=0 running='' leaders='' replaced=''\n",

    "# pd-ctl appends its input to its arguments, and exits 0 after most failures.\n"
    "pd() {\n"
    "    ${PD_CTL:-pd-ctl} -u \"$PD_ADDR\" \"$@\" </dev/null 2>&1 || true\n"
    "}\n",

    "stop() {\n"
    "    printf '%s\\n' \"Stopped in wave $wave: $1\" \\\n"
    "        'Operators that PD accepted go on. When they end, take new dumps and plan again.' "
    ">&2\n"
    "    exit 1\n"
    "}\n",

    "# Drops the finished operators from $running, and stops if one has failed.\n"
    "poll() {\n"
    "    polled=$running running=''\n"
    "    for region in $polled; do\n"
    "        state=$(pd operator check \"$region\")\n"
    "        case $state in\n"
    "        *'status: RUNNING, operator: admin'*) running=\"$running $region\" ;;\n"
    "        *'status: SUCCESS, operator: admin'*) ;;\n"
    "        *'status: '*', operator: admin'*) stop \"the operator of region $region failed: "
    "$state\" ;;\n"
    "        *) stop \"PD doesn't say how the operator of region $region ended: $state\" ;;\n"
    "        esac\n"
    "    done\n"
    "}\n",

    "await() {\n"
    "    poll\n"
    "    while [ -n \"$running\" ]; do\n"
    "        sleep \"$pause\"\n"
    "        poll\n"
    "    done\n"
    "}\n",

    "accepted() {\n"
    "    reply=$(pd operator \"$@\")\n"
    "    case $2:$reply in\n"
    "    *'Success!'*) running=\"$running $3\" ;;\n"
    "    transfer-leader:*'no operator step is built'*) ;; # that store leads already\n"
    "    *) return 1 ;;\n"
    "    esac\n"
    "}\n",

    "submit() {\n"
    "    tries=1\n"
    "    until accepted \"$@\"; do\n"
    "        [ \"$tries\" -lt \"$max_tries\" ] || stop \"PD refused \\\"$*\\\": $reply\"\n"
    "        tries=$((tries + 1))\n"
    "        sleep \"$pause\"\n"
    "        poll\n"
    "    done\n"
    "}\n",

    "replacing() {\n"
    "    replaced=$1\n"
    "}\n",

    "# Whether the region has plain voters on $replaced and the stores after its new leader, and "
    "no\n"
    "# other peer. transfer-region would remove one that the plan doesn't know of.\n"
    "has_planned_peers() {\n"
    "    peers=$(pd region \"$3\" | tr -d ' \\n' | tr '{},' '[\\n*]')\n"
    "    case $peers in\n"
    "    *Learner* | *[a-z]Voter* | *'\"is_learner\":true'* | *'\"is_witness\":true'*) return 1 "
    ";;\n"
    "    esac\n"
    "    shift 5\n"
    "    [ \"$(printf '%s\\n' \"$peers\" | sed -n 's/^\"store_id\"://p' | sort -u)\" = \\\n"
    "        \"$(printf '%s\\n' \"$replaced\" \"$@\" | sed '/voter/d' | sort -u)\" ]\n"
    "}\n",

    "# PD also refuses transfer-region before v5.0, and when one of its stores is down.\n"
    "operator() {\n"
    "    if [ \"$2\" != transfer-region ]; then\n"
    "        submit \"$@\"\n"
    "    elif ! { has_planned_peers \"$@\" && accepted \"$@\"; }; then\n"
    "        submit add transfer-peer \"$3\" \"$replaced\" \"$4\"\n"
    "        leaders=\"$leaders $3:$4\"\n"
    "    fi\n"
    "    added=$((added + 1))\n"
    "    [ $((added % poll_every)) -ne 0 ] || poll\n"
    "}\n",

    "finish_wave() {\n"
    "    await\n"
    "    for leader in $leaders; do\n"
    "        operator 'add' transfer-leader \"${leader%:*}\" \"${leader#*:}\"\n"
    "    done\n"
    "    await\n"
    "    echo \"Wave $wave of $1 is done.\"\n"
    "    wave=$((wave + 1)) leaders=''\n"
    "}\n",

    "case $pause in\n"
    "*[!0-9]*) echo 'PD_POLL_SECONDS must be a whole number of seconds.' >&2 && exit 1 ;;\n"
    "esac\n"
    "reply=$(pd cluster)\n"
    "case $reply in\n"
    "*'\"id\"'*) ;;\n"
    "*) printf '%s\\n' \"pd-ctl got no answer from PD at $PD_ADDR: $reply\" >&2 && exit 1 ;;\n"
    "esac\n",
};

void cli_print_script_functions(void)
{
    for (size_t i = 0; i < sizeof script_paragraphs / sizeof *script_paragraphs; i++)
        printf("\n%s", script_paragraphs[i]);
}
