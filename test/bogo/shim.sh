#!/bin/bash
# The program that the runner starts for each test. It hands its arguments to run.js, which saves starting Node
# thousands of times, and ends with the status and the message that come back.
[[ " $* " == *" -is-handshaker-supported "* ]] && echo No && exit
[ "$TLSMITH_BOGO_PORT" != 0 ] || exit 89
exec 3<>"/dev/tcp/127.0.0.1/$TLSMITH_BOGO_PORT" || exit 90
printf '%s\0' "$#" "$@" >&3
read -r status message <&3 || exit 90
[ -z "$message" ] || printf '%s\n' "$message" >&2
exit "$status"
