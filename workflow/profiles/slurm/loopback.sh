#!/usr/bin/env bash
# Run the smoke configuration through a real, throwaway, single-node Slurm.
#
#   sudo env "PATH=$PATH" profiles/slurm/loopback.sh DIR [SNAKEMAKE ARGS]
#
# Needs Debian's slurm-wlm, munge and iproute2, and snakemake with its Slurm plugin on PATH.
# Everything runs in a network namespace of its own that has only a loopback interface, with a
# private key, configuration and state. The system's Slurm, if there is one, is not touched.
set -euo pipefail

fail() { echo "error: $*" >&2; exit 2; }

[[ $# -ge 1 ]] || fail "usage: $0 DIR [SNAKEMAKE ARGS]"
[[ $EUID -eq 0 ]] || fail "slurmd needs root; run this with sudo"
PATH=$PATH:/usr/sbin
for tool in slurmctld slurmd sbatch munged mungekey ip unshare snakemake; do
    command -v "$tool" >/dev/null || fail "$tool is not on PATH; see docs/cluster.md"
done

# srun listens on every interface whatever the configuration says, so it is given only one.
if [[ ${STATELINK_LOOPBACK:-} != "$$" ]]; then
    STATELINK_LOOPBACK=$$ exec unshare --net --uts --mount bash "$0" "$@"
fi
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # glibc resolves no name unless there is a second address

profile=$(dirname "$(realpath "$0")")
root=$(realpath "$profile/../../..")
directory=$1
shift
[[ $# -ge 1 ]] || set -- all
state=$(mktemp -d /tmp/statelink-slurm.XXXXXX)
chmod 755 "$state"
mount --bind "$state" /etc/slurm # seen only here; the executor hides SLURM_CONF from srun
export SLURM_CONF=/etc/slurm/slurm.conf
daemons=()

stop() {
    local status=$?
    if [[ ${#daemons[@]} -eq 3 ]] && scancel --user=root 2>/dev/null; then
        for _ in {1..20}; do [[ -n $(squeue --noheader) ]] && sleep 0.5 || break; done
    fi
    for pid in "${daemons[@]}"; do
        kill "$pid" 2>/dev/null && wait "$pid" || true
    done
    if [[ $status -eq 0 ]]; then rm -rf "$state"; else echo "Slurm's logs are in $state" >&2; fi
}
trap stop EXIT

start() { # in the background, to be stopped in reverse order
    setsid "$@" >"$state/$1.log" 2>&1 &
    daemons=("$!" "${daemons[@]}")
}

await() {
    for _ in {1..60}; do "$@" 2>/dev/null && return || sleep 0.5; done
    fail "Slurm did not start"
}

node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

cat >"$SLURM_CONF" <<CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.txt
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES
CONF

mungekey --create --keyfile="$state/munge.key"
start munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed"
await test -S "$state/munge.socket"
start slurmctld -D
start slurmd -D -N localhost
await node_is_idle

# There is no accounting database here, so sacct cannot be asked.
snakemake "$@" --snakefile "$root/workflow/Snakefile" --directory "$directory" \
    --configfile "$root/config/smoke.yaml" --profile "$profile" \
    --slurm-status-command squeue \
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
echo "Slurm completed $(grep -c JobState=COMPLETED "$state/jobs.txt") jobs."
