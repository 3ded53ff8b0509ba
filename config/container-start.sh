#!/bin/sh
# The image's entry point: `ippserver`, with the right to bind a port below 1024 if the runtime allows it.
#
# A runtime's default capabilities include NET_BIND_SERVICE, but a user other than root gets it only from a
# file. This copy of setpriv has it as permitted and not as effective, so it still starts under --cap-drop.
low_ports="/usr/local/libexec/setpriv-low-ports --inh-caps=+net_bind_service --ambient-caps=+net_bind_service"
$low_ports true 2>/dev/null || low_ports=
exec $low_ports /opt/ippserver/bin/ippserver "$@"
