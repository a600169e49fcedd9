#!/usr/bin/env bash
# Runs a command beside a private one-node Grid Engine. Needs root.
set -euo pipefail
tools=/usr/lib/gridengine
share=/usr/share/gridengine
if [[ ! -x $tools/sge_qmaster || ! -x $tools/sge_execd || ! -x $tools/qsub ]]; then
  echo "Grid Engine is missing. On Debian: apt-get install gridengine-{master,exec,client} iproute2" >&2
  exit 1
fi

# The daemons listen on every interface, so they get a network with only a loopback. They and
# their jobs end with this script, the first process of its namespace.
if [[ $$ != 1 ]]; then
  exec unshare --net --uts --pid --mount-proc --kill-child "$0" "$@"
fi
export PATH=$PATH:/usr/sbin
ip link set lo up
hostname localhost

scratch=$(mktemp -d)
chmod 755 "$scratch"
trap '[[ $? == 0 ]] && rm -rf "$scratch" || echo "Failed; the logs are in $scratch." >&2' EXIT
export SGE_ROOT=$scratch SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445
mkdir -p "$scratch"/{default/common,spooldb,qmaster/job_scripts,execd}
ln -s /var/lib/gridengine/{bin,lib,util,utilbin} "$scratch"
echo localhost >"$scratch/default/common/act_qmaster"
sed "s|/var/spool/gridengine|$scratch|; s|sgeadmin|none|" $share/default-bootstrap \
  >"$scratch/default/common/bootstrap"
sed -E "s|/var/spool/gridengine|$scratch|; s|^(min_[ug]id) .*|\1 0|; s|^mailer .*|mailer /bin/true|
  s|^load_report_time .*|load_report_time 00:00:02|" $share/default-configuration >"$scratch/global"
{
  $tools/spoolinit berkeleydb libspoolb "$scratch/spooldb" init
  $tools/spooldefaults configuration "$scratch/global"
  $tools/spooldefaults complexes $share/util/resources/centry
  $tools/spooldefaults usersets $share/util/resources/usersets
  $tools/spooldefaults managers root
} >"$scratch/setup.log"

SGE_ND=1 $tools/sge_qmaster &>"$scratch/qmaster.log" &
for _ in {1..30}; do qconf -sh &>/dev/null && break || sleep 1; done
{
  qconf -as localhost
  qconf -Ap $share/util/resources/pe/smp
  qconf -ssconf | sed -E 's|^(schedule_interval) .*|\1 0:0:1|' >"$scratch/scheduler"
  qconf -Msconf "$scratch/scheduler"
  # Many sites run scripts with csh, and have a digit in the name of a queue.
  qconf -sq | sed -E 's|^(qname) .*|\1 day2.q|; s|^(hostlist) .*|\1 localhost|; s|^(slots) .*|\1 4|
    s|^(shell) .*|\1 /bin/csh|; s|^(pe_list) .*|\1 smp|; s|^(load_thresholds) .*|\1 NONE|' >"$scratch/queue"
  qconf -Aq "$scratch/queue"
} &>>"$scratch/setup.log"
SGE_ND=1 $tools/sge_execd &>"$scratch/execd.log" &
ready() { qhost -F mem_free | grep -q mem_free=; }
for _ in {1..60}; do ready && break || sleep 1; done
ready

"$@"
