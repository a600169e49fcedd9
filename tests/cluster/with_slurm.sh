#!/usr/bin/env bash
# Runs a command beside a private one-node SLURM on 127.0.0.1.
set -euo pipefail
export PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch; do
  if ! command -v $program >/dev/null; then
    echo "$program is missing. On Debian: apt-get install slurmctld slurmd slurm-client munge" >&2
    exit 1
  fi
done

scratch=$(mktemp -d)
chmod 755 "$scratch"
daemons=()
stop() {
  local status=$?
  [[ ${#daemons[@]} == 3 ]] && { timeout 20 scancel --user "$(id -un)" || true; }
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  if [[ $status == 0 ]]; then rm -rf "$scratch"; else echo "Failed; the logs are in $scratch." >&2; fi
}
export SLURM_CONF=$scratch/slurm.conf
trap stop EXIT

free_port() {
  python -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

mkdir "$scratch"/{bin,state,spool}
cat >"$SLURM_CONF" <<CONF
ClusterName=stfh
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=node Default=YES State=UP
CONF

# The plugin clears SLURM_CONF from the environment, so each command is pointed at this cluster anew.
for program in sbatch srun squeue scancel scontrol sinfo sacct sacctmgr sshare; do
  printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v $program)" \
    >"$scratch/bin/$program"
  chmod +x "$scratch/bin/$program"
done
export PATH=$scratch/bin:$PATH

(umask 077 && head -c 1024 /dev/urandom >"$scratch/munge.key")
munged --foreground --socket "$scratch/munge.socket" --key-file "$scratch/munge.key" \
  --pid-file "$scratch/munged.pid" --seed-file "$scratch/munge.seed" &>"$scratch/munged.log" &
daemons+=($!)
for _ in {1..50}; do [[ -S $scratch/munge.socket ]] || sleep 0.2; done
slurmctld -D &>"$scratch/slurmctld.log" &
daemons+=($!)
slurmd -D -N node &>"$scratch/slurmd.log" &
daemons+=($!)
for _ in {1..30}; do [[ $(sinfo -h -o %t 2>/dev/null) == idle ]] && break || sleep 1; done
[[ $(sinfo -h -o %t) == idle ]]

"$@"
