#!/bin/sh
# Runs a command as two MPI ranks that share no memory: each has its own network, host name, IPC and
# /dev/shm, and one virtual cable joins them. Nothing outside can be reached, and nothing is left behind.
#
#   two_machines.sh MPIEXEC COMMAND...
#
# MPIEXEC is MPICH's. The last line of output is the bytes that the second machine sent and received.
set -eu
FIRST=192.0.2.1 SECOND=192.0.2.2

set_up() {
  hostname "$2"
  mount -t tmpfs tmpfs /dev/shm
  mount -t sysfs sysfs /sys
  ip address add "$2/30" dev "$1"
  ip link set lo up
  ip link set "$1" up
}

# The kernel may report a carrier a second late, and MPI passes over a device that has none.
wait_for_carrier() {
  timeout 30 sh -c "until grep -qx up /sys/class/net/$1/operstate; do sleep 0.05; done"
}

case $1 in
--first)
  mpiexec=$2
  shift 2
  unshare --net --uts --ipc --mount sleep 900 &
  export SECOND_MACHINE=$!
  trap 'kill $SECOND_MACHINE' EXIT
  until [ "$(cat /proc/$SECOND_MACHINE/comm)" = sleep ]; do sleep 0.05; done
  ip link add near type veth peer name far netns $SECOND_MACHINE
  set_up near $FIRST
  "$0" -x $SECOND "$0" --second
  wait_for_carrier near
  "$mpiexec" -launcher ssh -launcher-exec "$0" -hosts $FIRST,$SECOND -n 2 "$@"
  awk '$1 == "near:" { print $2 + $10 }' /proc/net/dev
  ;;
--second)
  set_up far $SECOND
  wait_for_carrier far
  ;;
-x) # mpiexec calls this script in the place of ssh.
  shift 2
  exec nsenter --target "$SECOND_MACHINE" --net --uts --ipc --mount --wd="$PWD" sh -c "$*"
  ;;
*)
  exec unshare --map-root-user --net --uts --ipc --mount "$(realpath "$0")" --first "$@"
  ;;
esac
